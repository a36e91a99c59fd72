"""From runs to verdicts, limitations and the recommendation."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests
from studies import (
    DETERMINISTIC,
    MATCHED,
    L,
    P,
    S,
    condition,
    evaluate,
    groups,
    kinds,
    levels,
    response,
    with_moments,
)

from simcred import PlanError

SIM = with_moments(20, 1, 100)
GOOD, BAD, VAGUE = with_moments(20, 1, 30), with_moments(25, 1, 30), with_moments(20.5, 1, 2)


def test_own_runs_get_banerjees_interval():
    # Banerjee (1961): each side's standard error times its own Student quantile, added in quadrature.
    def margin(alpha):
        return np.hypot(*(stats.t.isf(alpha / 2, len(x) - 1) * stats.sem(x) for x in (L, S)))

    found, difference = condition(L, S), np.mean(L) - np.mean(S)
    assert found.interval == approx((difference - margin(0.05), difference + margin(0.05)))
    assert margin(found.p_value) == approx(difference)


def test_paired_interval_and_power():
    found = condition(L, P, MATCHED, delta=3)
    assert found.interval == approx((0.30230360, 6.35769640))  # t.test(L, P, paired = TRUE)
    # power.t.test(10, 3, sd(L - P), type = "one.sample", strict = TRUE) is 0.5163; the cap is a little lower.
    assert found.power == approx(0.5162539, abs=0.03)
    assert found.power <= 0.5162539


def test_one_live_run_borrows_the_simulations_spread_and_says_so():
    results = evaluate([30], S)
    (found,) = results.responses["y"].conditions
    # predict(lm(S ~ 1), interval = "prediction")
    assert found.prediction_interval == approx((16.20487377, 25.72845956))
    assert found.interval == approx((30 - 25.72845956, 30 - 16.20487377))
    assert "borrows the simulation's spread" in found.basis
    assert "single_live_run" in kinds(results.caveats)


def test_a_skewed_response_is_judged_by_geometric_means():
    found = condition(L, S, distribution="skewed", delta="20%")
    assert (found.live_mean, found.sim_mean) == approx((np.mean(L), np.mean(S)))
    assert found.difference == approx(stats.gmean(L) - stats.gmean(S))
    assert (found.ratio, found.delta) == approx((stats.gmean(L) / stats.gmean(S), 0.2 * stats.gmean(S)))


@pytest.mark.parametrize(
    ("live", "decision", "verdict"),
    [
        (with_moments(20.5, 1, 30), "acceptance", "pass"),  # significant, but the interval is within delta
        (with_moments(20.5, 1, 12), "acceptance", "pass"),  # reaches past delta, but covers 0 with power 0.85
        (with_moments(20.5, 1, 12), "equivalence", "inconclusive"),
        (with_moments(20.0, 1, 3), "acceptance", "inconclusive"),  # not significant is not enough
        (with_moments(20.9, 1, 30), "acceptance", "inconclusive"),  # significant, but less than delta
        (with_moments(21.1, 1, 30), "acceptance", "fail"),
        (with_moments(22.0, 1, 2), "acceptance", "inconclusive"),  # beyond delta, but not significant
    ],
)
def test_the_rule(live, decision, verdict):
    assert condition(live, SIM, {"decision": decision}).verdict == verdict


def test_holm_runs_over_every_response():
    live = pd.DataFrame({"y": with_moments(21.5, 1, 5), "z": with_moments(20.2, 1, 5), "w": np.nan})
    sim = pd.DataFrame({"y": SIM, "z": SIM, "w": SIM})
    each = {"distribution": "symmetric", "delta": 1}
    found = evaluate(live, sim, {"responses": dict.fromkeys("yzw", each)}).responses
    y, z, w = (found[name].conditions[0] for name in "yzw")
    assert [y.adjusted_p_value, z.adjusted_p_value] == approx(
        multipletests([y.p_value, z.p_value, 1], method="holm")[1][:2]
    )
    assert (y.verdict, w.verdict) == ("inconclusive", "inconclusive")
    assert condition(live.y.tolist(), SIM).verdict == "fail"


@pytest.mark.parametrize("mean", [20.4, 22])
def test_the_further_runs_asked_for_settle_it(mean):
    more = condition(with_moments(mean, 1, 2), SIM).more_live_runs
    assert condition(with_moments(mean, 1, 2 + more), SIM).verdict != "inconclusive"
    assert condition(with_moments(mean, 1, 2 + more // 2), SIM).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("runs", "share", "recommendation"),
    [
        ((GOOD, GOOD), 0.5, "usable"),
        ((GOOD, BAD), 0.5, "usable_with_limitations"),
        ((GOOD, VAGUE), 0.5, "usable_with_limitations"),
        ((GOOD, BAD), 0.75, "not_usable"),
        ((VAGUE, BAD), 0.5, "not_usable"),
        ((GOOD, VAGUE), 1, "insufficient_evidence"),
    ],
)
def test_recommendations(runs, share, recommendation):
    live, sim = groups(dict(zip("AB", runs, strict=True))), groups({"A": SIM, "B": SIM})
    assert evaluate(live, sim, levels("A", "B") | {"required_share": share}).recommendation == recommendation


def test_a_failure_in_a_response_that_reaches_its_share_does_not_condemn_the_model():
    live = groups({"A": GOOD, "B": BAD}).assign(z=np.nan)
    sim = groups({"A": SIM, "B": SIM}).eval("z = y")
    responses = dict.fromkeys("yz", {"distribution": "symmetric", "delta": 1})  # noqa: RUF024
    assert (
        evaluate(live, sim, levels("A", "B") | {"responses": responses}).recommendation
        == "insufficient_evidence"
    )


def test_deltas_by_factor_and_relative():
    live, sim = groups({"A": GOOD, "B": GOOD}), groups({"A": SIM, "B": -2 * SIM})
    delta = [{"when": {"g": "A"}, "value": 3}, {"value": "10%"}]
    assert [c.delta for c in response(live, sim, levels("A", "B"), delta=delta).conditions] == approx([3, 4])


@pytest.mark.parametrize(
    ("live", "plan", "kind"),
    [
        (with_moments(20, 3, 200), {}, "spread_differs"),
        (with_moments(20, 0.3, 30), {}, "spread_differs"),
        (GOOD, {"model": {"name": "M", "tuned_on_live_data": True}}, "tuned_on_live_data"),
        (GOOD, {"limitations": "No wind."}, "declared"),
        (GOOD + 0.5, {"inclusion": {"required": 1}}, "inclusion_not_met"),
    ],
)
def test_limitations_hold_back_a_model_that_passes(live, plan, kind):
    results = evaluate(live, SIM, plan)
    assert (results.recommendation, kinds(results.limitations)) == ("usable_with_limitations", [kind])


def test_a_spread_within_the_plans_ratio_is_no_limitation():
    results = evaluate(with_moments(20, 1.6, 200), SIM)
    assert results.responses["y"].spread.p_value < 0.001
    assert results.recommendation == "usable"


def test_one_wild_condition_is_not_lost_in_the_pooled_spread():
    names = "ABCDEFGH"
    live = groups({name: with_moments(20, 3.5 if name == "C" else 1, 30) for name in names})
    results = evaluate(live, groups(dict.fromkeys(names, SIM)), levels(*names), delta=5)
    assert kinds(results.limitations) == ["spread_differs"]
    assert "at g C" in results.limitations[0].text


def test_levels_and_ranges_that_no_live_run_covers():
    results = evaluate(groups({"A": GOOD}), groups({"A": SIM, "B": SIM}), levels("A", "B"))
    assert (kinds(results.limitations), "g B" in results.limitations[0].text) == (["not_covered"], True)
    results = evaluate(
        groups({5: GOOD, 12: GOOD}), groups({5: SIM, 12: SIM}), {"factors": {"g": {"range": [5, 30]}}}
    )
    assert "g above 12" in results.limitations[0].text


def test_a_level_is_not_covered_for_a_response_that_is_empty_there():
    results = evaluate(groups({"A": GOOD, "B": [np.nan]}), groups({"A": SIM, "B": SIM}), levels("A", "B"))
    assert [c.verdict for c in results.responses["y"].conditions] == ["pass", "inconclusive"]
    assert results.recommendation == "usable_with_limitations"


def test_bins_compare_each_run_with_the_simulation_at_its_own_setting():
    live = groups({6: with_moments(60, 1, 20), 14: with_moments(140, 1, 2), 15: GOOD, 30: GOOD})
    sim = groups({6: SIM + 40, 14: SIM + 120, 15: SIM, 30: SIM})
    found = response(live, sim, {"factors": {"g": {"range": [5, 30], "bins": [5, 15, 30]}}}).conditions
    assert [(c.factors["g"], c.n_live, c.verdict) for c in found] == [
        ("5 to 15", 22, "pass"),
        ("15 to 30", 60, "pass"),
    ]
    assert found[0].difference == approx(0, abs=1e-9)


def test_a_calibration_factor_is_held_at_its_nominal_value_or_averaged_over():
    sim = groups({1: SIM, 3: SIM + 10}, "tuning")
    tuning = {"range": [0, 5], "role": "calibration"}
    assert condition(GOOD, sim, {"factors": {"tuning": tuning | {"nominal": 1}}}).sim_mean == approx(20)
    assert condition(GOOD, sim, {"factors": {"tuning": tuning}}).sim_mean == approx(25)


def test_no_live_data():
    results = evaluate(None, SIM)
    assert (results.recommendation, kinds(results.limitations)) == ("insufficient_evidence", ["no_live_data"])
    assert evaluate(None, groups({"A": SIM}), levels("A")).recommendation == "insufficient_evidence"


@pytest.mark.parametrize(
    ("live", "sim", "plan"),
    [
        ([5, 5, 5], [5, 5, 5], {}),
        ([0.1] * 3, [0.1], DETERMINISTIC),
        ([5], [5], {}),
        ([5], [5], DETERMINISTIC),
        (L, L, MATCHED),
        (np.add(L, 0.1), L, MATCHED | {"structure": "trace"}),
    ],
)
def test_runs_that_show_no_spread_never_pass(live, sim, plan):
    results = evaluate(live, sim, plan)
    (found,) = results.responses["y"].conditions
    assert (found.verdict, found.interval, results.recommendation) == (
        "inconclusive",
        None,
        "insufficient_evidence",
    )
    json.dumps(results.to_dict(), allow_nan=False)


def test_two_live_runs_that_tie_are_not_taken_for_perfect_precision():
    assert condition([20.0, 20.0], SIM, delta=0.5).verdict == "inconclusive"
    live, sim = groups({"A": [21, 21], "B": [19, 20]}), groups({"A": SIM, "B": SIM})
    assert response(live, sim, levels("A", "B"), delta=0.5).conditions[0].verdict == "inconclusive"


def test_a_relative_delta_of_zero_passes_nothing():
    assert condition(with_moments(0, 1, 500), [-1, 1] * 50, delta="10%").verdict == "inconclusive"


def test_autocorrelated_runs_are_flagged_and_can_be_batched():
    noise = np.random.default_rng(0).normal(size=409)
    drifting = 20 + np.convolve(noise, np.ones(10), "valid") / np.sqrt(10)
    independent = 20 + np.random.default_rng(1).normal(size=400)
    assert any("autocorrelated" in caveat.text for caveat in evaluate(drifting, independent).caveats)
    assert not any(
        "autocorrelated" in caveat.text for caveat in evaluate(noise[:400] + 20, independent).caveats
    )
    batched = condition(drifting, independent, MATCHED, batch_size=30)
    means = (drifting - independent)[:390].reshape(13, 30).mean(axis=1)
    assert batched.interval == approx(stats.ttest_1samp(means, 0).confidence_interval())
    apart = condition(drifting, independent, batch_size=40)
    assert apart.interval == approx(
        condition(*(x.reshape(10, 40).mean(axis=1) for x in (drifting, independent))).interval
    )


def test_a_doubtful_shape_is_a_caveat():
    skewed = np.random.default_rng(0).lognormal(size=200)
    assert any("do not look normal" in caveat.text for caveat in evaluate([1, 2], skewed).caveats)
    assert not any(
        "do not look" in caveat.text for caveat in evaluate([1, 2], skewed, distribution="skewed").caveats
    )


def test_a_test_that_could_never_reject_says_so():
    results = evaluate([100, 101], [1, 2, 3])
    assert results.responses["y"].overall.reject is False
    assert any("could never reject" in caveat.text for caveat in results.caveats)


def test_planned_looks_split_both_risks():
    results = evaluate(L, S, {"alpha": 0.2, "looks": 4}, delta=5)
    (alone,) = response(L, S, {"alpha": 0.05, "power": 0.95}, delta=5).conditions
    assert results.responses["y"].conditions == [alone]
    assert (results.level, results.risks.fail_valid_model) == (0.95, 0.2)


def test_simultaneous_inclusion_intervals_are_bonferronis():
    live, sim = groups({"A": [20], "B": [20]}), groups({"A": S, "B": S})
    plan = levels("A", "B") | {"inclusion": {"simultaneous": True}}
    test = response(live, sim, plan, methods="ci_inclusion").tests[1]
    assert test.interval == approx(stats.ttest_1samp(S, 0).confidence_interval(0.975))


def test_a_delta_rule_must_reach_every_setting():
    with pytest.raises(PlanError, match=r"No delta of 'y' applies to g 12"):
        runs = groups({5: GOOD, 12: GOOD})
        evaluate(
            runs,
            runs.eval("y = y + 1"),
            {"factors": {"g": {"range": [5, 30]}}},
            delta=[{"when": {"g": 5}, "value": 1}],
        )
