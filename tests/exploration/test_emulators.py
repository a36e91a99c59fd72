"""Expected values come from the functions that made the data."""

import subprocess
import sys
from itertools import product

import emulators
import numpy as np
import pandas as pd
import pytest
from helpers import public_data
from scipy import stats

import simcred
from simcred.methods.exploration._region import outside
from simcred.tasks.exploring._emulate import emulate, fit_emulator
from simcred.tasks.exploring._runs import points_of
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import read_source

CASES = {case.name: case for case in emulators.CASES}


@pytest.mark.parametrize(
    "name",
    [
        "kink, exact, 40 runs",
        "by_level, exact, categorical, 36 runs",
        "plane, sd 0.5, 20 runs",
        "wave, sd 0.3, 60 runs",
        "chance, binary, 30 × 20 runs",
    ],
)
def test_intervals_cover_the_true_mean_at_their_level(name):
    """The benchmark has the precise figures. Here the 5 points are widened by the error of a short study."""
    covered, _ = emulators.coverage(CASES[name], 20)
    assert np.all(np.abs(covered.mean(axis=0) - emulators.LEVELS) < 0.05 + 2 * stats.sem(covered))


def test_kriging_interpolates_a_deterministic_model(case, scatter):
    x = scatter(40, "ab")
    y = emulators.branin(x.to_numpy())
    plan, sim = case(x, y, randomness="none")
    found = emulate(plan, "y", sim, x)
    assert found.name == "Kriging"
    assert found.mean == pytest.approx(y, abs=1e-3 * y.std())
    assert not found.noise_variance.any()
    assert found.name == min(found.candidates, key=lambda each: each.rmse).name


def test_the_nugget_is_the_noise(case, scatter, rng):
    x = scatter(60, "ab").loc[np.repeat(range(60), 8)]
    plan, sim = case(x, emulators.branin(x.to_numpy()) + rng.normal(0, 3, len(x)))
    found = emulate(plan, "y", sim, x[:1])
    assert (found.name, found.n_runs) == ("Kriging", 480)
    assert found.noise_variance == pytest.approx(9, rel=0.2)


def test_uneven_noise_is_followed(case, scatter, rng):
    x = scatter(500, "a")
    plan, sim = case(x, x.a + rng.normal(0, 0.1 * np.exp(2 * x.a)))
    found = emulate(plan, "y", sim, pd.DataFrame({"a": [0.1, 0.9]}))
    assert np.sqrt(found.noise_variance) == pytest.approx(0.1 * np.exp([0.2, 1.8]), rel=0.2)


def test_a_curved_noisy_response_in_many_factors_gets_the_additive_model(case, scatter, rng):
    x = scatter(150, "abcd")
    plan, sim = case(x, np.sin(9 * x).sum(axis=1) + rng.normal(0, 0.3, 150))
    assert emulate(plan, "y", sim, x[:1]).name == "smooth additive model"


def test_a_skewed_response_is_emulated_in_logarithms(case, scatter):
    x = scatter(20, "ab")
    plan, sim = case(x, np.exp(1 + 2 * x.a - x.b), randomness="none", response={"distribution": "skewed"})
    found = emulate(plan, "y", sim, pd.DataFrame({"a": [0.5], "b": [0.25]}))
    assert found.name == "log-linear regression"
    assert found.mean == pytest.approx(1.75)


@pytest.mark.parametrize(
    ("nominal", "mean", "noise"), [(0.9, 0.5 + 3 * 0.81, 0), (None, 0.5 + 1, 9 * 4 / 45)]
)
def test_a_calibration_factor_is_held_or_averaged_over(case, rng, nominal, mean, noise):
    """For a uniform c, c squared has mean 1/3 and variance 4/45."""
    x = pd.DataFrame({"a": rng.random(80), "c": (np.arange(80) + 0.5) / 80})
    factors = {"c": {"range": [0, 1], "role": "calibration", "nominal": nominal}}
    plan, sim = case(x, x.a + 3 * x.c**2, randomness="none", factors=factors)
    found = emulate(plan, "y", sim, pd.DataFrame({"a": [0.5]}))
    assert (found.mean[0], found.noise_variance[0]) == pytest.approx((mean, noise), abs=0.02)


def test_the_order_of_the_rows_changes_nothing(case, scatter, rng):
    x = scatter(25, "ab").loc[np.repeat(range(25), 3)].reset_index(drop=True)
    y, asked, order = np.sin(5 * x.a) + rng.normal(0, 0.1, 75), scatter(5, "ab"), rng.permutation(75)
    found = [emulate(*_named(case(x.loc[rows], y[rows])), asked) for rows in (x.index, order)]
    assert np.array_equal(found[0].mean, found[1].mean)
    assert np.array_equal(found[0].error_variance, found[1].error_variance)


def _named(plan_and_sim):
    return plan_and_sim[0], "y", plan_and_sim[1]


def test_too_few_or_confounded_runs_give_a_reason(case, scatter):
    x = scatter(30, "abc")
    for rows, reason in ((x[:6], "needs at least 8"), (x.assign(b=x.a), "confounded")):
        plan, sim = case(rows, rows.a)
        assert emulate(plan, "y", sim, rows) is None
        assert reason in fit_emulator(plan, "y", points_of(plan, "y", sim))


