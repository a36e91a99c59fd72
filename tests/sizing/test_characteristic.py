"""The operating characteristic, and `simcred power`. All notional."""

import json
import pickle

import numpy as np
import pytest
from helpers import make_plan, write_plan

import simcred
from simcred.tasks.sizing._runs import planned_runs
from simcred.tasks.sizing._size import size_plan
from simcred.tasks.sizing._solve import solve
from simcred.tasks.sizing._studies import judge_study, simulate

DESIGN = {"a": {"levels": ["A", "B"]}, "b": {"levels": ["L", "M", "H"]}, "c": {"levels": ["Y", "N"]}}
MISS = {"distribution": "symmetric", "delta": 3, "planning": {"sd": 4, "sim_runs": 100}}


def frames(dataset):
    """A simulated study as an analyst's two tables."""
    tables = []
    for side in (dataset.live, dataset.sim):
        rows = next(iter(side.responses.values())).row
        values = {name: each.value for name, each in side.responses.items()}
        tables.append(side.settings.iloc[rows].reset_index(drop=True).assign(**values))
    return tables


def test_studies_get_the_recommendation_that_evaluate_gives(tmp_path):
    planning = {"sim_runs": 20}
    responses = {
        # So tight a ratio often adds a limitation although every condition passes.
        "y": {"distribution": "symmetric", "delta": 2, "spread_ratio": 1.1, "planning": planning | {"sd": 1}},
        "z": {"distribution": "skewed", "delta": "50%", "planning": planning | {"sd": 0.2}},
    }
    keys = {"factors": {"a": DESIGN["a"]}, "design": {"live_runs": 10}, "alpha": 0.4, "resamples": 99}
    plan = make_plan(tmp_path, responses=responses, **keys)
    solution, seen, limited = solve(planned_runs(plan)), set(), 0
    for seed, error in enumerate([0] * 8 + [0.8, 0.9] * 5 + [2]):
        shifts = {name: each.shifts(error) for name, each in solution.responses.items()}
        study = solution.experiment.draw(shifts, np.random.default_rng(seed))
        quick = judge_study(solution.experiment.plan, study, solution.family)
        real = simcred.evaluate(plan, *frames(study))
        assert list(quick.recommendations) == [real.recommendation]
        assert quick.passed.tolist() == [
            [c.verdict == "pass" for c in r.conditions] for r in real.responses.values()
        ]
        seen.add(real.recommendation)
        limited += quick.all_passed and real.recommendation != "usable"
    assert len(seen) == 4
    assert limited


@pytest.mark.parametrize(("randomness", "runs"), [("high", 12), ("none", 16)])
def test_computed_chances_of_a_design_with_lone_runs_match_the_real_verdicts(tmp_path, randomness, runs):
    keys = {"factors": DESIGN, "structure": "designed", "alpha": 0.2, "design": {"live_runs": runs}}
    response = MISS | {"delta": 6, "planning": {"sd": 4, "sim_runs": 15}}
    plan = make_plan(
        tmp_path, responses={"y": response}, model={"name": "M", "randomness": randomness}, **keys
    )
    solution, studies = solve(planned_runs(plan)), 200
    solved, seeds = solution.responses["y"], [(1, study) for study in range(studies)]
    right, wrong = (
        simulate(solution.experiment, {"y": solved.shifts(e)}, 12, seeds, recommending=False) for e in (0, 1)
    )
    # Conditions are correlated. Their average is at least as precise as four independent ones'.
    tolerance = 3.3 * np.sqrt(0.25 / (4 * studies))
    assert right.passed.mean() / studies == pytest.approx(solved.pass_chance.mean(), abs=tolerance)
    assert wrong.detected.mean() / studies == pytest.approx(solved.power.mean(), abs=tolerance)


@pytest.fixture(scope="module")
def sizing(tmp_path_factory):
    return size_plan(
        make_plan(tmp_path_factory.mktemp("plan"), responses={"y": MISS}, alpha=0.2), studies=100
    )


def test_the_characteristic_keeps_the_two_promises(sizing):
    points, slack = sizing.operating_characteristic.points, sizing.operating_characteristic.margin
    assert [point.error for point in points] == [0, 0.5, 1, 1.5, 2]
    assert all(sum(point.chances.values()) == pytest.approx(1) for point in points)
    assert points[0].chances["not_usable"] <= 0.2 + slack
    assert points[0].condition_passes >= 0.8 - slack
    assert points[2].condition_passes <= 0.2 + slack
    assert points[4].chances["not_usable"] > 0.9
    assert sizing.warnings == []


def test_each_size_is_checked_by_simulation(sizing):
    for check in (sizing.responses["y"].power_check, sizing.responses["y"].pass_check):
        assert check.simulated == pytest.approx(check.computed, abs=3.3 * np.sqrt(0.16 / check.studies))


def test_batches_may_run_elsewhere_and_in_any_order(tmp_path):
    def backwards(calls):
        return [pickle.loads(pickle.dumps(call))() for call in reversed(calls)][::-1]

    plan = make_plan(tmp_path, responses={"y": MISS})
    assert size_plan(plan, studies=4, runner=backwards) == size_plan(plan, studies=4)


@pytest.mark.parametrize("studies", [0, 20])
def test_a_budget_that_cannot_succeed_is_the_first_warning(tmp_path, studies):
    found = size_plan(make_plan(tmp_path, responses={"y": MISS}, design={"live_runs": 3}), studies=studies)
    assert [warning.kind for warning in found.warnings] == ["cannot_succeed", "underpowered"]
    assert f"With {found.responses['y'].live_runs_to_pass} " in found.warnings[0].text


def test_a_listed_method_that_could_not_run_is_warned_of(tmp_path):
    found = size_plan(make_plan(tmp_path, responses={"y": MISS | {"methods": ["paired_t"]}}), studies=0)
    assert [warning.kind for warning in found.warnings] == ["method_cannot_run"]


def test_power_prints_json_and_nothing_else(simcred_command, tmp_path):
    write_plan(tmp_path, responses={"y": MISS | {"delta": 2}}, model={"name": "M", "randomness": "none"})
    done = simcred_command("power", "plan.yaml", "--json", "--studies", 2)
    assert done.status == 0
    response = json.loads(done.out)["responses"]["y"]
    assert response["live_runs_for_power"] == 34  # R's power.t.test, as in test_sizes.py
    assert response["live_runs_to_pass"] > 34


def test_power_prints_tables_and_says_when_there_is_no_size(simcred_command, tmp_path):
    write_plan(tmp_path, responses={"y": MISS | {"delta": 0.1}})
    done = simcred_command("power", "plan.yaml")
    assert done.status == 0
    assert "Live runs to detect delta: no feasible size" in done.out
    assert "chance of each recommendation" not in done.out
    done = simcred_command("power", "plan.yaml", "--runs", 5, "--studies", 2)
    assert "With 5 live runs (as asked), the chance of each recommendation" in done.out


@pytest.mark.parametrize(("flags", "words"), [([], "planning"), (["--runs", "0"], "whole number")])
def test_power_refuses_bad_input(simcred_command, tmp_path, flags, words):
    write_plan(tmp_path, responses={"y": {"distribution": "symmetric", "delta": 1}})
    done = simcred_command("power", "plan.yaml", *flags)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
