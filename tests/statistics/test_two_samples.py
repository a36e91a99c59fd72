"""Methods for one condition. Expected numbers are from R 4.2, by the call beside each, or from scipy."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats
from studies import MATCHED, L, P, S, evaluate, kinds, method, response


@pytest.mark.parametrize(
    ("name", "statistic", "p_value", "interval"),
    [
        ("t_test", 2.62737075, 0.01950846, (0.59743908, 5.82922759)),  # t.test(L, S)
        ("log_t_test", 2.64911296, 0.01745543, (1.02809790, 1.28317195)),  # t.test(log(L), log(S))
        ("pooled_t", 2.74269351, 0.01254634, (0.76942341, 5.65724326)),  # t.test(L, S, var.equal = TRUE)
        (
            "variance_test",
            2.62864357,
            0.13356642,
            (0.85594482, 3.20678178),
        ),  # var.test(L, S), interval's root
        ("ks", 0.5, 0.09270296, None),  # ks.test(L, S)
    ],
)
def test_exact_results(name, statistic, p_value, interval):
    test = method(name, L, S)
    assert (test.statistic, test.p_value) == approx((statistic, p_value), rel=1e-6)
    assert test.interval == (interval and approx(interval))


@pytest.mark.parametrize(
    ("name", "statistic", "p_value"),
    [
        ("rank_sum", 94, 0.024916),  # wilcox.test(L, S)
        ("anderson_darling", 2.8683, 0.026998),  # kSamples::ad.test(L, S, method = "exact"), version 1
    ],
)
def test_sampled_permutations_agree_with_exact_ones(name, statistic, p_value):
    test = method(name, L, S, {"resamples": 99_999})
    assert test.statistic == approx(statistic, abs=1e-4)
    assert test.p_value == approx(p_value, abs=0.002)  # four standard errors


@pytest.mark.parametrize(
    ("name", "keys", "statistic", "p_value"),
    [
        ("paired_t", {}, 2.48802467, 0.03453375),  # t.test(L, P, paired = TRUE)
        ("jackknife", {}, 2.48802467, 0.03453375),  # the jackknife of a mean is Student's t
        ("signed_rank", {}, 47, 0.048828125),  # wilcox.test(L - P)
        ("variance_test", {}, 1.15424161, 0.28171434),  # the slope of lm(I(L - P) ~ I(L + P))
        ("trace_regression", {}, 3.87554, 0.066545),  # anova(lm(d ~ 0), lm(d ~ q))
        ("trace_regression", {"transform": "log"}, 3.23072, 0.093651),  # the same on logarithms
        ("positive_correlation", {}, -0.26218219, 0.60009716),  # cor.test(L, P, alternative = "greater")
    ],
)
def test_paired_results(name, keys, statistic, p_value):
    test = method(name, L, P, MATCHED, **keys)
    assert (test.statistic, test.p_value) == approx((statistic, p_value), rel=2e-5)


def test_prediction_interval():
    # predict(lm(S ~ 1), interval = "prediction")
    assert method("prediction_interval", [30], S).interval == approx((16.20487377, 25.72845956))


def _tails(live, sim):
    return np.array([(np.sum(sim > x) + np.sum(sim == x) / 2 + 0.5) / (len(sim) + 1) for x in live])


def _area(live, sim):
    tails = _tails(live, sim)
    return integrate.quad(lambda u: abs(np.mean(tails <= u) - u), 0, 1, points=tails)[0]


def _smaller_tail(live, sim, quantiles):
    shares = [stats.percentileofscore(sim, cut, "mean") / 100 for cut in np.quantile(live, quantiles)]
    return min(min(share, 1 - share) for share in shares)


def _fitted_distance(live, sim):
    pooled = np.append(live, sim)
    return stats.kstest(live, stats.norm(pooled.mean(), pooled.std(ddof=1)).cdf).statistic


def _surprise(live, sim):
    predictive = stats.t(len(sim) - 1, sim.mean(), sim.std(ddof=1) * np.sqrt(1 + 1 / len(sim)))
    return -2 * np.sum(predictive.logpdf(live) - predictive.logpdf(sim.mean()))


def _anderson(live, sim):
    """Scholz and Stephens (1987), equation 6."""
    pooled = np.append(live, sim)
    size, (values, ties) = len(pooled), np.unique(pooled, return_counts=True)
    below = np.cumsum(ties)[:-1]
    return sum(
        np.sum(
            ties[:-1]
            / size
            * (size * np.sum(x[:, None] <= values[:-1], 0) - len(x) * below) ** 2
            / (below * (size - below))
        )
        / len(x)
        for x in (live, sim)
    )


DEFINITIONS = {
    "ks": lambda x, y: stats.ks_2samp(x, y, method="asymp").statistic,
    "fisher_combined": lambda x, y: -2 * np.log(2 * np.minimum(_tails(x, y), 1 - _tails(x, y))).sum(),
    "p_tail_uniformity": lambda x, y: stats.kstest(_tails(x, y), "uniform").statistic,
    "area_metric": _area,
    "parametric_ks": _fitted_distance,
    "emulation": _surprise,
    "anderson_darling": _anderson,
    "empirical_median": lambda x, y: -_smaller_tail(x, y, [0.5]),
    "empirical_quartiles": lambda x, y: -_smaller_tail(x, y, [0.25, 0.75]),
}
TIED = np.array([5.0, 7, 7, 1, 2, 2, 3, 5, 5, 7])


def _every_relabelling(definition):
    splits = [list(chosen) for chosen in combinations(range(len(TIED)), 3)]
    return np.round([definition(TIED[chosen], np.delete(TIED, chosen)) for chosen in splits], 8)


@pytest.mark.parametrize("name", DEFINITIONS)
def test_tied_data_against_each_definition_under_every_relabelling(name):
    null = _every_relabelling(DEFINITIONS[name])
    test = method(name, TIED[:3], TIED[3:])
    assert test.statistic == approx(abs(null[0]))
    assert test.p_value == approx(np.mean(null >= null[0]))


def test_combo_calibrates_the_smallest_p_value():
    definitions = [lambda x, y: abs(x.mean() - y.mean()), DEFINITIONS["ks"], DEFINITIONS["fisher_combined"]]
    nulls = np.array([_every_relabelling(definition) for definition in definitions])
    smallest = np.mean(nulls[:, :, None] <= nulls[:, None, :], axis=2).min(axis=0)
    test = method("combo", TIED[:3], TIED[3:])
    assert (test.statistic, test.p_value) == approx((smallest[0], np.mean(smallest <= smallest[0])))
    three = response(TIED[:3], TIED[3:], methods=["t_test", "ks", "fisher_combined"])
    assert three.overall.p_value == approx(test.p_value)


@pytest.mark.parametrize(("tail", "reject"), [("upper", True), ("lower", False)])
def test_one_sided_p_tails_say_which_way_the_model_errs(tail, reject):
    test = method("fisher_combined", [25, 26, 27], S, tail=tail)
    assert test.reject is reject
    assert ("simulation gives smaller values" in test.summary) is reject


def test_johnsons_statistic():
    # Johnson (1978), equation 2.5, on the paired differences.
    d = np.subtract(L, P)
    n, mean, variance, third = len(d), d.mean(), d.var(ddof=1), stats.moment(d, 3)
    t = (mean + third / (6 * variance * n) + third / (3 * variance**2) * mean**2) / np.sqrt(variance / n)
    test = method("johnson_t", L, P, MATCHED)
    assert (test.statistic, test.p_value) == approx((t, 2 * stats.t.sf(t, n - 1)))


def test_johnsons_correction_cannot_hide_a_gross_difference():
    skewed = stats.expon.ppf(np.linspace(0.03, 0.97, 12))
    shifts = np.linspace(2.5, 12, 20)  # Student's t runs from -5 to -38; the published formula turns at -4.4
    assert all(method("johnson_t", skewed - shift, np.zeros(12), MATCHED).reject for shift in shifts)


def test_jackknife_of_a_quantile_against_scipy():
    live, sim = np.random.default_rng(0).gamma(2, size=(2, 40))
    difference = np.subtract(*(stats.mstats.hdquantiles(x, 0.8)[0] for x in (live, sim)))
    error = np.hypot(*(stats.mstats.hdquantiles_sd(x, 0.8)[0] for x in (live, sim)))
    test = method("jackknife", live, sim, quantile=0.8)
    assert (test.estimate, test.statistic) == approx((difference, difference / error))


def test_bootstrap_of_a_quantile_against_scipy():
    live, sim = np.random.default_rng(0).gamma(2, size=(2, 40))
    errors = [
        stats.bootstrap(
            [x], lambda v: stats.mstats.hdquantiles(v, 0.5)[0], n_resamples=999, method="basic", rng=1
        )
        for x in (live, sim)
    ]
    test = method("bootstrap", live, sim, quantile=0.5)
    assert test.estimate / test.statistic == approx(
        np.hypot(*(each.standard_error for each in errors)), rel=0.1
    )


def test_paired_bootstrap_against_scipys_resamples():
    d = stats.lognorm.ppf(np.linspace(0.02, 0.98, 15), 1.5) - 0.3
    studentised = stats.bootstrap(
        [d], lambda x, axis: (x.mean(axis) - d.mean()) / stats.sem(x, axis=axis), method="basic", rng=1
    ).bootstrap_distribution
    expected = np.mean(np.abs(studentised) >= abs(d.mean()) / stats.sem(d))
    assert expected > stats.ttest_1samp(d, 0).pvalue + 0.01  # so that the bootstrap, not Student, decides
    for name in ("paired_bootstrap", "bootstrap"):
        assert method(name, d, np.zeros(15), MATCHED).p_value == approx(expected, abs=0.02)


@pytest.mark.parametrize(("factor", "shift", "fault"), [(1, 2, "mean"), (3, 0, "variance")])
def test_trace_regression_says_what_is_at_fault(factor, shift, fault):
    common, noise = np.random.default_rng(0).normal(size=(2, 60))
    common, noise = common - common.mean(), (noise - noise.mean()) / 3
    test = method("trace_regression", factor * (common + noise) + shift, common - noise, MATCHED)
    assert test.details["at_fault"] == fault


def test_box_cox_power_against_scipy():
    test = method("trace_regression", L, P, MATCHED, transform="box_cox")
    transformed, power = stats.boxcox(L + P)
    assert test.details["power"] == approx(power, abs=1e-3)
    assert test.statistic == approx(
        method("trace_regression", transformed[:10], transformed[10:], MATCHED).statistic, rel=1e-3
    )


def test_a_contour_finds_misses_that_radial_distance_cannot():
    generator = np.random.default_rng(0)
    along, across = generator.normal(size=(2, 200)) * [[10], [1]]
    sim = pd.DataFrame({"x": along + across, "z": along - across})
    live = pd.DataFrame(
        {"x": [6, -7, 5, -8], "z": [-6, 7, -5, 8]}
    )  # usual distances, at right angles to the cloud
    found = response(live, sim, coordinates=["x", "z"], methods=["p_tail_2d", "fisher_combined"])
    assert [test.reject for test in found.tests] == [True, False]


def test_descriptive_intervals():
    live, sim = method("confidence_interval", L, S).terms
    assert live.interval == approx(stats.ttest_1samp(L, 0).confidence_interval())
    assert sim.interval == approx(stats.ttest_1samp(S, 0).confidence_interval())
    # Two-sided factor for 90% of runs with 95% confidence from 10: 2.839 (Natrella, 1963, table A-6).
    live = method("tolerance_interval", L, S).terms[0]
    assert (live.interval[1] - np.mean(L)) / np.std(L, ddof=1) == approx(2.839, abs=0.002)
    # One-sided, for 95% with 95% confidence: 2.911 (table A-7).
    live = method("tolerance_interval", L, S, percentile={"share": 0.95, "below": 40}).terms[0]
    assert (live.interval[1] - np.mean(L)) / np.std(L, ddof=1) == approx(2.911, abs=0.001)


@pytest.mark.parametrize(
    ("criterion", "limitations"),
    [
        ({"below": 40}, []),
        ({"above": 10}, []),
        ({"below": 20}, []),  # both agree that the system misses it, so the model is right
        ({"below": 31}, ["percentile_unconfirmed"]),
        ({"below": 27.2}, ["percentile_disagrees"]),
    ],
)
def test_percentile_criteria(criterion, limitations):
    results = evaluate(L, S, delta=20, percentile={"share": 0.95} | criterion)
    assert kinds(results.limitations) == limitations
