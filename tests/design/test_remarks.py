"""What is said of a run sheet. All notional."""

from itertools import combinations

import numpy as np
import pytest
from helpers import make_plan

from simcred.design._score import score
from simcred.tasks.designing._live import recorded_live_runs
from simcred.tasks.designing._remarks import alias_lines, warnings
from simcred.tasks.designing._sheet import run_sheet

Y = {"distribution": "symmetric", "delta": 1}


def plan_of(folder, names, response=None, **keys):
    factors = {name: {"levels": ["L", "H"]} for name in names}
    return make_plan(folder, factors=factors, responses={"y": Y | (response or {})}, **keys)


def columns(sheet):
    """Each main effect and two-factor interaction, from the settings on the sheet."""
    signs = {name: np.where(column == "H", 1, -1) for name, column in sheet.settings.items()}
    return signs | {f"{a} * {b}": signs[a] * signs[b] for a, b in combinations(signs, 2)}


def said_of_sim(plan):
    sheet = run_sheet(plan, "sim")
    return " ".join(warnings(plan, sheet, score(sheet.region.model, sheet.points, sheet.block), None))


@pytest.mark.parametrize("seed", range(4))
def test_the_aliases_are_those_of_the_sheet_after_factors_are_dealt_to_keep_terms_apart(tmp_path, seed):
    plan = plan_of(tmp_path, "abcdefg", design={"terms": ["a * b", "c * e", "d * g", "b * c"]}, seed=seed)
    sheet = run_sheet(plan, "live", "fractional", 16)
    effects = columns(sheet)
    equal = {(a, b) for a, b in combinations(effects, 2) if abs(effects[a] @ effects[b]) == 16}
    assert equal == {pair for line in alias_lines(sheet)[1:] for pair in combinations(line.split(" = "), 2)}


def test_a_fraction_that_loses_points_does_not_keep_its_resolution(tmp_path):
    plan = plan_of(tmp_path, "abcde", design={"disallowed": {"a": "H", "b": "H", "c": "L"}})
    sheet = run_sheet(plan, "live", "fractional", 16)
    assert np.linalg.matrix_rank(np.array([*columns(sheet).values()])) < 15
    (line,) = alias_lines(sheet)
    assert "less 2 of its points" in line and "Further effects may be aliased" in line


def test_an_interaction_that_is_lost_to_blocks_is_named(tmp_path):
    sheet = run_sheet(plan_of(tmp_path, "abcd", design={"blocks": 2}), "live", "fractional", 8)
    lost = [name for name, column in columns(sheet).items() if abs(column @ (2 * sheet.block - 1)) == 8]
    assert alias_lines(sheet)[-1] == f"Blocks are confounded with {', '.join(lost)}."


def test_a_sim_sheet_with_fewer_runs_than_sizing_assumed_says_so(tmp_path):
    sized = {"planning": {"sd": 1}}
    assert "get 30 runs, but the sizes of `simcred power` assume 100" in said_of_sim(
        plan_of(tmp_path, "a", sized)
    )
    assert not said_of_sim(plan_of(tmp_path, "a", sized, design={"sim_replicates": 30}))


def test_a_sheet_of_runs_for_a_source_of_summaries_is_warned_of(tmp_path):
    sim = {"path": "sim.csv", "columns": {"y": {"mean": "m", "sd": "s", "n": "n"}}}
    assert "counted many times over" in said_of_sim(plan_of(tmp_path, "a", data={"sim": sim}))


def test_a_blank_live_sheet_is_repeated_although_the_plan_refuses_empty_values(tmp_path):
    (tmp_path / "live.csv").write_text("a,y\nH,\nH,\n", encoding="utf-8")
    plan = plan_of(tmp_path, "a", data={"live": "live.csv", "on_missing": "refuse"})
    assert set(run_sheet(plan, "sim", live=recorded_live_runs(plan)).settings.a) == {"H"}
