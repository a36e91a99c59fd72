"""Fractions, blocks and scores."""

from itertools import combinations, product

import numpy as np
import pytest

from simcred.design._arrangement import blocked
from simcred.design._fractions import least_aberration
from simcred.design._model import Model
from simcred.design._score import score
from simcred.design._space import Axis, Space


def scored(axes, terms, points, block=None):
    points = np.array(points, dtype=float)
    block = np.zeros(len(points), dtype=int) if block is None else np.array(block)
    return score(Model(Space(axes), terms), points, block)


@pytest.mark.parametrize(
    ("factors", "base", "words"),
    # Words of length 3 to 6 in the minimum aberration designs of Chen, Sun and Wu (1993).
    [
        (7, 3, [7, 7, 0, 0]),
        (5, 4, [0, 0, 1, 0]),
        (8, 4, [0, 14, 0, 0]),
        (9, 4, [4, 14, 8, 0]),
        (7, 5, [0, 1, 2, 0]),
        (9, 5, [0, 6, 8, 0]),
        (11, 5, [0, 25, 0, 27]),
        (10, 6, [0, 2, 8, 4]),
    ],
)
def test_fractions_have_minimum_aberration(factors, base, words):
    fraction = least_aberration(factors, base)
    signs = fraction.signs()
    counted = [
        sum(
            abs(signs[:, word].prod(axis=1).sum()) == 2**base for word in combinations(range(factors), length)
        )
        for length in range(3, 7)
    ]
    assert len(np.unique(signs, axis=0)) == 2**base
    assert counted == words == fraction.words[3:7]
    assert fraction.resolution == 3 + np.flatnonzero(words)[0]


def test_aliases_are_exactly_the_effects_with_equal_columns():
    fraction = least_aberration(6, 3)
    signs = fraction.signs()
    terms = [*combinations(range(6), 1), *combinations(range(6), 2)]
    equal = {(a, b) for a, b in combinations(terms, 2) if abs(signs[:, [*a, *b]].prod(axis=1).sum()) == 8}
    assert equal == {pair for chain in fraction.aliases() for pair in combinations(chain, 2)} != set()


def test_blocks_spare_interactions_that_are_not_in_the_model():
    points = np.array(list(product((-1.0, 1.0), repeat=4)))
    model = Model(Space((Axis(-1, 1),) * 4), [(j,) for j in range(4)])
    sign = 2 * blocked(model, points, 2, np.random.default_rng(1)) - 1
    for term in [(), *combinations(range(4), 1), *combinations(range(4), 2)]:
        assert sign @ points[:, list(term)].prod(axis=1) == 0


def test_the_score_of_an_unbalanced_design_matches_r():
    # d <- data.frame(g = factor(c(1,1,1,2,2,3,3,3)), x = c(-1,-1,0,1,-1,1,1,.5))
    points = np.column_stack([[0, 0, 0, 1, 1, 2, 2, 2], [-1, -1, 0, 1, -1, 1, 1, 0.5]])
    found = scored((Axis.categorical(3), Axis(-1, 1)), [(0,), (1,)], points)
    # sqrt(summary(lm(x ~ g, d))$r.squared)
    assert found.correlations[0, 1] == pytest.approx(0.7378269511)
    # predict(lm(y ~ g + x, d), grid, se.fit = TRUE)$se.fit^2 / sigma^2: its largest and its mean
    assert found.precision.largest_variance == pytest.approx(1.519607843)
    assert found.precision.variances.mean() == pytest.approx(0.6405228464, rel=1e-3)
    assert found.precision.g_efficiency == pytest.approx(4 / 8 / 1.519607843)
    # det(crossprod(cbind(1, sqrt(3) * contr.poly(3)[d$g, ], d$x)) / 8)^(1/4)
    assert found.precision.d_efficiency == pytest.approx(0.7614536943)


def test_power_matches_r():
    two = scored((Axis(0, 5),), [(0,)], [[0], [5]] * 6).precision
    # power.t.test(n = 6, delta = 1, sig.level = 0.2, strict = TRUE)
    assert two.power((0,), 1, 0.2) == pytest.approx(0.64875505)
    three = scored((Axis.categorical(3),), [(0,)], [[0], [1], [2]] * 4).precision
    # power.anova.test(groups = 3, n = 4, between.var = var(c(-1, 0, 1)), within.var = 1)
    assert three.power((0,), 2, 0.05) == pytest.approx(0.5596310291)


def test_a_saturated_design_has_no_power_and_a_confounded_one_no_precision():
    assert np.isnan(scored((Axis(0, 1),), [(0,)], [[0], [1]]).precision.power((0,), 1, 0.2))
    found = scored((Axis(0, 1),) * 2, [(0,), (1,)], [[0, 0], [0, 1], [1, 0], [1, 1]], block=[0, 1, 0, 1])
    assert (found.precision, found.confounded) == (None, ((1,),))
