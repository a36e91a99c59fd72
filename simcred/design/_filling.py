"""Space-filling designs. A slice is the set of runs that share their levels; slices get equal numbers."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from simcred.design._arrangement import balanced
from simcred.design._space import Floats, Ints, Space, crossed

MOST_FOR_PAIRS = 3000
"""The largest design in which every pair of points is compared."""
_EFFORT = 4e8

_Penalty = Callable[[Floats, Floats], Floats]
"""From two sets of points in the unit cube to how badly each pair crowds each other."""


def grid_size(space: Space, count: int) -> int:
    return math.prod(len(axis.levels) or count for axis in space.axes)


def grid(space: Space, count: int) -> Floats:
    """The allowed points of the grid with `count` settings of each continuous factor."""
    points = crossed(*(axis.spaced(count)[:, np.newaxis] for axis in space.axes))
    return points[space.allows(points)]


def latin_hypercube(space: Space, runs: int, rng: np.random.Generator) -> Floats:
    """Latin as a whole and, where slices are equal, within each (Qian 2012); then spread out by swaps."""
    points = _latin(space, runs, rng)
    if runs > MOST_FOR_PAIRS or len(space.continuous) < 2:
        return points
    return _swapped(space, points, _nearness(space), _slices(space, points), rng)


def maximum_projection(space: Space, runs: int, rng: np.random.Generator) -> Floats:
    """MaxPro: a Latin hypercube that is spread out in every subset of factors (Joseph, Gul and Ba 2015)."""
    points = _latin(space, runs, rng)
    if not space.continuous or len(space.axes) < 2:
        return points
    return _swapped(space, points, _projected_nearness(space, runs), np.zeros(runs, dtype=np.intp), rng)


def maximin(space: Space, runs: int, rng: np.random.Generator) -> Floats:
    """The points repel their nearest neighbours in shrinking steps; the best spacing seen is kept."""
    best, widest = _latin(space, runs, rng), 0.0
    if not space.continuous or runs < 2:
        return best
    count = len(space.continuous)
    for start in range(int(np.clip(200 // runs, 1, 6))):
        points = _latin(space, runs, rng) if start else best
        for step in np.geomspace(0.4, 0.002, int(np.clip(1e6 / (runs * count), 20, 160))):
            where = embedded(space, points)
            distance, near = KDTree(where).query(where, np.arange(2, min(2 * count + 4, runs + 1)))
            if distance.min() > widest:
                best, widest = points, distance.min()
            distance = np.maximum(distance, 1e-6)
            away = where[:, np.newaxis, :count] - where[near, :count]
            push = np.sum(away * ((distance[:, :1] / distance) ** 8 / distance)[..., np.newaxis], axis=1)
            push *= (distance.min() / distance[:, :1]) ** (4 if step < 0.05 else 0)
            push += rng.normal(0, 0.3 * step, push.shape)
            shares = where[:, :count] + step * distance[:, 0].mean() * push
            moved = space.placed(points, space.continuous, shares, 10 * runs)
            points = np.where(space.allows(moved)[:, np.newaxis], moved, points)
    return best


def fast_flexible_filling(space: Space, runs: int, rng: np.random.Generator) -> Floats:
    """Cluster many random allowed points, and take one from each cluster (Lekivetz and Jones 2015).

    Clusters are by k-means within each slice. The point taken is the member that is best by MaxPro or, in a
    very large design, nearest the centroid. A centroid itself could lie where no run is allowed.
    """
    seeds = _latin(space, runs, rng)
    if not space.continuous:
        return seeds
    origin = np.tile(np.arange(runs), int(np.clip(1e5 / runs, 6, 40)))
    drawn = rng.random((len(origin), len(space.continuous)))
    cloud = _allowed(
        space, space.placed(seeds[origin], space.continuous, drawn, 10 * runs), seeds[origin], rng
    )
    apart = _slices(space, seeds)[origin] * float(len(space.axes) + 1)
    where = np.column_stack([space.to_unit(cloud)[:, space.continuous], apart])
    centres = where[:runs].copy()
    for _ in range(int(np.clip(1e4 / runs, 3, 15))):
        distance, cluster = KDTree(centres).query(where)
        sizes = np.bincount(cluster, minlength=runs)[:, np.newaxis]
        sums = np.column_stack([np.bincount(cluster, column, runs) for column in where.T])
        centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
    groups = np.split(np.lexsort((distance, cluster)), np.cumsum(sizes)[:-1])
    members = [
        group[: len(group) // 2 + 1] if len(group) else np.array([i]) for i, group in enumerate(groups)
    ]
    chosen = np.array([group[0] for group in members])
    if runs <= MOST_FOR_PAIRS:
        unit, penalty = space.to_unit(cloud), _projected_nearness(space, runs)
        for run in np.tile(np.arange(runs), 2 if runs <= 500 else 1):
            chosen[run] = members[run][
                penalty(unit[members[run]], unit[np.delete(chosen, run)]).sum(1).argmin()
            ]
    return np.asarray(cloud[chosen])


def embedded(space: Space, points: Floats) -> Floats:
    """Coordinates in which a whole range, and the step between any two levels, have length 1."""
    parts = [space.to_unit(points)[:, space.continuous]]
    parts += [(points[:, [j]] == space.axes[j].levels) / math.sqrt(2) for j in space.discrete]
    return np.hstack(parts)


def _slices(space: Space, points: Floats) -> Ints:
    levels = np.column_stack([np.zeros(len(points)), points[:, space.discrete]])
    return np.unique(levels, axis=0, return_inverse=True)[1]


def _latin(space: Space, runs: int, rng: np.random.Generator) -> Floats:
    """A point that the rules forbid is drawn again, which keeps the design uniform but not Latin."""
    points = balanced(space, np.vstack([space.pool, space.sample(max(4 * runs, 1), rng)]), runs, rng)
    if not space.continuous:
        return points
    slices = _slices(space, points)
    sampler, shares = (
        qmc.LatinHypercube(len(space.continuous), rng=rng),
        np.empty((runs, len(space.continuous))),
    )
    for rows in np.split(np.argsort(slices, kind="stable"), np.cumsum(np.bincount(slices))[:-1]):
        shares[rows] = sampler.random(len(rows))
    shares = (shares.argsort(axis=0).argsort(axis=0) + 0.5) / runs
    return _allowed(space, space.placed(points, space.continuous, shares, 10 * runs), points, rng)


def _allowed(space: Space, points: Floats, fallback: Floats, rng: np.random.Generator) -> Floats:
    points = space.redrawn(points, space.continuous, rng, len(points))
    return np.where(space.allows(points)[:, np.newaxis], points, fallback)


def _nearness(space: Space) -> _Penalty:
    def penalty(a: Floats, b: Floats) -> Floats:
        squared = np.full((len(a), len(b)), 1e-12)
        for j, axis in enumerate(space.axes):
            gap = a[:, j, np.newaxis] - b[:, j]
            squared += gap != 0 if axis.levels else gap * gap
        for _ in range(3):
            squared *= squared
        return np.asarray(1 / squared)

    return penalty


def _projected_nearness(space: Space, runs: int) -> _Penalty:
    """With the allowance for levels of Joseph, Gul and Ba (2020). Gaps are scaled to keep products near 1."""

    def penalty(a: Floats, b: Floats) -> Floats:
        product = np.ones((len(a), len(b)))
        for j, axis in enumerate(space.axes):
            gap = np.abs(a[:, j, np.newaxis] - b[:, j])
            product *= (gap > 0) + 1 / len(axis.levels) if axis.levels else 4.5 * (gap + 0.01 / runs)
        return 1 / np.maximum(product * product, 1e-250)

    return penalty


def _swapped(
    space: Space, points: Floats, penalty: _Penalty, groups: Ints, rng: np.random.Generator
) -> Floats:
    """Let the most crowded runs swap one setting with others of their group, which keeps a design Latin."""
    runs, unit = len(points), space.to_unit(points)
    tries = int(np.clip(4000 / runs, 6, 24))
    each = np.arange(tries)
    steps = int(min(_EFFORT / (3 * tries * runs * len(space.axes)), 12 * runs * len(space.continuous), 3000))
    crowding = np.concatenate([_without_self(penalty, unit, rows).sum(1) for rows in _chunks(runs)])
    for _ in range(steps):
        run = int(rng.choice(runs, p=crowding / crowding.sum() if rng.random() < 0.7 else None))
        others, columns = (
            rng.choice(np.flatnonzero(groups == groups[run]), tries),
            rng.choice(space.continuous, tries),
        )
        pairs = np.stack([points[[run] * tries], points[others]])
        pairs[:, each, columns] = pairs[::-1, each, columns]
        old = penalty(unit[[run, *others]], unit)
        old = old[:1] + old[1:]
        new = penalty(space.to_unit(pairs).reshape(2 * tries, -1), unit).reshape(2, tries, runs).sum(axis=0)
        # A swap leaves the gap between its own two runs as it is.
        old[:, run] = new[:, run] = old[each, others] = new[each, others] = 0
        gain = np.where(space.allows(pairs).all(axis=0), old.sum(axis=1) - new.sum(axis=1), 0)
        if gain[best := gain.argmax()] > 0:
            rows = np.array([run, others[best]])
            points[rows], unit[rows] = pairs[:, best], space.to_unit(pairs[:, best])
            crowding = np.maximum(crowding + new[best] - old[best], 1e-300)
            crowding[rows] = _without_self(penalty, unit, rows).sum(axis=1)
    return points


def _chunks(runs: int) -> list[Ints]:
    return np.array_split(np.arange(runs), runs // 200 + 1)


def _without_self(penalty: _Penalty, unit: Floats, rows: Ints) -> Floats:
    penalties = penalty(unit[rows], unit)
    penalties[np.arange(len(rows)), rows] = 1e-300
    return penalties
