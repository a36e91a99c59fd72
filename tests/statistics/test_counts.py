"""Binary and categorical responses. Expected numbers are from R 4.2, statsmodels or scipy, as stated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable
from studies import DETERMINISTIC, MATCHED, condition, groups, levels, method, outcomes, response

BINARY = {"distribution": "binary", "delta": 0.2}
CLASSES = {"distribution": "categorical", "classes": ["kill", "damage", "miss"], "delta": 0.2}
LIVE = groups({"A": outcomes(7, 10), "B": outcomes(5, 12)})
SIM = groups({"A": outcomes(12, 30), "B": outcomes(9, 40)})
TABLES = [[[7, 3], [12, 18]], [[5, 7], [9, 31]]]


def _classes(*counts):
    return np.repeat(CLASSES["classes"], counts)


def test_newcombes_interval():
    # Newcombe (1998), table II, method 11: 56/70 against 48/80, and 9/10 against 3/10.
    assert condition(outcomes(56, 70), outcomes(48, 80), **BINARY).interval == approx(
        (0.0428, 0.3422), abs=1e-4
    )
    assert condition(outcomes(0, 10), outcomes(0, 20), **BINARY).interval == approx(
        (-0.2005, 0.3445), abs=1e-4
    )


def test_a_conditions_p_value_is_fishers():
    expected = 2 * stats.fisher_exact(TABLES[0], alternative="greater").pvalue
    assert response(LIVE, SIM, levels("A", "B"), **BINARY).conditions[0].p_value == approx(expected)


def test_matched_pairs_get_mcnemars_exact_test():
    live, sim = [1] * 9 + [0] * 2 + [1] * 20, [0] * 9 + [1] * 2 + [1] * 20
    found = response(live, sim, MATCHED, **BINARY)
    assert found.conditions[0].p_value == approx(0.0654296875)  # binom.test(9, 11)
    assert found.tests[0].statistic == approx((9 - 2) ** 2 / 11)
    assert found.tests[0].estimate == approx(
        9.5 / 2.5, rel=1e-5
    )  # Firth adds a half to each discordant count


def test_logistic_regression_sums_the_strata_when_saturated():
    each = [StratifiedTable([table]).test_null_odds().statistic for table in TABLES]
    test = method("logistic_regression", LIVE, SIM, levels("A", "B"), **BINARY)
    assert test.statistic == approx(sum(each))
    assert test.p_value == approx(stats.chi2.sf(sum(each), 2), abs=0.02)


def test_odds_ratios_approach_the_usual_ones_in_large_samples():
    live = groups({"A": outcomes(300, 500), "B": outcomes(200, 500)})
    sim = groups({"A": outcomes(250, 500), "B": outcomes(250, 500)})
    test = method("logistic_regression", live, sim, levels("A", "B") | {"resamples": 99}, **BINARY)
    assert (test.estimate, test.terms[1].estimate) == approx((1, (2 / 3) / 1.5), rel=0.01)


@pytest.mark.parametrize(("hits", "separated"), [(10, True), (9, False)])
def test_separation_is_detected_and_survived(hits, separated):
    live = groups({"A": outcomes(hits, 10), "B": outcomes(5, 12)})
    found = response(live, SIM, levels("A", "B"), **BINARY)
    assert [a.holds for a in found.assumptions if a.kind == "separation"] == [not separated]
    assert 1 < found.tests[0].estimate < found.tests[0].interval[1] < 100


def test_chi_squared():
    # chisq.test(rbind(c(3, 9), c(25, 15)), correct = FALSE)
    test = method("chi_squared", outcomes(3, 12), outcomes(25, 40), **BINARY)
    assert (test.statistic, test.details["asymptotic_p_value"]) == approx((5.223214286, 0.02228731901))
    # chisq.test(rbind(c(3, 9, 2), c(20, 14, 11)))
    assert method("chi_squared", _classes(3, 9, 2), _classes(20, 14, 11), **CLASSES).statistic == approx(
        4.965684557
    )


def test_fishers_exact_test_with_three_classes():
    # fisher.test(rbind(c(3, 9, 2), c(20, 14, 11)))
    found = response(_classes(3, 9, 2), _classes(20, 14, 11), **CLASSES)
    assert (found.selection.methods, found.tests[0].p_value) == (["fisher_exact"], approx(0.1289863618))


def test_fishers_exact_test_samples_tables_when_there_are_too_many():
    table = [[520, 470, 510], [1000, 1030, 970]]
    test = method("fisher_exact", _classes(*table[0]), _classes(*table[1]), **CLASSES)
    assert test.p_value == approx(stats.chi2_contingency(table).pvalue, abs=0.015)


def test_a_categorical_condition_shows_its_worst_class():
    found = condition(_classes(50, 10, 140), _classes(100, 200, 100), **CLASSES | {"delta": 0.3})
    assert (found.verdict, found.category in ("damage", "miss")) == ("fail", True)
    assert abs(found.difference) == approx(0.45)
    assert condition(_classes(50, 100, 50), _classes(100, 200, 100), **CLASSES).verdict == "pass"


def test_permutation_of_the_odds_ratio():
    test = method("permutation", outcomes(3, 12), outcomes(25, 40), **BINARY)
    hits = np.arange(13)
    logs = np.log((hits + 0.5) * (12 + hits + 0.5) / ((12.5 - hits) * (28.5 - hits)))
    null = stats.hypergeom(52, 28, 12)
    distance = np.abs(logs - logs[int(null.median())])
    assert test.estimate == approx(np.exp(logs[3]))
    assert test.p_value == approx(null.pmf(hits)[distance >= distance[3]].sum(), abs=0.01)


def test_binary_emulation():
    test = method("emulation", LIVE, SIM, levels("A", "B"), **BINARY)
    logs = [stats.betabinom.logpmf(x, x + y, a + 0.5, b + 0.5) for (x, y), (a, b) in TABLES]
    assert test.statistic == approx(-2 * sum(logs))


def test_detection_probabilities():
    # Kleijnen (1995), equations 11, 13 and 15, for the first object.
    r = (12 + 7) / 40
    z = (0.7 - 0.4) / np.sqrt(r * (1 - r) * 40**2 / (39 * 30 * 10))
    whole, first, second = response(
        LIVE, SIM, levels("A", "B"), methods="detection_probabilities", **BINARY
    ).tests
    assert (first.statistic, first.details["normal_p_value"]) == approx((z, 2 * stats.norm.sf(z)))
    assert whole.p_value == approx(2 * min(first.p_value, second.p_value))


def test_all_hits_from_few_runs_prove_little():
    assert condition([1] * 5, [1] * 100, **BINARY).verdict == "inconclusive"
    assert condition([1] * 5, [1] * 5, MATCHED, **BINARY).verdict == "inconclusive"
    assert condition([1] * 60, [1] * 100, **BINARY).verdict == "pass"


def test_a_deterministic_hit_is_refuted_by_live_misses():
    found = condition(outcomes(15, 20), [1], DETERMINISTIC, **BINARY)
    assert found.interval == approx((0.5058845414 - 1, 0.9040674081 - 1))  # prop.test(15, 20)
    assert found.verdict == "fail"


@pytest.mark.parametrize(
    ("n", "m", "alpha", "delta"), [(5, 30, 0.2, 0.4), (20, 20, 0.05, 0.4), (20, 40, 0.2, 0.25)]
)
def test_both_promises_and_coverage_over_every_possible_table(n, m, alpha, delta):
    tables = [(x, y) for x in range(n + 1) for y in range(m + 1)]
    names = [f"{x}/{y}" for x, y in tables]
    live, sim = (
        pd.DataFrame(
            {"g": np.repeat(names, size), "y": np.concatenate([outcomes(t[side], size) for t in tables])}
        )
        for side, size in ((0, n), (1, m))
    )
    plan = levels(*names) | {"alpha": alpha}
    found = response(
        live, sim, plan, distribution="binary", delta=delta, methods="detection_probabilities"
    ).conditions
    x, y = np.array(tables).T
    low, high = np.array([c.interval for c in found]).T
    passes, p_values = np.array([c.verdict == "pass" for c in found]), np.array([c.p_value for c in found])
    for p in np.linspace(0.005, 0.995 - delta, 40):
        off = stats.binom.pmf(x, n, p + delta) * stats.binom.pmf(y, m, p)
        assert off @ passes <= 0.2
        assert off @ ((low <= delta) & (delta <= high)) >= 1 - alpha
        assert (stats.binom.pmf(x, n, p) * stats.binom.pmf(y, m, p)) @ (p_values <= alpha) <= alpha
