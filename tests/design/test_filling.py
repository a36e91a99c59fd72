"""Space-filling designs, against known packings and against points placed with no care."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import qmc

from simcred.design._filling import fast_flexible_filling, latin_hypercube, maximin, maximum_projection
from simcred.design._space import Axis, Clause, Limit, Space

UNIT = Axis(0, 1)


def rng():
    return np.random.default_rng(1)


def plain_hypercubes(runs, factors):
    return [qmc.LatinHypercube(factors, scramble=False, rng=seed).random(runs) for seed in range(100)]


def is_latin(points):
    return all(sorted(np.floor(column * len(points))) == list(range(len(points))) for column in points.T)


def test_maximin_finds_the_best_packing_of_nine_points_in_a_square():
    assert pdist(maximin(Space((UNIT, UNIT)), 9, rng())).min() == pytest.approx(0.5, abs=0.005)


def test_a_latin_hypercube_is_latin_in_each_slice_too():
    points = latin_hypercube(Space((Axis.categorical(3), UNIT, UNIT)), 18, rng())
    assert is_latin(points[:, 1:])
    assert np.bincount(points[:, 0].astype(int)).tolist() == [6, 6, 6]
    assert all(is_latin(points[points[:, 0] == level, 1:]) for level in range(3))


def test_a_latin_hypercube_is_spread_better_than_the_best_of_a_hundred_plain_ones():
    points = latin_hypercube(Space((UNIT,) * 3), 20, rng())
    assert pdist(points).min() > max(pdist(each).min() for each in plain_hypercubes(20, 3))


def test_maxpro_is_latin_and_beats_a_hundred_plain_hypercubes_by_its_criterion():
    def criterion(points):
        return np.sum(1 / np.prod([pdist(column[:, None]) ** 2 for column in points.T], axis=0))

    points = maximum_projection(Space((UNIT,) * 3), 20, rng())
    assert is_latin(points)
    assert criterion(points) < 0.7 * min(map(criterion, plain_hypercubes(20, 3)))


def test_fast_flexible_filling_leaves_smaller_holes_than_plain_hypercubes():
    everywhere = list(product(np.linspace(0, 1, 41), repeat=2))

    def hole(points):
        return np.mean(cdist(everywhere, points).min(axis=1) ** 2)

    assert hole(fast_flexible_filling(Space((UNIT, UNIT)), 40, rng())) < min(
        map(hole, plain_hypercubes(40, 2))
    )


@pytest.mark.parametrize("make", [fast_flexible_filling, latin_hypercube, maximin, maximum_projection])
def test_rules_are_obeyed_and_levels_are_balanced(make):
    hole = (Clause(1, above=0.2, below=0.6), Clause(2, above=0.2, below=0.6))
    rules = (hole, (Clause(0, (1.0,)), Clause(1, above=0.5)))
    points = make(Space((Axis.categorical(2), UNIT, UNIT), rules, (Limit((0, 1, 1), 1.4),)), 30, rng())
    level, x, y = points.T
    assert (level.sum(), len(np.unique(points, axis=0))) == (15, 30)
    assert not np.any((x > 0.2) & (x < 0.6) & (y > 0.2) & (y < 0.6))
    assert x[level == 1].max() <= 0.5 < x.max()
    assert (x + y).max() <= 1.4 + 1e-12


def test_levels_are_balanced_where_combinations_outnumber_runs():
    points = fast_flexible_filling(Space((*[Axis.categorical(3)] * 5, UNIT)), 18, rng())
    for column in points[:, :5].T:
        assert np.bincount(column.astype(int)).tolist() == [6, 6, 6]
