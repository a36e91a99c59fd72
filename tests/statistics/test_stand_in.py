"""Comparison through an emulator, where the simulation was not run at the live settings."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import public_data
from pytest import approx
from scipy import stats
from studies import DETERMINISTIC, condition, evaluate, groups, kinds, outcomes, response, with_moments

import simcred

X = {"factors": {"g": {"range": [0, 10]}}}
GRID = np.linspace(0.1, 7.9, 27)


def truth(x):
    return 20 + 3 * np.sin(x / 2)


def _live(*settings, error=0):
    return groups({x: with_moments(truth(x) + error, 0.5, 10) for x in settings})


def test_a_deterministic_model_is_interpolated_but_not_extrapolated():
    live = pd.concat([_live(2), _live(5, error=3), _live(10)])
    results = evaluate(live, pd.DataFrame({"g": GRID, "y": truth(GRID)}), X | DETERMINISTIC)
    found = results.responses["y"]
    assert [c.sim_mean for c in found.conditions[:2]] == approx(truth(np.array([2, 5])), abs=0.01)
    assert [(c.verdict, c.extrapolated) for c in found.conditions] == [
        ("pass", False),
        ("fail", False),
        ("inconclusive", True),
    ]
    assert (found.selection.methods, found.emulator.runs, found.overall.reject) == (["emulation"], 27, True)
    assert "extrapolation" in kinds(results.limitations)
    assert "emulated" in kinds(results.caveats)


def test_the_emulators_error_widens_the_interval():
    sim = pd.DataFrame({"g": GRID, "y": np.random.default_rng(0).normal(truth(GRID), 2)})
    found = condition(_live(5), sim, X)
    live_alone = stats.t.ppf(0.975, 9) * 0.5 / np.sqrt(10)
    best_possible = stats.norm.ppf(0.975) * 2 / np.sqrt(27)  # were all 27 runs made at this very setting
    assert np.ptp(found.interval) / 2 > np.hypot(live_alone, best_possible)
    assert (found.source, found.verdict) == ("emulator", "inconclusive")


def test_a_setting_that_was_simulated_keeps_its_own_runs():
    generator = np.random.default_rng(0)
    sim = groups({x: generator.normal(truth(x), 1, 20) for x in (1, 2, 3, 4, 6, 7, 8)})
    own, emulated = response(_live(2, 5), sim, X).conditions
    alone = condition(_live(2), sim, X)
    assert (own.source, own.n_sim, own.interval) == ("own_runs", 20, approx(alone.interval))
    assert (emulated.source, emulated.n_sim) == ("emulator", 0)


def test_within_a_bin_each_live_run_meets_the_emulator_at_its_own_setting():
    plan = {"factors": {"g": {"range": [0, 10], "bins": [0, 10]}}} | DETERMINISTIC
    found = condition(_live(2.5, 3.5), pd.DataFrame({"g": GRID, "y": truth(GRID)}), plan)
    assert (found.difference, found.verdict) == (approx(0, abs=0.01), "pass")


def test_a_binary_response():
    x = np.linspace(0, 10, 600)
    sim = pd.DataFrame(
        {"g": x, "y": 1 * (np.random.default_rng(0).random(600) < stats.logistic.cdf(x / 2 - 2.5))}
    )
    live = groups({5: outcomes(50, 100), 7: outcomes(20, 100)})
    found = response(live, sim, X, distribution="binary", delta=0.25).conditions
    assert [c.sim_mean for c in found] == approx([0.5, 0.73], abs=0.07)
    assert [c.verdict for c in found] == ["pass", "fail"]


def test_an_emulated_share_of_one_keeps_its_error():
    """Its binomial variance is nil, which must neither hide the error nor leave the share unknown."""
    x = np.repeat(np.linspace(0, 10, 30), 40)
    share = np.where(np.abs(x - 5) < 2, 1, 0.3 + 0.2 * np.sin(3 * x))
    sim = pd.DataFrame({"g": x, "y": 1 * (np.random.default_rng(0).random(len(x)) < share)})
    live = groups({g: outcomes(500, 500) for g in (3.6, 4, 4.4, 5, 5.6, 6, 6.4)})
    found = response(live, sim, X, distribution="binary", delta=0.25)
    error = float(re.search(r"live settings, ([\d.]+) to", found.emulator.text)[1])
    assert all(1.96 * error < c.interval[1] and c.verdict == "pass" for c in found.conditions)


def test_one_run_at_the_live_setting_is_not_the_average_over_a_calibration_factor():
    plan = {"factors": X["factors"] | {"c": {"range": [0, 1], "role": "calibration"}}} | DETERMINISTIC
    g, c = np.append(GRID, 5), np.append(np.random.default_rng(0).permutation(np.linspace(0, 1, 27)), 1)
    sim = pd.DataFrame({"g": g, "c": c, "y": truth(g) + 6 * (c - c.mean())})
    found = response(_live(2, 5), sim, plan).conditions
    assert [c.difference for c in found] == approx([0, 0], abs=0.1)


def test_that_holds_too_where_every_live_setting_has_its_one_run():
    g = np.linspace(0, 10, 31)
    c = g * 3.9 % 1
    factors = {"g": {"range": [0, 10]}, "c": {"range": [0, 1], "role": "calibration"}}
    # Averaged over c the model is exact. The runs at the live settings are off by more than 2.
    sim = pd.DataFrame({"g": g, "c": c, "y": truth(g) + 6 * (c - c.mean())})
    found = response(_live(9, 1), sim, {"factors": factors} | DETERMINISTIC).conditions
    assert [each.difference for each in found] == approx([0, 0], abs=0.1)


def test_too_few_runs_to_emulate_is_said():
    results = evaluate(_live(5), groups({1: [20], 9: [22]}), X | DETERMINISTIC)
    assert results.recommendation == "insufficient_evidence"
    assert "no_emulator" in kinds(results.caveats)


@pytest.mark.parametrize(
    ("expected", "limitations"), [("increases", []), ("decreases", ["effect_contradicted"])]
)
def test_a_contradicted_effect_is_a_limitation(expected, limitations):
    live, sim = (groups({x: with_moments(20 + x, 1, n) for x in (0, 5, 10)}) for n in (30, 50))
    assert kinds(evaluate(live, sim, X, expected_effects={"g": expected}).limitations) == limitations
    alone = evaluate(None, sim, X, expected_effects={"g": expected})
    assert alone.responses["y"].selection.methods == ["expected_effects"]
    assert (alone.recommendation, kinds(alone.limitations)) == (
        "insufficient_evidence",
        [*limitations, "no_live_data"],
    )


def test_the_weld_model_is_not_cleared_by_35_runs():
    results = simcred.evaluate(simcred.load_plan(public_data("weld/plan.yaml")))
    found = results.responses["diameter"]
    assert [(c.n_live, c.source) for c in found.conditions] == [(10, "emulator")] * 12
    error = min(candidate.held_out_rmse for candidate in found.emulator.candidates)
    assert all(np.ptp(c.interval) / 2 > error for c in found.conditions)
    assert results.recommendation in ("not_usable", "insufficient_evidence")
