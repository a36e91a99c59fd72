"""The settings that a design may use.

A point is a row with one number for each axis: the setting itself, or a level's position. Points are rounded
before they are tested, so a run sheet never shows a setting that rounding has moved out of bounds.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

_STEPS = 1000
"""A continuous setting is rounded to a power of ten that leaves at least this many steps in its range."""
_POOL = 4096
_MOST_DRAWS = 2**19


class InfeasibleError(ValueError):
    """No design meets the request."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem, self.remedy = problem, remedy


@dataclass(frozen=True)
class Axis:
    """One factor. With `levels` it takes only those settings, and each has an effect of its own."""

    low: float
    high: float
    levels: tuple[float, ...] = ()
    edges: tuple[float, ...] = ()
    """Where one level ends and the next begins."""

    @classmethod
    def categorical(cls, count: int) -> "Axis":
        levels = tuple(map(float, range(count)))
        return cls(0, max(count - 1, 1), levels, levels[1:])

    def level_of(self, settings: Floats) -> Ints:
        return np.searchsorted(self.edges, settings, side="right")

    def step(self, steps: int = _STEPS) -> float:
        return float(10.0 ** math.floor(math.log10((self.high - self.low) / steps)))

    def rounded(self, settings: Floats, steps: int = _STEPS) -> Floats:
        """Short enough to read and to type. The ends of the range stay as they are."""
        short = np.round(settings, -round(math.log10(self.step(steps)))).clip(self.low, self.high)
        return np.where(
            settings <= self.low, self.low, np.where(settings >= self.high, self.high, short + 0.0)
        )

    def spaced(self, count: int) -> Floats:
        """The levels, or `count` evenly spaced settings that include both ends."""
        if self.levels:
            return np.array(self.levels)
        return self.rounded(np.linspace(self.low, self.high, count), max(10 * _STEPS, 10 * count))

    def from_unit(self, shares: Floats, steps: int = _STEPS) -> Floats:
        if self.levels:
            position = np.minimum(shares * len(self.levels), len(self.levels) - 1).astype(np.intp)
            return np.array(self.levels)[position]
        return self.rounded(self.low + shares * (self.high - self.low), steps)


@dataclass(frozen=True)
class Clause:
    """Holds at the listed levels or, with none, strictly between `above` and `below`."""

    axis: int
    levels: tuple[float, ...] = ()
    above: float = -math.inf
    below: float = math.inf

    def holds(self, settings: Floats) -> Mask:
        if self.levels:
            return np.isin(settings, self.levels)
        return (settings > self.above) & (settings < self.below)


@dataclass(frozen=True)
class Limit:
    """The weighted sum of a point's settings may be at most `most`."""

    weights: tuple[float, ...]
    most: float


@dataclass(frozen=True)
class Space:
    axes: tuple[Axis, ...]
    disallowed: tuple[tuple[Clause, ...], ...] = ()
    """A point is ruled out if it meets every clause of any one rule."""
    limits: tuple[Limit, ...] = ()

    @cached_property
    def continuous(self) -> list[int]:
        return [j for j, axis in enumerate(self.axes) if not axis.levels]

    @cached_property
    def discrete(self) -> list[int]:
        return [j for j, axis in enumerate(self.axes) if axis.levels]

    @property
    def restricted(self) -> bool:
        return bool(self.disallowed or self.limits)

    @property
    def irregular(self) -> bool:
        """Whether a rule cuts into the range of a continuous factor."""
        cut = [clause.axis for rule in self.disallowed for clause in rule]
        cut += [j for limit in self.limits for j, weight in enumerate(limit.weights) if weight]
        return any(j in self.continuous for j in cut)

    def allows(self, points: Floats) -> Mask:
        allowed = np.ones(points.shape[:-1], dtype=bool)
        for rule in self.disallowed:
            allowed &= ~np.all([clause.holds(points[..., clause.axis]) for clause in rule], axis=0)
        for limit in self.limits:
            terms = points * limit.weights
            allowed &= terms.sum(axis=-1) <= limit.most + 1e-13 * np.abs(terms).sum(axis=-1)
        return allowed

    def to_unit(self, points: Floats) -> Floats:
        low, high = np.array([(axis.low, axis.high) for axis in self.axes]).reshape(-1, 2).T
        return np.asarray((points - low) / (high - low))

    def placed(self, points: Floats, columns: list[int], shares: Floats, steps: int = _STEPS) -> Floats:
        """The points with these columns set from shares of their range."""
        moved = points.copy()
        for j, share in zip(columns, shares.T, strict=True):
            moved[:, j] = self.axes[j].from_unit(share, max(steps, _STEPS))
        return moved

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Allowed points, spread uniformly; fewer than `size` only where very little is allowed."""
        every = list(range(len(self.axes)))
        sobol, batch = qmc.Sobol(len(every), rng=rng), 1 << max(size - 1, _POOL - 1).bit_length()
        found: list[Floats] = []
        while sum(map(len, found)) < size and len(found) * batch < _MOST_DRAWS:
            points = self.placed(np.empty((batch, len(every))), every, sobol.random(batch))
            found.append(points[self.allows(points)])
        if not sum(map(len, found)):
            problem = "The disallowed combinations and constraints leave no room for a run."
            raise InfeasibleError(problem, "Remove or loosen a rule.")
        return np.vstack(found)[:size]

    @cached_property
    def pool(self) -> Floats:
        """Points over which to average. They are a rule of integration, and so depend on no seed."""
        sizes = [len(axis.levels) for axis in self.axes]
        if not self.continuous and math.prod(sizes) <= _POOL:
            every = crossed(*(axis.spaced(0)[:, np.newaxis] for axis in self.axes))
            if self.allows(every).any():
                return every[self.allows(every)]
        return self.sample(_POOL, np.random.default_rng(0))

    def redrawn(self, points: Floats, columns: list[int], rng: np.random.Generator, steps: int) -> Floats:
        """Draw these columns again in each row that is not allowed. A row may stay so if it has no room."""
        points = points.copy()
        rows, draws = np.flatnonzero(~self.allows(points)), 0
        while rows.size and columns and draws < 16 * _MOST_DRAWS:
            tries = np.repeat(rows, max(_POOL // rows.size, 1))
            drawn = self.placed(points[tries], columns, rng.random((tries.size, len(columns))), steps)
            allowed = self.allows(drawn)
            done, first = np.unique(tries[allowed], return_index=True)
            points[done] = drawn[allowed][first]
            rows, draws = np.setdiff1d(rows, done), draws + tries.size
        return points


def crossed(*parts: Floats) -> Floats:
    """Every combination of one row from each part, side by side. The last part changes fastest."""
    points = np.empty((1, 0))
    for part in parts:
        points = np.hstack([np.repeat(points, len(part), axis=0), np.tile(part, (len(points), 1))])
    return points


def distinct(points: Floats) -> tuple[Floats, Ints]:
    """The different rows, sorted, and how often each occurs."""
    if not points.shape[1]:
        return points[:1], np.array([len(points)])
    return np.unique(points, axis=0, return_counts=True)
