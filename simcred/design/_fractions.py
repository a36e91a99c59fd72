"""Regular two-level fractions: their generators, resolution and aliases.

A factor's column is a number whose bits say which base factors it multiplies. Columns whose exclusive-or is 0
form a word of the defining relation. Of two fractions, that with fewer short words has less aberration.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, product
from operator import xor
from string import ascii_lowercase

import numpy as np
import pydoe

from simcred.design._model import Term
from simcred.design._space import Floats

MOST_BASE_FACTORS = 12
_BEAM = 24
_LONGEST_WORD = 14
_SHUFFLES = 3000


@dataclass(frozen=True)
class Fraction:
    base: int
    """There are 2 to this power runs."""
    columns: tuple[int, ...]

    @property
    def generators(self) -> str:
        """As pydoe spells them."""
        letters = ascii_lowercase[: self.base]
        return " ".join("".join(c for bit, c in enumerate(letters) if x >> bit & 1) for x in self.columns)

    def signs(self) -> Floats:
        # pydoe takes the base factors to come in the order of their letters.
        ordered = sorted(self.columns, key=lambda column: (column.bit_count(), column))
        signs = pydoe.fracfact(Fraction(self.base, tuple(ordered)).generators)
        return np.asarray(signs[:, [ordered.index(column) for column in self.columns]], dtype=np.float64)

    @cached_property
    def words(self) -> list[int]:
        """The number of words of each length from 0, the identity's left out."""
        return [0, *map(int, _products(self.base, self.columns)[1:, 0])]

    @property
    def resolution(self) -> int | None:
        """None for a full factorial."""
        return next((length for length, count in enumerate(self.words) if count), None)

    def aliases(self) -> list[list[Term]]:
        """The sets of main effects and two-factor interactions that cannot be told apart."""
        factors = range(len(self.columns))
        chains = defaultdict(list)
        for term in (*combinations(factors, 1), *combinations(factors, 2)):
            chains[_column(self.columns, term)].append(term)
        return [chain for chain in chains.values() if len(chain) > 1]


def least_aberration(factors: int, base: int) -> Fraction:
    """By beam search, adding a column at a time. Needs `base` <= `factors` < 2 ** `base`."""
    every = np.arange(1, 2**base)
    found = [_beam(factors, base, every)]
    if factors <= 2 ** (base - 1):  # Odd columns alone give resolution IV, which a greedy start can lose.
        found.append(_beam(factors, base, every[np.bitwise_count(every) % 2 == 1]))
    return min(found, key=lambda fraction: fraction.words)


def separating(fraction: Fraction, terms: Sequence[Term], rng: np.random.Generator) -> Fraction | None:
    """The fraction with its columns dealt to the factors so that no two terms are aliased, if found."""
    if len(terms) >= 2**fraction.base:
        return None
    columns = fraction.columns
    for _ in range(_SHUFFLES):
        if len({0, *(_column(columns, term) for term in terms)}) > len(terms):
            return Fraction(fraction.base, columns)
        columns = tuple(rng.permutation(columns).tolist())
    return None


def _column(columns: Sequence[int], term: Term) -> int:
    return reduce(xor, (columns[j] for j in term), 0)


def _products(base: int, columns: Iterable[int]) -> Floats:
    """For each size and each column, how many sets of that many columns multiply to it."""
    counts = np.zeros((_LONGEST_WORD + 1, 2**base))
    counts[0, 0] = 1
    return reduce(_joined, columns, counts)


def _joined(counts: Floats, column: int) -> Floats:
    joined = counts.copy()
    joined[1:] += counts[:-1, np.arange(counts.shape[1]) ^ column]
    return joined


def _beam(factors: int, base: int, choices: np.ndarray) -> Fraction:
    start = tuple(1 << bit for bit in range(base))
    beam = [(start, _products(base, start))]
    for _ in range(factors - base):
        pairs = list(product(range(len(beam)), choices.tolist()))
        # Words of length 2 come first, so that a column in use is never among the best.
        words = np.hstack([counts[2:, :1] + counts[1:-1, choices] for _, counts in beam])
        order = np.lexsort(words[::-1])
        fresh = np.append(True, np.diff(words[:, order], axis=1).any(axis=0)) & (words[0, order] == 0)
        chosen = [pairs[index] for index in order[fresh][:_BEAM]]
        beam = [((*beam[i][0], column), _joined(beam[i][1], column)) for i, column in chosen]
    return Fraction(base, beam[0][0])
