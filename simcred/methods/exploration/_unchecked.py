"""Where held-out runs say little of an emulator's error: between the values of a grid, and in far corners."""

from collections.abc import Callable

import numpy as np

from simcred.methods._sample import Floats, Ints
from simcred.methods.exploration._basis import Basis
from simcred.methods.exploration._points import Points

_MOST_VALUES = 30
_OUTERMOST = 0.95  # the quantile of the runs' leverage that held-out errors speak for
_FADE = 0.3  # at this share of that leverage further out, they no longer do


def remoteness(points: Points, x: Floats) -> Floats:
    """From 0 among the runs to 1 well beyond the outermost, for each row of `x`.

    It goes by leverage in the continuous factors, given the categorical ones (after Cook, 1975).
    """
    basis = Basis.of(points, "first_order")
    slope = np.array([bool(term) and not points.axes[term[0]].categorical for term in basis.column_terms])
    if not slope.any():
        return np.zeros(len(x))
    runs, asked = basis(points.x), basis(x.reshape(-1, x.shape[2]))
    centres = np.linalg.lstsq(runs[:, ~slope], runs[:, slope])[0]
    runs, asked = (each[:, slope] - each[:, ~slope] @ centres for each in (runs, asked))
    inverse = np.linalg.inv(runs.T @ runs)
    own, there = (np.sum((each @ inverse) * each, axis=1) for each in (runs, asked))
    beyond = np.clip((there / np.quantile(own, _OUTERMOST) - 1) / _FADE, 0, 1)
    return np.asarray(beyond.reshape(x.shape[:2]).mean(axis=1))


def between_values(points: Points, mean: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The variance of interpolating on a grid, for each row of `x`, whose axes are row, node and factor.

    There a held-out setting shares each of its values with others, so a parabola predicts every run of a
    three-level factor exactly, whatever lies between. As in numerical analysis, the error is taken to be the
    distance from an interpolation of lower order.
    """
    variance, flat = np.zeros(len(x)), x.reshape(-1, x.shape[2])
    for j in points.varied:
        if _on_grid(points, j) and (off := ~np.isin(flat[:, j], points.axes[j].values)).any():
            gaps = np.zeros(len(flat))
            gaps[off] = _gap(points.axes[j].values, j, mean, flat[off])
            variance += gaps.reshape(x.shape[:2]).mean(axis=1) ** 2
    return variance


def _on_grid(points: Points, j: int) -> bool:
    """Most settings share their value of this factor with another."""
    if not points.axes[j].curved or len(points.axes[j].values) > _MOST_VALUES:
        return False
    return bool(np.sum(np.unique(points.x[:, j], return_counts=True)[1] == 1) < len(points) / 2)


def _gap(values: Floats, j: int, mean: Callable[[Floats], Floats], x: Floats) -> Floats:
    """How far `mean` is, along factor `j`, from the further of two curves through the values either side.

    Each is a parabola through a third value too; of three values, one is that and the other a straight line.
    """
    upper = np.clip(np.searchsorted(values, x[:, j]), 1, len(values) - 1)

    def at(place: Ints) -> tuple[Floats, Floats]:
        moved = x.copy()
        moved[:, j] = values[place]
        return values[place], mean(moved)

    (a, at_a), (b, at_b) = at(upper - 1), at(upper)
    slope = (at_b - at_a) / (b - a)
    gap = mean(x) - at_a - slope * (x[:, j] - a)
    before = np.where(upper > 1, upper - 2, upper + 1)
    after = np.where(upper < len(values) - 1, upper + 1, upper - 2)
    bends = np.array([((at_c - at_b) / (c - b) - slope) / (c - a) for c, at_c in (at(before), at(after))])
    if len(values) == 3:
        bends[1] = 0
    return np.asarray(np.abs(gap - bends * (x[:, j] - a) * (x[:, j] - b)).max(axis=0))
