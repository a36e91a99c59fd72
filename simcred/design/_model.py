"""The linear model that a design is made to estimate."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg

from simcred.design._candidates import lattice
from simcred.design._space import Floats, Ints, Space, distinct

Term = tuple[int, ...]
"""The axes that a term multiplies. An axis that appears twice is squared."""

MOST_COLUMNS = 500
_CORNERS = 4096


def contrasts(count: int) -> Floats:
    """A row for each level. The columns sum to 0, are orthogonal, and have a mean square of 1."""
    return np.asarray(-math.sqrt(count) * linalg.helmert(count).T) if count > 1 else np.empty((1, 0))


def parameters(space: Space, terms: Iterable[Term]) -> int:
    """The number of columns, the mean's included, before any are lost to the space's rules."""
    widths = [len(axis.levels) - 1 if axis.levels else 1 for axis in space.axes]
    return 1 + sum(math.prod(widths[j] for j in term) for term in terms)


class Model:
    """The mean and the terms, without any column that no allowed runs could tell from earlier ones.

    Continuous settings run from -1 to 1, so a full factorial with two settings of each has X'X = N I.
    """

    def __init__(self, space: Space, terms: Iterable[Term]) -> None:
        self.space, self.asked = space, tuple(terms)
        self._contrasts = {j: contrasts(len(space.axes[j].levels)) for j in space.discrete}
        widths = [self._contrasts[j].shape[1] if j in self._contrasts else 1 for j in range(len(space.axes))]
        starts = np.cumsum([1, *widths]).tolist()
        order = max(map(len, self.asked), default=1)
        columns = [
            (term, (*picks, *[0] * (order - len(term))))
            for term in ((), *self.asked)
            for picks in product(*(range(starts[j], starts[j + 1]) for j in term))
        ]
        self._picks = np.array([picks for _, picks in columns])
        kept = independent(self.matrix(self.probes)) if space.restricted else np.arange(len(columns))
        self._picks = self._picks[kept]
        owners = [columns[i][0] for i in kept]
        self.columns = {term: np.flatnonzero([each == term for each in owners]) for term in owners if term}
        """The columns of each term that has any."""
        self.reduced = tuple(dict.fromkeys(term for i, (term, _) in enumerate(columns) if i not in kept))
        """Terms of which the rules of the space hide a part, or all."""

    @property
    def size(self) -> int:
        return len(self._picks)

    def squares(self, axis: int) -> bool:
        return any(term.count(axis) > 1 for term in self.asked)

    def matrix(self, points: Floats) -> Floats:
        coded = [np.ones((*points.shape[:-1], 1))]
        for j, axis in enumerate(self.space.axes):
            if axis.levels:
                coded.append(self._contrasts[j][axis.level_of(points[..., j])])
            else:
                coded.append((2 * points[..., j : j + 1] - axis.low - axis.high) / (axis.high - axis.low))
        mains = np.concatenate(coded, axis=-1)
        return np.asarray(math.prod(mains[..., picks] for picks in self._picks.T))

    def estimable(self, points: Floats) -> bool:
        return len(independent(self.matrix(distinct(points)[0]))) == self.size

    @cached_property
    def corners(self) -> Floats:
        """Where a prediction's variance can peak: at a factor's ends or, if it is squared, in between."""
        squared = [self.squares(j) for j in range(len(self.space.axes))]
        flat = math.prod(
            len(axis.levels) or (1 if s else 2) for axis, s in zip(self.space.axes, squared, strict=True)
        )
        inner = next((count for count in (9, 5) if flat * count ** sum(squared) <= _CORNERS // 8), 3)
        return lattice(self.space, [inner if s else 2 for s in squared], _CORNERS, np.random.default_rng(0))

    @cached_property
    def probes(self) -> Floats:
        return np.vstack([self.corners, self.space.pool])

    @cached_property
    def moments(self) -> Floats:
        """The mean of x x' over the allowed space."""
        matrix = self.matrix(self.space.pool)
        return np.asarray(matrix.T @ matrix / len(matrix))


def independent(matrix: Floats) -> Ints:
    """The columns that are not combinations of those before them."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    basis, kept = np.empty((len(triangle), 0)), []
    for index, column in enumerate(triangle.T):
        rest = column - basis @ (column @ basis)
        rest -= basis @ (rest @ basis)
        if (length := np.linalg.norm(rest)) > 1e-7 * math.sqrt(len(matrix)):
            basis = np.column_stack([basis, rest / length])
            kept.append(index)
    return np.array(kept, dtype=np.intp)
