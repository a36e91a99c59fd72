"""Public data sets, against values computed with R 4.2 or scipy or, where stated, published."""

from helpers import public_data
from pytest import approx

import simcred


def _evaluate(plan):
    results = simcred.evaluate(simcred.load_plan(public_data(plan)))
    (response,) = results.responses.values()
    return results, response, response.conditions[0]


def test_wheat_nitrogen():
    results, response, condition = _evaluate("crop/plan.yaml")
    assert (condition.n_live, condition.difference) == (137, approx(0.31816, abs=1e-5))  # the published bias
    assert condition.interval == approx((0.04077, 0.59555), abs=1e-5)
    assert (response.tests[0].method, response.tests[0].p_value) == ("paired_t", approx(0.02489, abs=1e-5))
    assert (results.recommendation, results.findings[0].kind) == ("usable", "real_but_within_delta")


def test_barley_grain_number():
    _, response, condition = _evaluate("crop/barley.yaml")
    assert (condition.n_live, condition.difference) == (69, approx(0.207378, abs=1e-6))  # published
    assert response.selection.methods == ["trace_regression", "paired_bootstrap"]
    assert (response.tests[0].statistic, response.tests[0].p_value) == approx((0.42482, 0.65564), abs=1e-5)
    assert condition.verdict == "pass"


def test_summer_temperature():
    _, response, condition = _evaluate("climate/plan.yaml")
    assert (condition.n_live, condition.n_sim, response.selection.methods) == (27, 648, ["ks"])
    assert condition.interval == approx((-0.10, 0.10), abs=0.005)
    assert condition.verdict == "pass"


def test_warmer_summers():
    _, response, condition = _evaluate("climate/binary.yaml")
    assert (condition.live_mean, condition.sim_mean) == approx((0.59259, 0.55247), abs=1e-5)
    assert (response.selection.methods, condition.verdict) == (["logistic_regression"], "inconclusive")
