"""From a plan to its runs."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from helpers import make_plan

from simcred._errors import InputError, PlanError
from simcred.schemas._design_kinds import KINDS
from simcred.tasks.designing._sheet import run_sheet

RESPONSES = {"y": {"distribution": "symmetric", "delta": 1}}
TWO, RANGE = {"levels": ["A", "B"]}, {"range": [0, 10]}
MISSILE = {"platform": TWO, "altitude": {"levels": ["Low", "Medium", "High"]}, "jamming": TWO}
MIXED = {"platform": TWO, "x": RANGE, "z": {"range": [0.5, 2]}}
CALIBRATION = {"drag": RANGE | {"role": "calibration", "nominal": 4}, "wind": RANGE | {"role": "calibration"}}


@pytest.fixture
def plan(tmp_path):
    def make(factors, randomness=None, data=None, seed=1, **design):
        model = {"name": "M"} | ({"randomness": randomness} if randomness else {})
        keys = {"factors": factors, "design": design, "model": model, "data": data or {}, "seed": seed}
        return make_plan(tmp_path, responses=RESPONSES, **keys)

    return make


def alike(count, factor=TWO):
    return {f"f{j}": factor for j in range(count)}


def rows(settings):
    return list(settings.itertuples(index=False, name=None))


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_every_kind_gives_the_runs_asked_for_within_the_rules(plan, kind):
    made = plan(MIXED, disallowed={"platform": "A", "x": {"above": 7}, "z": {"above": 1.5}})
    runs = run_sheet(made, "live", kind, 18).settings
    assert list(runs) == list(MIXED)
    assert len(runs) == (17 if kind == "grid" else 18)  # 2 x 3 x 3, less the forbidden corner
    assert runs.x.between(0, 10).all() and runs.z.between(0.5, 2).all()
    assert not ((runs.platform == "A") & (runs.x > 7) & (runs.z > 1.5)).any()


@pytest.mark.parametrize(
    ("randomness", "goal", "kind", "words"),
    [  # The handbook's Table 5.
        ("none", "compare", "hybrid", "a hybrid"),
        ("none", "explore", "fff", "a space-filling"),
        ("low", "compare", "matched", "a classical design."),
        ("low", "explore", "hybrid", "a hybrid"),
        ("high", "compare", "matched", "with replications"),
        ("high", "explore", "factorial", "with replications"),
        (None, "compare", "matched", "taken as high"),
    ],
)
def test_the_default_follows_table_5(plan, randomness, goal, kind, words):
    sheet = run_sheet(plan(MIXED, randomness, goal=goal), "sim")
    assert sheet.kind == kind
    assert "Table 5" in sheet.reason and words in sheet.reason
    assert sheet.settings.duplicated().any() == (randomness != "none")


@pytest.mark.parametrize(
    ("factors", "runs", "kind"),
    [
        (MISSILE, None, "factorial"),
        (MISSILE, 12, "factorial"),
        (MISSILE, 8, "d-optimal"),
        (alike(6), 16, "fractional"),
    ],
)
def test_the_live_default_is_the_fullest_classical_design_that_fits(plan, factors, runs, kind):
    sheet = run_sheet(plan(factors), "live", runs=runs)
    assert (sheet.kind, len(set(rows(sheet.settings)))) == (kind, runs or 12)


def test_a_budget_is_spent_on_balanced_replicates_unless_replicates_are_stated(plan):
    runs = run_sheet(plan(MISSILE, live_runs=30), "live").settings
    assert sorted(runs.value_counts()) == [2] * 6 + [3] * 6
    assert runs.altitude.value_counts().tolist() == [10, 10, 10]
    stated = run_sheet(plan(MISSILE, live_runs=30, live_replicates=2), "live").settings
    assert stated.value_counts().tolist() == [2] * 12


def test_the_seed_alone_decides_the_run_order(plan):
    first, again, other = (rows(run_sheet(plan(MISSILE, seed=seed), "live").settings) for seed in (1, 1, 2))
    assert first == again != other
    assert sorted(first) == sorted(other)


def test_each_block_gets_a_whole_replicate_and_its_share_of_centre_points(plan):
    sheet = run_sheet(plan(alike(2, RANGE), live_replicates=3, blocks=3, centre_points=3), "live")
    assert sheet.block.tolist() == [0] * 5 + [1] * 5 + [2] * 5
    for _, runs in sheet.settings.groupby(sheet.block):
        assert sorted(rows(runs)) == [(0, 0), (0, 10), (5, 5), (10, 0), (10, 10)]


@pytest.mark.parametrize(("factors", "budget", "runs"), [(2, None, 9), (6, None, 77), (6, 45, 45)])
def test_central_composite_designs_have_the_published_sizes(plan, factors, budget, runs):
    coded = run_sheet(plan(alike(factors, RANGE)), "live", "ccd", budget).settings.to_numpy() / 5 - 1
    away = np.bincount(np.abs(coded).sum(axis=1).astype(int))
    assert (len(np.unique(coded, axis=0)), away[0], away[1]) == (runs, 1, 2 * factors)


def test_a_fraction_keeps_the_stated_interactions_apart(plan):
    for a, b in combinations(range(1, 5), 2):
        runs = run_sheet(plan(alike(5), terms=[f"f0 * f{a}", f"f0*f{b}"]), "live", "fractional", 8).settings
        signs = np.where(runs == "A", -1, 1)
        matrix = np.column_stack([signs, signs[:, 0] * signs[:, a], signs[:, 0] * signs[:, b]])
        assert np.array_equal(matrix.T @ matrix, 8 * np.eye(7))


def test_a_classical_design_visits_every_bin(plan):
    binned = {"x": RANGE | {"bins": [0, 2, 6, 10]}}
    assert sorted(run_sheet(plan(binned), "live").settings.x) == [1, 4, 8]
    moved = sorted(run_sheet(plan(binned, disallowed={"x": {"above": 7}}), "live").settings.x)
    assert moved[:2] == [1, 4] and 6 <= moved[2] <= 7


def test_the_hybrid_has_its_three_parts_and_only_the_sim_has_calibration_factors(plan):
    made = plan(MIXED | CALIBRATION, "low", live_runs=7, live_kind="i-optimal", sim_replicates=5)
    live, sheet = run_sheet(made, "live").settings, run_sheet(made, "sim", "hybrid", 120)
    parts = dict(list(sheet.settings.groupby(np.array(sheet.purpose))))
    assert (list(live), len(sheet.settings)) == (list(MIXED), 120)
    assert Counter(rows(parts["live"][list(MIXED)])) == dict.fromkeys(rows(live), 5)
    assert set(parts["live"].drag) == {4}
    for _, replicates in parts["live"].groupby(list(MIXED)):
        assert sorted(replicates.wind // 2) == [0, 1, 2, 3, 4]
    assert set(rows(parts["replicate"])) < set(rows(parts["filling"]))
    assert parts["filling"].drag.min() < 1 and parts["filling"].drag.max() > 9


def test_rules_on_a_calibration_factor_reach_the_live_design_through_its_nominal_value(plan):
    rules = [{"platform": "A", "drag": {"above": 3}}, {"platform": "B", "wind": {"above": 3}}]
    made = plan(MIXED | CALIBRATION, disallowed=rules, constraints={"sum": {"x": 1, "drag": 1}, "at_most": 9})
    live, sim = (run_sheet(made, side).settings for side in ("live", "sim"))
    assert (set(live.platform), live.x.max()) == ({"B"}, 5)
    assert 2.5 < sim.wind.max() <= 3


def test_a_budget_too_small_for_the_default_hybrid_goes_to_the_live_points(plan):
    sheet = run_sheet(plan(MIXED, "none", sim_runs=8), "sim")
    assert (sheet.kind, len(set(rows(sheet.settings)))) == ("matched", 8)
    assert "only the live points" in sheet.reason


@pytest.mark.parametrize(
    ("factors", "design", "request_", "message"),
    [
        (MIXED, {"terms": "quadratic"}, ("live", "d-optimal", 8), "9 parameters needs at least 9 runs"),
        (MISSILE, {"live_runs": 4}, ("live",), r"plan.yaml, line \d+: A model with 5 parameters"),
        (MISSILE, {}, ("live", "factorial", 10), "at least 12 runs, but 10"),
        (MISSILE, {}, ("sim", None, 5), "12 live points needs at least 12"),
        (MISSILE, {}, ("sim", "hybrid", 20), "A hybrid needs 24 runs at the live points"),
        (MISSILE, {}, ("live", "hybrid"), "--for sim"),
        (MISSILE, {}, ("live", "ccd"), "needs a continuous factor"),
        (MISSILE, {}, ("live", None, 0), "from 1 to"),
        (MISSILE, {"disallowed": {"platform": ["A", "B"]}}, ("live",), "leave no room"),
        (MIXED, {"constraints": {"sum": {"x": 1, "z": 1}, "at_least": 13}}, ("sim", "fff"), "leave no room"),
        (
            alike(2),
            {"blocks": 2, "terms": "interactions"},
            ("live", "factorial"),
            "in 2 blocks cannot estimate",
        ),
        (alike(30), {}, ("live", "factorial"), "the limit is 1,000,000"),
        ({}, {}, ("live",), "design.live_runs"),
    ],
)
def test_an_infeasible_request_is_a_message(plan, factors, design, request_, message):
    with pytest.raises(InputError, match=message):
        run_sheet(plan(factors, **design), *request_)


def test_replicates_need_a_key_that_is_no_factor(plan):
    with pytest.raises(PlanError, match="tells such runs apart"):
        run_sheet(plan(MISSILE, data={"match_by": list(MISSILE)}), "live", runs=24)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"terms": ["x * platfrom"]}, "Did you mean 'platform'"),
        ({"terms": ["platform^2"]}, "has levels"),
        ({"terms": ["x * x * x"]}, "above the square"),
        ({"disallowed": {"platform": "C"}}, "does not declare"),
        ({"disallowed": {"platform": {"above": 1}}}, "List the levels"),
        ({"disallowed": {"x": 5}}, "is continuous"),
        ({"disallowed": {"x": {"above": 10}}}, "outside the factor's range"),
        ({"disallowed": {"x": {"above": 6, "below": 2}}}, "write two rules"),
        ({"disallowed": {"x": {"abve": 6}}}, "Did you mean 'above'"),
        ({"disallowed": {"y": "A"}}, "not a factor"),
        ({"constraints": {"sum": {"platform": 1}, "at_most": 1}}, "cannot be summed"),
        ({"constraints": {"sum": {"x": 1}}}, "needs `at_least`"),
        ({"live_runs": 0, "terms": "w^2"}, "'w' is not a factor"),
    ],
)
def test_faults_in_the_design_keys_are_named(plan, design, message):
    with pytest.raises(PlanError, match=message):
        plan(MIXED, **design)
