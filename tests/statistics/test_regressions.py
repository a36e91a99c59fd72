"""Regressions on the factors, against statsmodels called on the same runs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats
from statsmodels.stats.anova import anova_lm
from studies import DESIGNED, DETERMINISTIC, FACTORS, evaluate, factorial, kinds, method, response

from simcred.methods._bootstrap_regression import BalancedFit
from simcred.methods._sample import Column, Runs, Sample

KEYS = list(FACTORS)


def _with_c(runs):
    return 2.0 * (runs.c == "Y")


def _differences(live, sim):
    means = sim.groupby(KEYS).y.mean().rename("sim")
    return live.join(means, on=KEYS).eval("d = y - sim")


def _all_zero(fit):
    test = fit.f_test(np.eye(len(fit.params)))
    return approx((float(test.fvalue), float(test.pvalue)))


def test_regression_and_its_intervals_with_one_live_run():
    live, sim = factorial(1, 1, _with_c), factorial(100, 2)
    fit = smf.ols("d ~ a + b + c", _differences(live, sim)).fit()
    found = response(live, sim, DESIGNED)
    test = found.tests[0]
    assert (test.method, (test.statistic, test.p_value)) == ("regression", _all_zero(fit))
    assert [term.p_value for term in test.terms[1:]] == approx(anova_lm(fit, typ=2)["PR(>F)"][:3].tolist())
    assert test.terms[3].estimate == approx(-fit.params["c[T.Y]"])  # from the first level, Y, to the last
    assert [c.difference for c in found.conditions] == approx(fit.fittedvalues.tolist())
    assert np.array([c.interval for c in found.conditions]) == approx(fit.get_prediction().conf_int())


def test_interactions_enter_when_runs_allow():
    live, sim = factorial(3, 1, _with_c), factorial(1, 2)
    fit = smf.ols("d ~ (a + b + c) ** 2", _differences(live, sim)).fit()
    found = response(live, sim, DESIGNED | DETERMINISTIC)
    assert found.selection.methods == ["paired_t", "regression"]
    test = next(test for test in found.tests if test.method == "regression")
    assert (test.statistic, test.p_value) == _all_zero(fit)
    assert [term.p_value for term in test.terms[1:]] == approx(anova_lm(fit, typ=2)["PR(>F)"][:6].tolist())


def test_live_runs_that_share_a_simulated_mean_are_not_taken_as_independent():
    live, sim = factorial(3, 1, _with_c), factorial(5, 2)
    covariance = np.kron(np.eye(12), np.eye(3) + 1 / 5)
    fit = smf.gls("d ~ (a + b + c) ** 2", _differences(live, sim), sigma=covariance).fit()
    test = method("regression", live, sim, DESIGNED)
    assert (test.statistic, test.p_value) == _all_zero(fit)


def test_lognormal_regression_is_regression_on_logarithms():
    live, sim = factorial(1, 1, _with_c), factorial(20, 2)
    fit = smf.ols("d ~ a + b + c", _differences(live.eval("y = log(y)"), sim.eval("y = log(y)"))).fit()
    found = response(live, sim, DESIGNED, distribution="skewed")
    assert (found.tests[0].statistic, found.tests[0].p_value) == _all_zero(fit)
    assert [c.ratio for c in found.conditions] == approx(np.exp(fit.fittedvalues).tolist())


def _pooled(live, sim):
    return pd.concat([live.assign(live=1), sim.assign(live=0)], ignore_index=True)


def test_pooled_regression():
    runs = _pooled(live := factorial(2, 1, _with_c), sim := factorial(20, 2))
    fits = [
        smf.ols(formula, runs).fit()
        for formula in ("y ~ a * b * c", "y ~ a * b * c + live + live:(a + b + c)")
    ]
    test = method("pooled_regression", live, sim, DESIGNED)
    assert (test.statistic, test.p_value) == approx(fits[1].compare_f_test(fits[0])[:2])


def test_wald():
    live, sim = factorial(2, 1, _with_c), factorial(200, 2)
    fits = [smf.ols("y ~ a + b + c", runs).fit() for runs in (live, sim)]
    gap = fits[0].params - fits[1].params
    statistic = gap @ np.linalg.solve(fits[0].cov_params() + fits[1].cov_params(), gap)
    test = method("wald", live, sim, DESIGNED)
    assert test.statistic == approx(statistic, rel=1e-3)  # simcred does not pool the simulation's variances
    assert test.p_value == approx(stats.f.sf(statistic / 5, 5, 19), rel=0.01)


def test_each_resample_is_the_handbooks_balanced_regression():
    runs = _pooled(live := factorial(1, 1, _with_c), sim := factorial(1, 2))
    fits = [
        smf.ols(formula, runs).fit() for formula in ("y ~ (a + b + c) ** 2", "y ~ (a + b + c + live) ** 2")
    ]
    each, none = np.arange(12), Runs(np.empty(0), np.empty(0), np.empty(0, int))
    factors = tuple(Column(name, pd.factorize(live[name])[0].astype(float), ("", "")) for name in KEYS)
    fit = BalancedFit(Sample("symmetric", "designed", none, none, each, 12, factors), each)
    assert fit.f(live.y.to_numpy(), sim.y.to_numpy(), fit.source_basis) == approx(
        fits[1].compare_f_test(fits[0])[0]
    )


def test_bootstrap_regression_is_bolder_than_its_median_p_value():
    test = method(
        "bootstrap_regression", factorial(1, 1, lambda runs: 1.5 * _with_c(runs)), factorial(100, 2), DESIGNED
    )
    assert test.reject
    assert test.p_value < test.details["median_p_value"]
    assert min(test.terms[1:], key=lambda term: term.p_value).term == "c"


def test_an_aliased_factor_is_named():
    live, sim = (runs[(runs.a == "A") == (runs.c == "Y")] for runs in (factorial(2, 1), factorial(10, 2)))
    results = evaluate(live, sim, DESIGNED)
    (doubt,) = [a for a in results.responses["y"].assumptions if a.kind == "aliasing"]
    assert doubt.holds is False
    assert "vary: c." in doubt.text
    assert {"assumption_in_doubt", "untested_combinations"} <= set(kinds(results.caveats))


def test_lack_of_fit_is_reported():
    live = factorial(3, 1, lambda runs: 6.0 * ((runs.a == "A") & (runs.b == "H") & (runs.c == "Y")))
    found = response(live, factorial(50, 2), DESIGNED)
    assert [a.holds for a in found.assumptions if a.kind == "model_fit"] == [False]


@pytest.mark.parametrize("deterministic", [False, True])
def test_a_model_does_not_smooth_one_bad_condition_into_a_pass(deterministic):
    live = factorial(1, 1, lambda runs: 11.0 * (runs.index == 0), sd=0.1)
    sim = factorial(1 if deterministic else 100, 2, sd=0.1)
    first = response(live, sim, DESIGNED | (DETERMINISTIC if deterministic else {}), delta=10).conditions[0]
    assert -10 < first.interval[0] < first.interval[1] < 10
    assert first.verdict == "inconclusive"
    assert "its own run" in first.basis
