"""The simulation's runs, gathered by their distinct settings."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from simcred.methods._sample import Floats, Ints, Moments

MOST_SETTINGS = 20_000
"""Models are fitted to a random choice of this many settings where there are more."""


@dataclass(frozen=True)
class Axis:
    """A factor, as it was simulated."""

    name: str
    levels: tuple[str, ...] | None
    values: Floats
    """The distinct settings, rising: numbers, or indices into `levels`."""

    @property
    def categorical(self) -> bool:
        return self.levels is not None

    @property
    def varied(self) -> bool:
        return len(self.values) > 1

    @property
    def curved(self) -> bool:
        """The runs can show curvature."""
        return not self.categorical and len(self.values) > 2

    def unit(self, x: Floats) -> Floats:
        """Settings scaled so that the simulated ones run from 0 to 1."""
        return np.asarray((x - self.values[0]) / (self.values[-1] - self.values[0]))

    def indicators(self, x: Floats) -> Floats:
        return np.asarray(x[:, np.newaxis] == self.values, dtype=np.float64)


@dataclass(frozen=True)
class Points:
    """One row for each distinct setting, in an order that does not depend on that of the runs."""

    names: tuple[str, ...]
    levels: tuple[tuple[str, ...] | None, ...]
    x: Floats
    n: Floats
    mean: Floats
    ss: Floats
    binary: bool = False
    deterministic: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(map(Axis, self.names, self.levels, map(np.unique, self.x.T)))

    @cached_property
    def varied(self) -> list[int]:
        return [j for j, axis in enumerate(self.axes) if axis.varied]

    @property
    def n_runs(self) -> int:
        return int(self.n.sum())

    @property
    def weights(self) -> Floats:
        """Repeating a deterministic run adds nothing."""
        return np.ones(len(self)) if self.deterministic else self.n

    @property
    def pure_df(self) -> float:
        """The degrees of freedom that replicates give for the noise."""
        return float(self.weights.sum() - len(self))

    @property
    def complete(self) -> bool:
        """Every combination of the factors' settings was run."""
        return len(self) == prod(len(axis.values) for axis in self.axes)

    @cached_property
    def resolution(self) -> float:
        """A difference in the response this small is rounding error."""
        return max(1e-9 * float(np.std(self.mean)), 1e-13 * float(np.abs(self.mean).max()), 1e-100)

    @property
    def moves(self) -> bool:
        """The runs do not all give the same value."""
        return bool(self.ss.any() or np.ptp(self.mean) > 1e-12 * np.abs(self.mean).max())

    def take(self, rows: Ints) -> "Points":
        return replace(self, x=self.x[rows], n=self.n[rows], mean=self.mean[rows], ss=self.ss[rows])

    def thinned(self, rng: np.random.Generator) -> "Points":
        if len(self) <= MOST_SETTINGS:
            return self
        return self.take(np.sort(rng.choice(len(self), MOST_SETTINGS, replace=False)))


def distinct(x: Floats) -> tuple[Floats, Ints]:
    """The distinct rows in rising order, and each row's place among them."""
    place = np.zeros(len(x), dtype=np.intp)
    size = min(len(x), 1)
    for column in x.T:
        if size == len(x):
            break
        values, codes = np.unique(column, return_inverse=True)
        keys, place = np.unique(place * len(values) + codes, return_inverse=True)
        size = len(keys)
    rows = np.empty((size, x.shape[1]))
    rows[place] = x
    return rows, place


def gather(x: Floats, runs: Moments) -> tuple[Floats, Moments]:
    """Merge the runs that share a setting. Summing in sorted order makes even rounding repeatable."""
    rows, place = distinct(x)
    order = np.lexsort((runs.ss, runs.n, runs.mean))
    return rows, Moments(runs.n[order], runs.mean[order], runs.ss[order]).merged(place[order], len(rows))
