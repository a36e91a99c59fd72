"""What sizing takes from `planning`, and from the simulation's data. All notional."""

import numpy as np
import pandas as pd
import pytest
from helpers import make_plan

from simcred._errors import DataError, PlanError
from simcred.tasks.designing._sheet import run_sheet
from simcred.tasks.sizing._assume import UnsizedError, assume
from simcred.tasks.sizing._runs import planned_runs
from simcred.tasks.sizing._size import size_plan

SITES = {"site": {"levels": ["A", "B"]}}
DATA = {"live": "live.csv", "sim": "sim.csv"}
DETERMINISTIC = {"name": "M", "randomness": "none"}


def plan_of(folder, response=None, sim=None, **keys):
    if sim is not None:
        pd.DataFrame(sim).to_csv(folder / "sim.csv", index=False)
        keys["data"] = DATA | keys.get("data", {})
    responses = {"y": {"distribution": "symmetric", "delta": 3} | (response or {})}
    return make_plan(folder, responses=responses | keys.pop("responses", {}), **keys)


def truth(*arguments, **keys):
    return assume(planned_runs(plan_of(*arguments, **keys)), "y")


def two_sites(sds, runs=400):
    site = np.repeat([0, 1], runs)
    noise = np.random.default_rng(1).standard_normal(2 * runs)
    return pd.DataFrame(
        {"site": np.array(["A", "B"])[site], "y": 50 + 50 * site + np.take(sds, site) * noise}
    )


def test_each_condition_keeps_its_own_spread_and_percentage_delta(tmp_path):
    sim = two_sites([2, 8])
    plan, by_site = plan_of(tmp_path, {"delta": "10%"}, sim, factors=SITES), sim.groupby("site").y
    assert assume(planned_runs(plan), "y").sd == pytest.approx(by_site.std().to_numpy(), rel=0.01)
    conditions = size_plan(plan, studies=0).responses["y"].conditions
    assert [c.delta for c in conditions] == pytest.approx(by_site.mean().to_numpy() / 10)
    assert [c.n_sim for c in conditions] == [400, 400]


def test_planning_values_win_but_an_optimistic_one_is_warned_of(tmp_path):
    plan = plan_of(tmp_path, {"planning": {"sd": 2}}, two_sites([4, 4]), factors=SITES)
    assert list(assume(planned_runs(plan), "y").sd) == [2, 2]
    assert "spread_understated" in [warning.kind for warning in size_plan(plan, studies=0).warnings]


def test_a_space_filling_simulation_gives_its_spread_about_a_regression(tmp_path):
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 10, 2000)
    found = truth(
        tmp_path, sim={"x": x, "y": 20 * x + rng.normal(0, 3, 2000)}, factors={"x": {"range": [0, 10]}}
    )
    assert found.sd == pytest.approx(3, rel=0.05)
    assert (found.mean[0], found.mean[-1]) == pytest.approx((0, 200), abs=1)
    assert found.doubts[0][0] == "sim_runs_assumed"


def test_an_ensemble_gives_its_size_and_correlation(tmp_path):
    rng = np.random.default_rng(1)
    members = rng.normal(0, 3, (500, 1)) + rng.normal(0, 1, (500, 6))
    sim = pd.DataFrame(members).add_prefix("m").assign(year=range(500))
    data = {"match_by": "year", "sim": {"path": "sim.csv", "columns": {"y": "m*"}}}
    found = truth(tmp_path, sim=sim, data=data)
    assert list(found.sim_runs) == [6]
    assert found.correlation == pytest.approx(9 / 10, abs=0.02)


def test_a_simulation_that_never_misses_is_not_taken_as_certain(tmp_path):
    found = truth(tmp_path, {"distribution": "binary", "delta": 0.2}, {"y": [1] * 19})
    assert found.mean == pytest.approx(19.5 / 20)


@pytest.mark.parametrize(
    "planning", [{"sd": 0.5}, {"log_sd": 0.5}, {"mean": 20, "sd": 20 * np.sqrt(np.expm1(0.25))}]
)
def test_the_ways_to_give_a_skewed_spread_agree(tmp_path, planning):
    found = truth(tmp_path, {"distribution": "skewed", "delta": "20%", "planning": planning})
    assert found.sd == pytest.approx(0.5)


@pytest.mark.parametrize("data", [{}, {"on_missing": "refuse"}, {"match_by": "row"}])
def test_run_sheets_that_are_not_filled_in_yet_give_the_planned_runs(tmp_path, data):
    blank = pd.DataFrame({"site": list("AAABB"), "y": None})
    blank.to_csv(tmp_path / "live.csv", index=False)
    runs = planned_runs(plan_of(tmp_path, {"planning": {"sd": 2}}, blank, factors=SITES, data=data))
    assert (runs.source, list(runs.n_live), runs.data) == ("live_data", [3, 2], None)


def test_requested_runs_keep_the_plans_replicates_as_the_run_sheet_does(tmp_path):
    factors = {name: {"levels": ["A", "B"]} for name in "abc"}
    plan = plan_of(tmp_path, factors=factors, design={"live_replicates": 2})
    runs = planned_runs(plan, 8)
    assert runs.rows.equals(run_sheet(plan, "live", runs=8).settings)
    assert list(runs.n_live) == [2] * 4


