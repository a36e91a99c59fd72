"""Null distributions from relabelling runs as live or simulated within their strata.

If the model is valid, every such relabelling is as likely as the observed one, so any statistic gets an exact
p-value, with ties and at any sample size. All methods see the same relabellings of a sample, which lets the
overall test calibrate their smallest p-value.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simcred.methods._groups import reduce_groups
from simcred.methods._outcome import Check, Options, Outcome
from simcred.methods._sample import Floats, Ints, Sample

_BLOCK = 60_000  # live runs times relabellings worked on at once: few enough to stay in the cache


class Relabelling:
    """A relabelling is a row of rising positions in the pooled runs: those that it calls live.

    Pooled runs are sorted by stratum, so a column always belongs to the same stratum and condition.
    """

    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample, self.options = sample, options
        self.n_live: Ints = sample.live_strata.n.astype(np.intp)
        self.n_sim: Ints = sample.sim_strata.n.astype(np.intp)
        self.size = self.n_live + self.n_sim
        self.start = np.cumsum(self.size) - self.size
        self.first_column = np.cumsum(self.n_live) - self.n_live
        self.stratum = np.repeat(np.arange(sample.n_strata), self.n_live)
        """Each column's stratum."""
        self.observed: Ints = np.sort(sample.live_places)
        self.values = sample.pooled.values

    def stratum_sums(self, chosen: Floats) -> Floats:
        """From a value for each column to a sum for each stratum."""
        return reduce_groups(np.add, chosen, self.first_column)

    def pooled_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.start)

    def centred(self) -> Floats:
        return self.values - self.sample.pooled.each(self.pooled_sums(self.values) / self.size)

    def apply(self, statistic: Callable[[Ints], Floats], *, rising: bool = True) -> Floats:
        """The statistic of every relabelling, the observed one first.

        Without `rising`, the positions within a stratum may come in any order, which saves a sort.
        """
        return np.concatenate([statistic(block) for block in self._blocks(rising)])

    def _blocks(self, rising: bool) -> Iterator[Ints]:
        draws = self.options.draws(len(self.observed))
        log_count = special.gammaln(self.size + 1) - special.gammaln([self.n_live + 1, self.n_sim + 1]).sum(0)
        if log_count.sum() < 20 and np.prod(list(map(comb, self.size, self.n_live))) <= draws + 1:
            yield self._all()
            return
        yield self.observed[np.newaxis]
        generator = self.options.generator("relabelling")
        rows = max(1, _BLOCK // len(self.observed))
        alike = [(int(n), np.flatnonzero(self.n_live == n)) for n in np.unique(self.n_live)]
        for done in range(0, draws, rows):
            places = self._random(min(rows, draws - done), alike, generator)
            if len(alike) > 1 or (rising and alike[0][0] > 1):
                places.sort()
            yield places.astype(np.intp)

    def _all(self) -> Ints:
        strata = zip(self.start, self.size, self.n_live, strict=True)
        choices = product(*(combinations(range(start, start + size), n) for start, size, n in strata))
        rows = np.array([sum(choice, ()) for choice in choices], dtype=np.intp)
        return np.vstack([self.observed, rows[(rows != self.observed).any(axis=1)]])

    def _random(
        self, rows: int, alike: list[tuple[int, Ints]], generator: np.random.Generator
    ) -> NDArray[np.int32]:
        """`alike` lists the strata that have each number of live runs."""
        parts = []
        for n, strata in alike:
            chosen = _subsets(n, self.size[strata], rows, generator) + self.start[strata].astype(np.int32)
            parts.append(chosen.transpose(1, 2, 0).reshape(rows, -1))
        return parts[0] if len(parts) == 1 else np.hstack(parts)


def _subsets(n: int, sizes: Ints, rows: int, generator: np.random.Generator) -> NDArray[np.int32]:
    """Random subsets of n from each of the sizes, as an array of n by rows by sizes."""
    chosen = np.empty((n, rows, len(sizes)), dtype=np.int32)
    if n > 150:
        for row, column in np.ndindex(rows, len(sizes)):
            chosen[:, row, column] = generator.choice(sizes[column], n, replace=False, shuffle=False)
        return chosen
    tops = (sizes - n + np.arange(n)[:, np.newaxis]).astype(np.int32)
    uniform = generator.random(chosen.shape)
    np.multiply(uniform, tops[:, np.newaxis] + 1.0, out=uniform)
    chosen[:] = uniform
    for step in range(1, n):  # Floyd's algorithm, for all rows and strata at once
        np.copyto(chosen[step], tops[step], where=(chosen[:step] == chosen[step]).any(axis=0))
    return chosen


def _lowered(values: Floats) -> Floats:
    """Just below each value, so that statistics equal but for rounding error count as ties."""
    return np.asarray(values * (1 - 1e-9 * np.sign(values)) - 1e-12)


def p_value(null: Floats) -> Floats:
    """The share of relabellings at least as extreme as the first. One that gives NaN counts as extreme."""
    return np.where(np.isnan(null[0]), np.nan, np.mean(~(null < _lowered(null[0])), axis=0))


def smallest_p(nulls: Sequence[Floats]) -> Floats:
    """Minus the smallest of several tests' p-values under each relabelling (Westfall and Young, 1993)."""
    filled = [np.where(np.isnan(null), np.inf, null) for null in nulls]
    below = [np.searchsorted(np.sort(null), _lowered(null)) for null in filled]
    return np.asarray(np.max(below, axis=0) / len(nulls[0]) - 1)


def can_reject(null: Floats, alpha: float) -> Check:
    """Whether any relabelling at all would have been significant."""
    least = float(np.mean(~(null < _lowered(np.max(null, keepdims=True)))))
    return Check("can_reject", least <= alpha, {"least_p": least})


def tested(null: Floats, options: Options) -> Outcome:
    """The outcome of a permutation test whose statistic is large when extreme."""
    return Outcome(
        statistic=null[0],
        p_value=float(p_value(null)),
        null=null,
        checks=(can_reject(null, options.alpha),),
    )


def tested_by_condition(sample: Sample, nulls: Floats) -> dict[int, Outcome]:
    """Outcomes from a column of statistics for each condition that has runs."""
    if sample.n_conditions == 1:
        return {}
    rows = zip(np.unique(sample.condition_of), nulls[0], p_value(nulls), strict=True)
    return {int(condition): Outcome(statistic, p) for condition, statistic, p in rows}


def group_starts(group: Ints) -> Ints:
    """Where each run of equal entries begins."""
    return np.flatnonzero(np.diff(group, prepend=-1))
