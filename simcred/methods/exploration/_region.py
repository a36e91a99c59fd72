"""Whether a setting lies where there are runs.

No design in several factors encloses much of its own box, so the region is judged factor by factor, pair by
pair, and by the planes that cut a setting off from all the runs. The gaps that any scattered design leaves by
chance are allowed for, since its held-out runs lie in such gaps too; a grid leaves none by chance.
"""

from itertools import combinations

import numpy as np
from scipy import spatial

from simcred.methods._sample import Bools, Floats
from simcred.methods.exploration._planes import cut_off
from simcred.methods.exploration._points import Points, distinct

_GRID = 5  # a factor with no more distinct settings than this was run on a grid
_NEAR = 0.1  # of the simulated range: no gap this small is a hole
_SLACK = 0.01
_WIDE = 0.7  # of the simulated range: nothing shows whether the response is straight across such a gap
_BY_DESIGN = 0.005
_MOST_PAIRED = 20


def outside(points: Points, x: Floats) -> Bools:
    axes = points.axes
    categorical = [j for j, axis in enumerate(axes) if axis.categorical]
    continuous = [j for j in points.varied if j not in categorical]
    found = ~_among(x[:, categorical], points.x[:, categorical]) | np.isnan(x).any(axis=1)
    x = np.where(np.isnan(x), points.x[0], x)
    for j, axis in enumerate(axes):
        if not axis.varied:
            found |= ~np.isclose(x[:, j], axis.values[0], rtol=1e-9, atol=0)
    runs = {j: axes[j].unit(points.x[:, j]) for j in continuous}
    asked = {j: axes[j].unit(x[:, j]) for j in continuous}
    grid = {j: len(axes[j].values) <= _GRID for j in continuous}
    pairs = list(combinations(continuous, 2)) if len(continuous) <= _MOST_PAIRED else []
    levels = [(k, level) for k in categorical if axes[k].varied for level in axes[k].values]
    # An empty space counts if chance would have put this many runs in it.
    surprise = 5 + np.log(1 + len(pairs) + len(continuous) * (1 + len(levels)))

    for j in continuous:
        found |= _beyond(runs[j], asked[j], _SLACK if grid[j] else min(surprise / len(axes[j].values), _NEAR))
        found |= _in_wide_gap(axes[j].unit(axes[j].values), asked[j])
        if not grid[j]:
            found |= _in_hole(runs[j][:, np.newaxis], asked[j][:, np.newaxis], surprise)
        for k, level in levels:
            beyond = _beyond_level(runs[j], points.x[:, k] == level, asked[j], 0 if grid[j] else surprise)
            found |= (x[:, k] == level) & beyond
    for i, j in pairs:
        own = distinct(np.column_stack([runs[i], runs[j]]))[0]
        there = np.clip(np.column_stack([asked[i], asked[j]]), 0, 1)
        slack = _NEAR if grid[i] and grid[j] else min(np.sqrt(surprise / len(own)), 0.45)
        found |= _beyond_hull(own, there) > max(slack, _SLACK)
        if not (grid[i] or grid[j]):
            found |= _in_hole(own, there, surprise + 2)
        found |= _undetermined(own, there, [axes[i].curved, axes[j].curved])
    if 1 < len(continuous) <= _MOST_PAIRED:
        own, there = (np.column_stack(list(each.values())) for each in (runs, asked))
        parts = [(points.x[:, k] == level, x[:, k] == level) for k, level in levels]
        if len(continuous) > 2:
            parts.append((np.ones(len(own), dtype=bool), np.ones(len(there), dtype=bool)))
        for ran, wanted in parts:
            if (rows := wanted & ~found).any():
                found[rows] = cut_off(distinct(own[ran])[0], np.clip(there[rows], 0, 1), _NEAR, surprise)
    return found


def unknown_level(points: Points, x: Floats) -> Bools:
    """Rows with a setting that is absent, or a level that was never simulated."""
    found = np.isnan(x).any(axis=1)
    for axis, column in zip(points.axes, x.T, strict=True):
        if axis.categorical:
            found |= ~np.isin(column, axis.values)
    return np.asarray(found)


def _among(rows: Floats, known: Floats) -> Bools:
    place = distinct(np.vstack([known, rows]))[1]
    return np.isin(place[len(known) :], place[: len(known)])


def _beyond(runs: Floats, asked: Floats, slack: float) -> Bools:
    slack = max(slack, _SLACK)
    return np.asarray((asked < runs.min() - slack) | (asked > runs.max() + slack))


def _in_wide_gap(values: Floats, asked: Floats) -> Bools:
    widest = int(np.argmax(np.diff(values)))
    low, high = values[widest : widest + 2]
    return np.asarray((high - low > _WIDE) & (asked > low + _NEAR) & (asked < high - _NEAR))


def _undetermined(runs: Floats, asked: Floats, curved: list[bool]) -> Bools:
    """Whether two quadratics in a pair of factors can agree at every run, yet differ at the setting.

    So it is off the axes where factors were moved one at a time, and between corners that have only a centre.
    """

    def terms(x: Floats) -> Floats:
        centred = 2 * x - 1
        return np.column_stack([np.ones(len(x)), centred, centred.prod(axis=1), centred[:, curved] ** 2])

    sizes, directions = np.linalg.eigh(terms(runs).T @ terms(runs))
    unseen = directions[:, sizes < 1e-7 * sizes[-1]]
    return np.asarray(np.linalg.norm(terms(asked) @ unseen, axis=1) > 2.5 * _NEAR)


def _beyond_level(runs: Floats, at_level: Bools, asked: Floats, surprise: float) -> Bools:
    """Past the settings run at one level: by a wide margin, or by a small one where that is by design."""
    own, found = runs[at_level], np.zeros(len(asked), dtype=bool)
    for side in (1, -1):
        edge = np.max(side * own)
        by_chance = np.prod(1 - len(own) / (len(runs) - np.arange(np.sum(side * runs > edge))))
        slack = min(surprise / len(np.unique(own)), _NEAR / 2 if by_chance < _BY_DESIGN else 0.25)
        found |= side * np.clip(asked, 0, 1) > edge + max(slack, _SLACK)
    return found


def _beyond_hull(runs: Floats, asked: Floats) -> Floats:
    # Each run becomes a tiny triangle, so that runs along one line still have a hull.
    padded = (runs[:, np.newaxis] + 1e-6 * np.array([[0, 0], [1, 0], [0, 1]])).reshape(-1, 2)
    faces = spatial.ConvexHull(padded).equations
    return np.asarray(np.max(asked @ faces[:, :2].T + faces[:, 2], axis=1))


def _in_hole(runs: Floats, asked: Floats, surprise: float) -> Bools:
    """Whether the largest empty box about each setting should have held `surprise` runs."""
    runs = distinct(runs)[0]
    reach = spatial.KDTree(runs).query(asked, p=np.inf)[0][:, np.newaxis]
    volume = np.prod(np.clip(asked + reach, 0, 1) - np.clip(asked - reach, 0, 1), axis=1)
    return np.asarray((reach[:, 0] > _NEAR) & (len(runs) * volume > surprise))
