"""Data on which a plausible analysis gives a confident wrong answer."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from studies import (
    DETERMINISTIC,
    MATCHED,
    condition,
    evaluate,
    groups,
    kinds,
    levels,
    outcomes,
    response,
    with_moments,
)

from simcred import PlanError

X = {"factors": {"g": {"range": [0, 10]}}}
BIN = {"factors": {"g": {"range": [0, 10], "bins": [0, 10]}}}


def test_a_single_run_is_not_set_against_batch_means():
    sim = np.random.default_rng(0).normal(size=500)
    with pytest.raises(PlanError, match="Lower `batch_size`"):
        evaluate([0.8], sim, batch_size=25)
    known = condition([0.8], sim, batch_size=25, live_is_mean=True)
    low, high = stats.ttest_1samp(sim.reshape(20, 25).mean(axis=1), 0).confidence_interval()
    assert known.interval == approx((0.8 - high, 0.8 - low))


def test_coarsely_rounded_small_values_do_not_fail_a_valid_skewed_model():
    generator, count = np.random.default_rng(0), 1500
    names, medians = [f"c{i}" for i in range(count + 1)], [3] * count + [100]
    live, sim = (
        pd.DataFrame(
            {"g": np.repeat(names, n), "y": np.rint(generator.lognormal(np.log(np.repeat(medians, n)), 0.2))}
        )
        for n in (2, 50)
    )
    found = response(
        live, sim, levels(*names), distribution="skewed", delta="20%", methods="pooled_t"
    ).conditions
    p_values = np.array([c.p_value for c in found])
    for alpha in (0.002, 0.05):
        assert np.sum(p_values <= alpha) <= stats.binom.isf(0.001, count, alpha)


def test_the_step_between_conditions_is_not_taken_for_rounding():
    sim = groups({"A": [9, 10, 10, 11] * 10, "B": [19, 20, 20, 21] * 10})
    results = evaluate(groups({"A": [10] * 3, "B": [20] * 3}), sim, levels("A", "B"), delta=3)
    assert [c.source for c in results.responses["y"].conditions] == ["tied_live_runs"] * 2
    assert results.recommendation == "usable"


def test_one_unsimulated_setting_does_not_clear_the_limitations_of_the_others():
    sim = groups({x: np.random.default_rng(x).normal(20, 1, 50) for x in (0, 2, 4, 6, 8, 10)})
    live = groups({x: with_moments(20, 4, 30) for x in (0, 4, 7, 10)})
    results = evaluate(live, sim, X, delta=4, percentile={"share": 0.95, "below": 23})
    assert kinds(results.limitations) == ["spread_differs", "percentile_disagrees", "percentile_unconfirmed"]
    assert results.responses["y"].overall.reject


@pytest.mark.parametrize(("error", "verdict"), [(0, "pass"), (-3.5, "fail")])
def test_listing_a_method_does_not_change_a_verdict(error, verdict):
    x, grid = np.linspace(7.05, 9.95, 15), np.linspace(0, 10, 41)
    live = pd.DataFrame({"g": x, "y": 10 + x + error + np.resize([0.2, -0.2], 15)})
    results = evaluate(live, pd.DataFrame({"g": grid, "y": 10 + grid}), BIN | DETERMINISTIC, methods="t_test")
    assert results.responses["y"].conditions[0].verdict == verdict
    assert "g below 7.05" in results.limitations[-1].text


def test_a_bin_whose_two_sides_lie_apart_gets_no_verdict_without_an_emulator():
    live, sim = (
        groups({9: with_moments(15, 1, 30)}),
        groups({1: with_moments(11, 1, 30), 8: with_moments(19, 1, 30)}),
    )
    found = condition(live, sim, BIN, delta=3, batch_size=2)
    assert -3 < found.interval[0] < found.interval[1] < 3
    assert (found.verdict, "different settings" in found.basis) == ("inconclusive", True)


def test_a_percentile_is_never_met_against_the_runs_themselves():
    live = np.append(with_moments(10, 1, 184), with_moments(22, 0.3, 16))
    results = evaluate(live, with_moments(11, 2, 200), delta=2, percentile={"share": 0.95, "below": 20})
    assert results.responses["y"].tests[-1].details["live"] != "met"
    assert results.recommendation != "usable"


@pytest.mark.parametrize(
    "plan", [{"model": {"name": "M", "randomness": "high"}}, MATCHED | {"structure": "trace"}]
)
def test_a_simulation_that_should_vary_and_does_not(plan):
    assert kinds(evaluate(with_moments(10, 3, 60), [10] * 60, plan, delta=2).limitations) == [
        "spread_differs"
    ]


def test_one_replicate_does_not_hide_the_scatter_of_lone_runs():
    names = list("ABCDEFGHIJKL")
    live = groups(
        {name: [y] for name, y in zip(names, with_moments(0, 3, 12), strict=True)} | {"F": [-0.7, 0.7]}
    )
    sim = groups(dict.fromkeys(names, with_moments(0, 1, 100)))
    assert "spread_differs" in kinds(evaluate(live, sim, levels(*names), delta=20).limitations)


def test_a_simulation_that_always_hits_keeps_its_weight_through_the_emulator():
    sim = groups({x: [1] * 200 for x in range(11)})
    live = groups({0: outcomes(50, 100), 4.5: [1] * 100, 9.5: outcomes(50, 100)})
    found = response(live, sim, X, distribution="binary", delta=0.1).conditions
    assert [c.verdict for c in found] == ["fail", "pass", "fail"]


def test_matched_means_agree_with_their_difference():
    live = pd.DataFrame({"k": range(4), "y": [10.5, 20, 30, 40]})
    sim = pd.DataFrame({"k": np.repeat(range(4), [50, 2, 2, 2])}).eval("y = 10 + 10 * k")
    found = condition(live, sim, {"data": {"match_by": "k"}})
    assert (found.live_mean, found.sim_mean, found.difference) == approx((25.125, 25, 0.125))


def test_keys_that_do_nothing_are_pointed_out():
    live, sim = (groups({x: with_moments(20, 1, n) for x in (0, 10)}) for n in (30, 40))
    results = evaluate(
        live, sim, X, transform="log", delta=[{"when": {"g": 9.9}, "value": 0.1}, {"value": 5}]
    )
    assert kinds(results.caveats).count("key_unused") == 2
    assert "untested_stretch" in kinds(results.caveats)
    assert response(live, sim, X, quantile=0.8).selection.methods == ["ks", "bootstrap"]


def test_a_large_offset_does_not_hide_the_spread():
    near, far = (condition(with_moments(x, 0.001, 10), with_moments(x, 0.001, 20)) for x in (0, 1.7e9))
    assert far.interval == approx(near.interval, rel=1e-3)
