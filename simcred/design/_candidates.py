"""Points at the corners and edges of a space, where optimal designs and their worst predictions lie."""

import math
from collections.abc import Sequence

import numpy as np

from simcred.design._space import Floats, Space, crossed, distinct

_FINE = 21


def lattice(space: Space, counts: Sequence[int], most: int, rng: np.random.Generator) -> Floats:
    """The allowed points of a grid, with those at which its lines meet a rule. At most `most`, at random."""
    settings = [_settings(space, j, count) for j, count in enumerate(counts)]
    if math.prod(map(len, settings)) <= 8 * most:
        points = crossed(*(each[:, np.newaxis] for each in settings))
    else:
        points = np.column_stack(
            [rng.choice(each, (8 if space.restricted else 1) * most) for each in settings]
        )
    if space.limits:
        points = distinct(np.vstack([points, *_onto_limits(space, points)]))[0]
    points = points[space.allows(points)]
    return points if len(points) <= most else points[np.sort(rng.choice(len(points), most, replace=False))]


class Neighbours:
    """For each of several points, those that differ from it in one setting. Some may not be allowed."""

    def __init__(self, space: Space) -> None:
        settings = [_settings(space, j, _FINE) for j in range(len(space.axes))]
        self.space, self.settings = space, np.concatenate(settings)
        self.columns = np.repeat(np.arange(len(settings)), [len(each) for each in settings])

    def __call__(self, points: Floats) -> Floats:
        near = np.repeat(points[:, np.newaxis], len(self.columns), axis=1)
        near[:, np.arange(len(self.columns)), self.columns] = self.settings
        return np.concatenate([near, *(each[:, np.newaxis] for each in _onto_limits(self.space, points))], 1)


def _settings(space: Space, j: int, count: int) -> Floats:
    axis = space.axes[j]
    clauses = [clause for rule in space.disallowed for clause in rule if clause.axis == j and not axis.levels]
    ends = [end for clause in clauses for end in (clause.above, clause.below) if axis.low < end < axis.high]
    return np.union1d(axis.spaced(count), ends)


def _onto_limits(space: Space, points: Floats) -> list[Floats]:
    """The points, moved along each continuous axis to each limit and rounded to its allowed side."""
    found = []
    for limit in space.limits:
        slack = limit.most - points @ limit.weights
        for j in (j for j in space.continuous if limit.weights[j]):
            axis, moved = space.axes[j], points.copy()
            inwards = math.copysign(0.499 * axis.step(), -limit.weights[j])
            exact = points[:, j] + slack / limit.weights[j]
            moved[:, j] = axis.rounded(
                np.where((exact > axis.low) & (exact < axis.high), exact + inwards, exact)
            )
            found.append(moved)
    return found
