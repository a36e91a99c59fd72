"""Full and fractional factorials, central composite designs and centre points. Rules are not applied here."""

import math

import numpy as np
import pydoe

from simcred.design._fractions import Fraction
from simcred.design._model import Model
from simcred.design._space import Floats, Space, crossed


def factorial_settings(model: Model) -> list[Floats]:
    """Every level of each factor; both ends of a range, and its middle too if the model squares it."""
    return [axis.spaced(3 if model.squares(j) else 2) for j, axis in enumerate(model.space.axes)]


def factorial_size(model: Model) -> int:
    return math.prod(map(len, factorial_settings(model)))


def factorial(model: Model) -> Floats:
    return _crossed_with_rest(factorial_settings(model), [], np.empty((1, 0)))


def two_level_axes(model: Model) -> list[int]:
    return [j for j, settings in enumerate(factorial_settings(model)) if len(settings) == 2]


def fractional(model: Model, fraction: Fraction) -> Floats:
    """The fraction of the two-level factors, at every combination of the others."""
    return _crossed_with_rest(factorial_settings(model), two_level_axes(model), (fraction.signs() + 1) / 2)


def central_composite(space: Space, cube: Fraction | None = None) -> Floats:
    """The cube and the axial points, at every combination of levels; the centre is added separately.

    The axial points lie on the cube's faces, since a range is the limit of what can be run.
    """
    count = len(space.continuous)
    coded = np.array([[-1.0], [1.0]])
    if count > 1:
        generators = cube.generators if cube else None
        coded = pydoe.ccdesign(count, center=(0, 0), face="faced", generators=generators)
    return _crossed_with_rest([axis.spaced(3) for axis in space.axes], space.continuous, coded + 1)


def _crossed_with_rest(settings: list[Floats], axes: list[int], positions: Floats) -> Floats:
    rest = [j for j in range(len(settings)) if j not in axes]
    part = np.empty_like(positions)
    for column, j in enumerate(axes):
        part[:, column] = settings[j][positions[:, column].round().astype(np.intp)]
    points = crossed(part, *(settings[j][:, np.newaxis] for j in rest))
    return points[:, np.argsort(np.array([*axes, *rest], dtype=np.intp))]


def at_centre(space: Space, points: Floats) -> Floats:
    """The points with every continuous factor at the middle of its range."""
    centred = points.copy()
    centred[:, space.continuous] = [space.axes[j].spaced(3)[1] for j in space.continuous]
    return centred
