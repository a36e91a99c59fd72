"""Sizes against outside references, and against studies judged by `simcred.evaluate`. All notional."""

import numpy as np
import pytest
import sizing as benchmark
from helpers import make_plan
from scipy import stats

from simcred.methods._outcome import Options
from simcred.methods._sizing import Sizer
from simcred.methods._sizing_case import Case
from simcred.tasks.sizing._size import size_plan

DETERMINISTIC = {"name": "M", "randomness": "none"}


def sized(folder, response, runs=None, **keys):
    plan = make_plan(folder, responses={"y": {"distribution": "symmetric"} | response}, **keys)
    return size_plan(plan, runs, studies=0).responses["y"]


def test_a_deterministic_model_needs_what_a_one_sample_t_test_does(tmp_path):
    # R: power.t.test(delta = 2, sd = 4, power = 0.8, type = "one.sample", strict = TRUE) gives n = 33.37,
    # and n = 34 gives power 0.8077775.
    found = sized(tmp_path, {"delta": 2, "planning": {"sd": 4}}, model=DETERMINISTIC)
    assert found.live_runs_for_power == 34
    assert found.power_check.computed == pytest.approx(0.8077775, abs=1e-5)


def test_pairs_need_what_a_paired_t_test_does(tmp_path):
    # The differences have sd 4 * sqrt(2 * (1 - 0.875)) = 2.
    # R: power.t.test(delta = 1, sd = 2, power = 0.8, type = "paired", strict = TRUE) gives n = 33.37.
    response = {"delta": 1, "planning": {"sd": 4, "correlation": 0.875}}
    assert sized(tmp_path, response, data={"match_by": "row"}).live_runs_for_power == 34


def test_equivalence_needs_what_two_one_sided_tests_do(tmp_path):
    def passes(n):
        """The chance that a 95% t interval lies within ±2, for sd 4, by scipy's own integration."""
        error, t = 4 / np.sqrt(n), stats.t.ppf(0.975, n - 1)
        return stats.chi2(n - 1).expect(
            lambda x: max(2 * stats.norm.cdf(2 / error - t * np.sqrt(x / (n - 1))) - 1, 0)
        )

    found = sized(tmp_path, {"delta": 2, "planning": {"sd": 4}}, model=DETERMINISTIC, decision="equivalence")
    assert passes(found.live_runs_to_pass - 1) < 0.8 <= passes(found.live_runs_to_pass)
    assert found.pass_check.computed == pytest.approx(passes(found.live_runs_to_pass), abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "symmetric, few runs",
        "five sim runs to each live run",
        "skewed",
        "binary, rare failures",
        "binary pairs, correlation 0.5",
    ],
)
def test_sizes_deliver_their_power_through_evaluate(tmp_path, name):
    studies = 750
    found, power, passes = benchmark.delivered(tmp_path, benchmark.CASES[name], studies)
    for check, delivered in ((found.power_check, power), (found.pass_check, passes)):
        assert check.computed >= 0.8
        assert delivered == pytest.approx(check.computed, abs=3.3 * np.sqrt(0.16 / studies))


@pytest.mark.parametrize(
    "response",
    [{"delta": 3, "planning": {"sd": 4}}, {"distribution": "binary", "delta": 0.2, "planning": {"p": 0.7}}],
)
def test_one_run_fewer_falls_short(tmp_path, response):
    found = sized(tmp_path, response)
    assert sized(tmp_path, response, found.live_runs_for_power - 1).conditions[0].power < 0.8
    assert sized(tmp_path, response, found.live_runs_to_pass - 1).conditions[0].pass_chance < 0.8


def test_the_hardest_condition_sets_the_size_for_all(tmp_path):
    delta = [{"when": {"site": "B"}, "value": 2}, {"value": 8}]
    keys = {"model": DETERMINISTIC, "factors": {"site": {"levels": ["A", "B", "C"]}}}
    found = sized(tmp_path, {"delta": delta, "planning": {"sd": 4}}, **keys)
    # R: power.t.test(delta = 8, sd = 4, power = 0.8, type = "one.sample") gives n = 4.22.
    assert [c.live_runs_for_power for c in found.conditions] == [5, 34, 5]
    assert found.live_runs_for_power == 3 * 34


def test_too_few_simulation_runs_give_a_message_and_no_number(tmp_path):
    found = sized(tmp_path, {"delta": 1, "planning": {"sd": 4, "sim_runs": 10}})
    assert found.live_runs_for_power is found.live_runs_to_pass is found.power_check is None
    assert "No feasible size" in found.messages[0]
    assert "make more simulation runs" in found.messages[0]


def test_a_hopeless_delta_is_not_blamed_on_the_simulation(tmp_path):
    found = sized(tmp_path, {"delta": 0.01, "planning": {"sd": 4}})
    assert found.live_runs_for_power is None
    assert "Delta is too small" in found.messages[0]


def test_a_known_mean_takes_one_live_value_or_more_simulation_runs(tmp_path):
    # The simulated mean's t test is that of the first test above: it takes 34 runs.
    def size(sim_runs):
        response = {"delta": 2, "live_is_mean": True, "planning": {"sd": 4, "sim_runs": sim_runs}}
        return sized(tmp_path, response).live_runs_for_power

    assert (size(33), size(34)) == (None, 1)


def test_further_looks_cost_runs(tmp_path):
    # R: power.t.test(delta = 2, sd = 4, power = 0.8, sig.level = 0.01, type = "one.sample") gives n = 50.06.
    found = sized(tmp_path, {"delta": 2, "planning": {"sd": 4}}, model=DETERMINISTIC, looks=5)
    assert found.live_runs_for_power == 51


def test_grouping_many_different_conditions_never_overstates_power():
    cases = [Case(-delta, delta, sim_runs=50, sd=1) for delta in np.linspace(0.8, 1.2, 100)]
    grouped = Sizer(cases, Options(0.2), 0.8).power(5)
    alone = np.array([Sizer([case], Options(0.2), 0.8).power(5)[0] for case in cases])
    assert np.all(grouped <= alone + 1e-12)
    assert np.all(grouped > alone - 0.02)