MATCHED = {"data": {"match_by": "run"}}
DRAG = {"range": [0, 1], "role": "calibration"}


@pytest.mark.parametrize(
    ("planning", "design", "keys", "each", "doubted"),
    [  # There are 8 live runs at 2 sites.
        ({}, {"sim_runs": 160}, {}, 80, False),
        ({}, {"sim_runs": 160}, MATCHED, 20, False),
        ({"sim_runs": 100}, {"sim_runs": 6}, {}, 3, False),
        ({"sim_runs": 100}, {"sim_replicates": 5}, MATCHED, 5, False),
        ({"sim_runs": 10}, {"sim_runs": 160}, {}, 10, False),
        ({}, {"sim_runs": 20, "sim_replicates": 50}, {}, 10, True),
        (
            {},
            {"sim_runs": 160, "goal": "explore"},
            {"factors": SITES | {"k": DRAG | {"nominal": 0.3}}},
            80,
            True,
        ),
    ],
)
def test_no_more_simulation_runs_are_assumed_than_the_budget_buys(
    tmp_path, planning, design, keys, each, doubted
):
    keys = {"factors": SITES, "design": {"live_runs": 8} | design} | keys
    found = truth(tmp_path, {"planning": {"sd": 2} | planning}, **keys)
    assert list(found.sim_runs) == [each, each]
    assert [kind for kind, _ in found.doubts] == ["sim_runs_assumed"] * doubted


def test_a_deterministic_model_is_not_exact_if_a_calibration_factor_is_averaged_over(tmp_path):
    def exact(drag):
        return truth(tmp_path, {"planning": {"sd": 2}}, model=DETERMINISTIC, factors={"drag": drag}).exact

    assert (exact(DRAG | {"nominal": 0.5}), exact(DRAG)) == (True, False)


def test_the_runs_come_from_the_request_then_the_budget_then_the_live_rows(tmp_path):
    pd.DataFrame({"site": list("AAABB"), "y": range(5)}).to_csv(tmp_path / "live.csv", index=False)

    def runs(request=None, **keys):
        found = size_plan(plan_of(tmp_path, sim=two_sites([2, 2]), factors=SITES, **keys), request, 0)
        return found.live_runs_from, [c.n_live for c in found.responses["y"].conditions]

    assert runs() == ("live_data", [3, 2])
    assert runs(design={"live_runs": 8}) == ("budget", [4, 4])
    assert runs(12, design={"live_runs": 8}) == ("request", [6, 6])


@pytest.mark.parametrize(
    ("response", "keys", "error", "words"),
    [
        ({}, {}, UnsizedError, "planning: {sd"),
        ({"distribution": "binary", "delta": 0.1}, {}, UnsizedError, "planning: {p"),
        ({"delta": "5%", "planning": {"sd": 1}}, {}, UnsizedError, "Add `mean`"),
        ({"distribution": "skewed", "planning": {"sd": 1}}, {}, UnsizedError, "Add `mean`"),
        ({"distribution": "categorical", "delta": 0.1, "classes": ["a", "b"]}, {}, UnsizedError, "binary"),
        ({}, {"sim": {"y": [1, 1, 1]}}, UnsizedError, "deterministic model cannot show"),
        ({"distribution": "skewed", "delta": "5%", "planning": {"sd": 40}}, {}, PlanError, "logarithm"),
        (
            {"distribution": "binary", "delta": 0.2, "planning": {"p": 0.7}},
            {"model": DETERMINISTIC},
            UnsizedError,
            "one outcome at each setting",
        ),
        ({"planning": {"p": 0.5}}, {}, PlanError, "does not apply to a symmetric"),
        ({"planning": {"sd": 1, "correlation": 0.5}}, {}, PlanError, "not matched"),
        ({"delta": "5%", "planning": {"sd": 1, "mean": 0}}, {}, PlanError, "mean of 0"),
        ({"planning": {"sd": 1}}, {"sim": {"y": [1, "oops", 3]}}, DataError, "oops"),
    ],
)
def test_what_is_lacking_or_wrong_is_named(tmp_path, response, keys, error, words):
    with pytest.raises(error) as raised:
        size_plan(plan_of(tmp_path, response, **keys), studies=0)
    assert type(raised.value) is error
    assert words in str(raised.value)


def test_one_response_that_cannot_be_sized_does_not_stop_the_others(tmp_path):
    other = {"z": {"distribution": "binary", "delta": 0.1}}
    found = size_plan(plan_of(tmp_path, {"planning": {"sd": 2, "sim_runs": 50}}, responses=other), studies=5)
    assert found.responses["y"].live_runs_for_power
    assert found.responses["z"].live_runs_for_power is None
    assert "unsized" in [warning.kind for warning in found.warnings]
    assert "leave out z" in found.operating_characteristic.notes[-1]


def test_without_a_design_or_a_budget_every_combination_is_a_condition(tmp_path):
    factors = {name: {"levels": list("ABCD")} for name in "abcd"}
    found = size_plan(plan_of(tmp_path, {"planning": {"sd": 2}}, factors=factors), studies=0)
    assert found.n_conditions == 4**4
    assert found.responses["y"].messages == []
