"""Expected values come from the functions that made the data."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from simcred.methods.exploration._basis import Basis
from simcred.methods.exploration._effects import Metamodel
from simcred.tasks.exploring._effects import judge_effects
from simcred.tasks.exploring._runs import points_of


@pytest.fixture
def judged(case):
    def judge(x, y, expected, distribution="symmetric", delta=0.5, **keys):
        response = {"expected_effects": expected, "distribution": distribution, "delta": delta}
        plan, sim = case(x, y, response=response, **keys)
        return {each.term: each for each in judge_effects(plan, "y", sim)}

    return judge


def verdicts(found):
    return [each.verdict for each in found.values()]


def test_a_planted_sign_error_is_caught_in_a_nine_run_composite_design(judged):
    """The signs are those of Kleijnen's (1995) sonar window, which also had nine runs."""
    corners, axial = (
        list(product((0.15, 0.85), repeat=2)),
        [(0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1), (0.5, 0.5)],
    )
    x = pd.DataFrame(corners + axial, columns=["depth", "tilt"])
    expected = {"depth": "increases", "tilt": "decreases", "depth:tilt": "decreases"}
    right, wrong = ((50 + 40 * x.depth) / np.tan(0.7 + sign * 0.2 * (x.tilt - 0.5)) for sign in (1, -1))
    assert verdicts(judged(x, right, expected, randomness="none")) == ["agrees"] * 3
    assert verdicts(judged(x, wrong, expected, randomness="none")) == ["agrees", "contradicts", "contradicts"]


def test_estimates_are_changes_from_end_to_end(judged):
    x = pd.DataFrame(product([0.0, 0.5, 1], ["Low", "Medium", "High"]), columns=["a", "k"])
    step = x.k.map({"Low": 0, "Medium": 1, "High": 2})
    expected, factors = (
        {"a": "increases", "k": "increases", "k:a": "increases"},
        {"k": {"levels": x.k[:3].tolist()}},
    )
    found = judged(x, 2 * x.a + step + 3 * x.a * step, expected, randomness="none", factors=factors)
    assert [each.estimate for each in found.values()] == pytest.approx([2 + 3, 2 + 3, 6])
    assert "from k Low to High" in found["k"].text


@pytest.mark.parametrize(
    ("settings", "replicates", "kind"),
    [
        (12, 1, "even"),
        (60, 1, "uneven"),
        (150, 1, "long"),
        (25, 20, "curved"),
        (40, 1, "exact"),
        (150, 1, "binary"),
    ],
)
def test_false_contradictions_are_rare(judged, scatter, rng, settings, replicates, kind):
    """At a true rate of 5%, more than 11 of 100 has a chance below 0.5%."""
    expected, false = {"a": "increases", "b": "increases", "c": "none", "a:c": "none"}, 0
    for _ in range(100):
        x = scatter(settings, "abc").loc[np.repeat(range(settings), replicates)]
        noise = rng.normal(size=len(x))
        y = {
            "even": x.a + noise,
            "uneven": x.a + noise * 4 * x.c**2,
            "long": x.a + rng.lognormal(size=len(x)),
            "curved": 5 * (x.a > 0.5) + noise,
            "exact": np.exp(4 * x.a),
            "binary": rng.random(len(x)) < 0.7 + 0.28 * x.a,
        }[kind]
        found = judged(x, y, expected, "binary" if kind == "binary" else "symmetric", delta=0.1, alpha=0.2)
        false += "contradicts" in verdicts(found)
    assert false <= 11


def test_no_effect_agrees_only_on_evidence(judged, scatter, rng):
    for runs, verdict in ((12, "unclear"), (4000, "agrees")):
        x = scatter(runs, "ab")
        assert verdicts(judged(x, x.a + rng.normal(size=runs), {"b": "none"})) == [verdict]


@pytest.mark.parametrize("effect", ["(b - 0.5) ** 2", "(a - 0.5) * (b - 0.5)", "(a - 0.5) * (b - 0.5) ** 2"])
def test_an_effect_with_no_average_slope_still_contradicts_none(judged, scatter, rng, effect):
    x = scatter(200, "ab")
    assert verdicts(judged(x, 10 * x.eval(effect) + rng.normal(0, 0.1, 200), {"b": "none"})) == [
        "contradicts"
    ]


def test_a_factor_that_never_reaches_the_model_contradicts_a_sign(judged, scatter):
    x = scatter(20, "ab")
    assert verdicts(judged(x, 2 * x.a, {"b": "increases"}, randomness="none")) == ["contradicts"]


def test_an_interaction_that_depends_on_the_scale_is_no_contradiction(judged, scatter):
    x = scatter(60, "ab")
    found = judged(x, 1 + 5 * x.a + 5 * x.b, {"a:b": "none"}, "skewed", randomness="none")
    assert verdicts(found) == ["unclear"]
    assert "scale" in found["a:b"].text


def test_a_grid_gives_the_change_between_its_own_ends(judged):
    """A straight line through this wave falls."""
    x = pd.DataFrame(product(np.linspace(0, 1, 9), [0.0, 1]), columns=["a", "b"])
    found = judged(x, x.a + 1.5 * np.sin(2 * np.pi * x.a) + x.b, {"a": "increases"}, randomness="none")
    assert found["a"].interval == pytest.approx((1, 1), abs=1e-6)


@pytest.mark.parametrize(("replicates", "noise"), [(1, 0), (50, 0.3)])
def test_a_factorial_shows_an_interaction_of_three_factors(judged, rng, replicates, noise):
    x = pd.DataFrame(list(product([0.0, 1], repeat=4)) * replicates, columns=list("abcd"))
    y = (2 * x[["a", "b", "c"]] - 1).prod(axis=1) + rng.normal(0, noise, len(x))
    found = judged(x, y, {"a": "none", "d": "none"}, randomness="high" if noise else "none")
    assert verdicts(found) == ["contradicts", "agrees"]
    assert found["a"].estimate == pytest.approx(2, abs=0.1)


def test_uneven_replicates_get_welchs_tests(judged, case):
    """From R: oneway.test(y ~ k), and t.test(y[k == "r"], y[k == "p"])."""
    y = [1, 9, 4, 14, 7, 2, 3, 4, 3, 2, 4, 3, 5, 1, 2, 2, 3, 1, 2, 3, 0, 2, 1]
    x = pd.DataFrame({"k": np.repeat(["p", "q", "r"], [5, 8, 10])})
    found = judged(x, y, {"k": "increases"})["k"]
    assert (found.p_value, *found.interval) == pytest.approx((0.074300914, -11.415988906, 0.815988906))
    plan, sim = case(x, y)
    points = points_of(plan, "y", sim)
    whole = Metamodel(points, Basis.of(points, "first_order")).influence((0,), 0.05)
    assert whole.p_value == pytest.approx(0.015945875)


def test_an_idle_factor_of_many_levels_is_not_found_in_a_few_replicates(judged, rng):
    """At a true rate of 5%, more than 11 of 100 has a chance below 0.5%."""
    x = pd.DataFrame({"k": np.repeat(list("abcdefghijklmnopqrst"), 5)})
    found = [judged(x, rng.normal(size=100), {"k": "none"})["k"].verdict for _ in range(100)]
    assert found.count("contradicts") <= 11


def test_what_the_runs_cannot_show_is_unclear(judged, scatter):
    x = scatter(20, "a").assign(b=lambda x: x.a, c=0.5)
    found = judged(x, x.a, {"b": "decreases", "c": "none", "a": "none"})
    assert verdicts(found) == ["unclear"] * 3
    assert [each.p_value for each in found.values()] == [None] * 3
