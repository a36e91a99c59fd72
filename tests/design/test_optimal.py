"""Optimal designs, against what theory or an exhaustive search says is best."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from simcred.design._model import Model
from simcred.design._optimal import optimal
from simcred.design._space import Axis, Clause, Limit, Space

TWO, UNIT = Axis.categorical(2), Axis(-1, 1)
QUADRATIC = [(0,), (1,), (0, 1), (0, 0), (1, 1)]


def search(space, terms, runs, criterion, seed=1, **options):
    return optimal(Model(space, terms), runs, criterion, np.random.default_rng(seed), **options)


def mains(count):
    return [(j,) for j in range(count)]


def expand(points, terms):
    points = np.asarray(points, dtype=float)
    return np.column_stack([points[:, list(term)].prod(axis=1) for term in [(), *terms]])


def variances(points, terms, where):
    x, at = expand(points, terms), expand(where, terms)
    return np.sum(at @ np.linalg.inv(x.T @ x) * at, axis=1)


@pytest.mark.parametrize(("factors", "runs"), [(7, 8), (11, 12), (19, 20)])
def test_two_level_factors_get_an_orthogonal_array(factors, runs):
    x = expand(2 * search(Space((TWO,) * factors), mains(factors), runs, "D")[0] - 1, mains(factors))
    assert np.array_equal(x.T @ x, runs * np.eye(runs))


@pytest.mark.parametrize(
    ("criterion", "runs", "counts"), [("D", 9, [3, 3, 3]), ("G", 9, [3, 3, 3]), ("I", 8, [2, 4, 2])]
)
def test_a_parabola_gets_the_textbook_weights(criterion, runs, counts):
    # Thirds are D- and hence G-optimal (the equivalence theorem); 1/4, 1/2, 1/4 is I-optimal.
    points, _ = search(Space((UNIT,)), [(0,), (0, 0)], runs, criterion)
    assert sorted(points[:, 0]) == pytest.approx(np.repeat([-1, 0, 1], counts), abs=0.01)


def test_each_criterion_wins_by_its_own_measure():
    grid = list(product(np.linspace(-1, 1, 41), repeat=2))
    found = {c: search(Space((UNIT, UNIT)), QUADRATIC, 9, c)[0] for c in "DIG"}
    determinant = {c: np.linalg.det(expand(p, QUADRATIC).T @ expand(p, QUADRATIC)) for c, p in found.items()}
    spread = {c: variances(p, QUADRATIC, grid) for c, p in found.items()}
    assert determinant["D"] == pytest.approx(5184)  # the 3 x 3 factorial's, by hand
    assert determinant["D"] > max(determinant["I"], determinant["G"])
    assert spread["I"].mean() < min(spread["D"].mean(), spread["G"].mean())
    assert spread["G"].max() < 0.97 * min(spread["D"].max(), spread["I"].max())


def test_mixed_factors_with_a_disallowed_pair_match_an_exhaustive_search():
    space = Space((Axis.categorical(3), TWO, UNIT), disallowed=((Clause(0, (2.0,)), Clause(1, (1.0,))),))
    allowed = [p for p in product(range(3), range(2), (-1, 1)) if p[:2] != (2, 1)]

    def determinant(designs):
        a, b, x = np.moveaxis(np.asarray(designs, dtype=float), -1, 0)
        matrix = np.stack([a**0, a == 1, a == 2, b, x, b * x], axis=-1)
        return np.linalg.det(matrix.mT @ matrix)

    points, _ = search(space, [(0,), (1,), (2,), (1, 2)], 7, "D")
    assert set(map(tuple, points)) <= set(allowed)
    assert determinant(points) == pytest.approx(
        determinant(list(combinations_with_replacement(allowed, 7))).max()
    )


def test_a_plane_over_a_triangle_is_run_at_its_corners():
    space = Space((Axis(0, 10), Axis(0, 10)), limits=(Limit((1, 2), 7),))
    assert sorted(search(space, mains(2), 3, "D")[0].tolist()) == [[0, 0], [0, 3.5], [7, 0]]


def test_blocks_are_part_of_the_search():
    points, block = search(Space((UNIT,) * 3), [*mains(3), (0, 1), (0, 2), (1, 2)], 8, "D", blocks=2)
    # The one orthogonal way to split a 2 x 2 x 2 is by its three-factor interaction.
    assert abs(np.sum(points.prod(axis=1) * (2 * block - 1))) == 8


def test_fixed_runs_are_kept_and_allowed_for():
    points, _ = search(Space((UNIT,)), [(0,), (0, 0)], 4, "D", fixed=np.zeros((2, 1)))
    assert sorted(points[:4, 0]) == [-1, -1, 1, 1]
    assert points[4:, 0].tolist() == [0, 0]
