"""The figures printed in the papers, as recomputed in R 4.2."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from pytest import approx
from studies import evaluate, groups, levels, method, outcomes, response, with_moments

import simcred

# Handbook, appendix 2b.
P_TAILS = [0.49, 0.69, 0.79, 0.81, 0.99, 0.02, 0.99, 0.69, 0.92, 0.91, 0.79, 0.69, 0.99, 0.51, 0.38, 0.02]
SUMMARY = {"path": "unused.csv", "columns": {"y": {"mean": "mean", "sd": "sd", "n": "n"}}}


@pytest.fixture(scope="module")
def handbook_tails():
    """Against the runs 1 to 49, the value 50 - 50 p has the mid-rank p-tail p."""
    names = [f"c{i}" for i in range(16)]
    live = groups({name: [round(50 - 50 * p, 1)] for name, p in zip(names, P_TAILS, strict=True)})
    sim = groups({name: range(1, 50) for name in names})
    found = response(
        live, sim, levels(*names), methods=["fisher_combined", "p_tail_uniformity"], tail="upper"
    )
    return {test.method: test for test in found.tests if test.condition is None}


def test_fishers_combination_of_the_handbooks_p_tails(handbook_tails):
    test = handbook_tails["fisher_combined"]
    assert test.statistic == approx(24.36305, abs=1e-5)
    assert test.details["chi_squared_p_value"] == approx(0.83098, abs=1e-5)
    assert test.p_value == approx(0.83098, abs=0.03)


def test_the_handbooks_p_tails_are_not_uniform(handbook_tails):
    test = handbook_tails["p_tail_uniformity"]
    assert test.statistic == approx(0.3775)
    assert test.details["asymptotic_p_value"] == approx(0.021, abs=5e-4)
    assert test.reject


def test_fishers_exact_test():
    test = method("fisher_exact", outcomes(1, 4), outcomes(8, 22), distribution="binary", delta=0.1)
    assert test.p_value == approx(1)
    assert test.estimate == approx(1.681372, rel=1e-4)  # R's root finder stops at about four digits
    assert test.interval == approx((0.1116, 101.02), rel=1e-3)


@pytest.mark.parametrize(
    ("sim", "live", "t", "p"),
    [((26, 6.6), (20.5, 8), 2.42645, 0.0248), ((24, 7.1), (17.3, 5.8), 3.716, 0.0009)],
)
def test_welch_from_runs_and_from_summaries(sim, live, t, p):
    summaries = [
        pd.DataFrame([(*side, n)], columns=["mean", "sd", "n"]) for side, n in ((live, 15), (sim, 50))
    ]
    for test in (
        method("t_test", with_moments(*live, 15), with_moments(*sim, 50)),
        response(*summaries, {"data": {"live": SUMMARY, "sim": SUMMARY}}).tests[0],
    ):
        assert (test.method, test.statistic) == ("t_test", approx(-t, abs=5e-4))
        assert test.p_value == approx(p, abs=5e-5)


def test_welchs_degrees_of_freedom():
    test = method("t_test", with_moments(20.5, 8, 15), with_moments(26, 6.6, 50))
    assert test.details["df"] == approx(20.06, abs=0.005)


def test_kolmogorov_smirnov():
    test = method("ks", np.arange(20) * 5 + 19.5, np.arange(100.0))
    assert (test.statistic, test.p_value) == (approx(0.2), approx(0.48038, abs=1e-5))


def test_pettys_bank():
    found = response([4.3], [2.79, 1.12, 2.24, 3.45, 3.13, 2.38])
    prediction, confidence = found.tests
    assert (prediction.method, confidence.method) == ("prediction_interval", "ci_inclusion")
    assert confidence.interval == approx((1.657043, 3.379623), abs=1e-6)
    assert confidence.reject
    # One random outcome is judged by the prediction interval, which holds it.
    assert prediction.interval[0] < 4.3 < prediction.interval[1]
    assert not found.overall.reject


def _inclusion(results):
    (found,) = results.responses.values()
    tests = [test for test in found.tests if test.method == "ci_inclusion" and test.condition]
    return [test.interval for test in tests], [test.details["inside"] for test in tests]


def test_pettys_clinic():
    intervals, inside = _inclusion(simcred.evaluate(simcred.load_plan(ROOT / "plans/clinic/plan.yaml")))
    assert np.round(intervals).tolist() == [
        [10939, 11201],
        [7211, 7857],
        [8940, 9188],
        [3696, 3826],
        [12948, 13190],
    ]
    assert inside == [False, True, False, False, False]


def test_pettys_port():
    intervals, inside = _inclusion(simcred.evaluate(simcred.load_plan(ROOT / "plans/port/plan.yaml")))
    # Petty prints 18.8 for G3's upper bound, which is 18.86.
    assert np.round(intervals, 1).tolist() == [[106.8, 115.5], [169.6, 179.2], [15.7, 18.9], [292.9, 314.5]]
    assert intervals[2][1] == approx(18.86, abs=0.005)
    assert inside == [True, False, False, True]


def test_pettys_battle():
    names = ["Firefly", "Cromwell", "Halftrack"]
    live = pd.DataFrame({"g": names, "y": [4, 10, 10]})
    sim = pd.DataFrame({"g": names, "mean": [1.6, 5.3, 9.2], "sd": [0.502, 1.695, 2.745], "n": 20})
    intervals, inside = _inclusion(evaluate(live, sim, levels(*names) | {"data": {"sim": SUMMARY}}))
    # Petty prints 4.510 for Cromwell's lower bound, which is 4.507.
    assert np.round(intervals, 3).tolist() == [[1.365, 1.835], [4.507, 6.093], [7.915, 10.485]]
    assert inside == [False, False, True]


def test_pettys_rule_for_z_t_or_no_interval():
    # His example 1: 90 runs with mean 15.60 and a known deviation of 1.80.
    jogger = method("ci_inclusion", [15.5], with_moments(15.6, 3, 90), known_sd=1.8)
    assert (jogger.details["rule"], jogger.interval) == ("z", approx((15.23, 15.97), abs=0.005))
    # His example 2, at 99%. He rounds the deviation to 1.10.
    yields = [45.3, 47.1, 44.2, 46.8, 46.5, 45.5]
    test = method("ci_inclusion", [45], yields, {"alpha": 0.01})
    assert (test.details["rule"], test.interval) == ("t", approx((44.09, 47.71), abs=0.01))
    none = response([45], yields, population="unknown", live_is_mean=True, delta=100)
    assert none.tests[1].interval is None
    assert none.conditions[0].verdict == "inconclusive"
    assert method("ci_inclusion", [45], yields * 5, population="unknown").interval