def test_extrapolation(case, scatter):
    x = scatter(200, "ab").query("a < 0.8 and not (0.2 < a < 0.6 and 0.3 < b < 0.7)")
    x["k"] = np.resize(["p", "q"], len(x))
    plan, sim = case(x, x.a + x.b, randomness="none", factors={"k": {"levels": ["p", "q", "r"]}})
    asked = pd.DataFrame({"a": [0.1, 0.95, 0.4, 0.1], "b": [0.5] * 4, "k": ["p", "p", "p", "r"]})
    found = emulate(plan, "y", sim, asked)
    assert found.extrapolated.tolist() == [False, True, True, True]
    assert np.isnan(found.mean).tolist() == [False, False, False, True]


def test_corners_are_inside_a_latin_hypercube_but_not_a_diagonal_design(case, rng):
    x = pd.DataFrame(stats.qmc.LatinHypercube(2, rng=rng).random(40), columns=["a", "b"])
    corners = pd.DataFrame({"a": [0.0, 0, 1, 1], "b": [0.0, 1, 0, 1]})
    assert not emulate(*_named(case(x, x.a)), corners).extrapolated.any()
    x["b"] = 0.9 * x.a + 0.1 * x.b
    assert emulate(*_named(case(x, x.a)), corners).extrapolated[1:3].all()


def _table(rows):
    rows = np.array(list(rows), dtype=float)
    return pd.DataFrame(rows, columns=list("abcd"[: rows.shape[1]]))


@pytest.mark.parametrize("values", [3, 5])
def test_the_interval_allows_for_what_lies_between_the_values_of_a_grid(case, values):
    """Every held-out run of such a grid is predicted all but exactly."""
    x, asked = _table(product(np.linspace(0, 1, values), repeat=2)), _table([(0.1, 0), (0.9, 1), (0.5, 0.5)])
    found = emulate(*_named(case(x, np.exp(3 * x.a) + x.b, randomness="none")), asked)
    margin = stats.t.ppf(0.975, found.error_df) * np.sqrt(found.error_variance)
    assert np.all(np.abs(found.mean - np.exp(3 * asked.a) - asked.b)[:2] < margin[:2])
    assert margin[2] < 0.01


def test_intervals_hold_in_the_corners_where_live_tests_are_run(case, rng):
    """Scaled to the held-out errors alone, these 95% intervals cover half the time."""
    corners, covered = _table(product((0, 1), repeat=3)), []
    for _ in range(10):
        x = _table(stats.qmc.LatinHypercube(3, rng=rng).random(30))
        found = emulate(*_named(case(x, emulators.by_level(x.to_numpy()), randomness="none")), corners)
        distance = np.abs(found.mean - emulators.by_level(corners.to_numpy())) / np.sqrt(found.error_variance)
        covered.append(distance < stats.t.ppf(0.975, found.error_df))
    assert np.mean(covered) > 0.8


_SWEEP = np.linspace(0, 1, 11)
_SCATTERED = np.random.default_rng(0).random((150, 3))


@pytest.mark.parametrize(
    ("runs", "inside", "beyond"),
    [
        ([(v, 0.5) for v in _SWEEP] + [(0.5, v) for v in _SWEEP], (0.5, 0.25), (0.9, 0.9)),
        ([*product((0, 1), repeat=3), (0.5, 0.5, 0.5)], (0.25, 0.75, 0.25), (0.5, 0, 1)),
        (list(product((0, 0.1, 1), (0, 0.5, 1))), (0.05, 0.3), (0.6, 0.5)),
        (_SCATTERED[_SCATTERED.sum(axis=1) < 1.9], (0.9, 0.4, 0.4), (0.8, 0.8, 0.8)),
    ],
    ids=["one at a time", "corners and centre", "wide gap", "limit on three factors"],
)
def test_what_a_design_leaves_out_is_extrapolation(case, runs, inside, beyond):
    x = _table(runs)
    points = points_of(*_named(case(x, x.a)))
    assert outside(points, np.array([inside, beyond], dtype=float)).tolist() == [False, True]


def test_a_corner_that_only_another_level_reaches_is_extrapolation(case, scatter):
    x = scatter(200, "ab").assign(k=np.resize(["p", "q"], 200)).query("k == 'p' or a + b < 1.2")
    asked = np.array([[0.85, 0.85, 0], [0.85, 0.85, 1], [0.5, 0.5, 1]])
    assert outside(points_of(*_named(case(x, x.a))), asked).tolist() == [False, True, False]


def test_binary_runs_that_all_ended_one_way_do_not_make_it_certain(case, scatter):
    """By the rule of three, 30 successes leave room for a failure rate of 10%."""
    x = scatter(30, "ab")
    found = emulate(*_named(case(x, np.ones(30), response={"distribution": "binary", "delta": 0.1})), x[:1])
    assert found.mean - 1.96 * np.sqrt(found.error_variance) < 0.9


def test_the_weld_emulator_admits_how_little_35_runs_show():
    """The data's notes say that reasonable emulators differ by more than 1 at some live settings."""
    plan = simcred.load_plan(public_data("weld/plan.yaml"))
    data = check_data(plan, read_source(plan, "live"), read_source(plan, "sim"))
    live = data.live.settings.drop_duplicates()
    found = emulate(plan, "diameter", data.sim, live)
    widths = 2 * stats.t.ppf(0.9, found.error_df) * np.sqrt(found.error_variance)
    assert widths.max() > 1 and widths.min() > min(each.rmse for each in found.candidates)
    assert not found.extrapolated.any()
    never_run = pd.DataFrame({"load": [4.5, 4.5], "current": [28.0, 21.0], "thickness": ["1", "2"]})
    assert emulate(plan, "diameter", data.sim, never_run).extrapolated.all()


def test_scikit_learn_is_imported_only_to_fit():
    code = "import sys, simcred.tasks.exploring._study; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
