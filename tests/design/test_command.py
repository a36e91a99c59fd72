"""`simcred design`, and its sheets as input to a comparison."""

import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import write_plan

import simcred

RESPONSES = {"y": {"distribution": "symmetric", "delta": 3}}
FACTORS = {"platform": {"levels": ["A", "B"]}, "x": {"range": [0.125, 1.375]}}
DATA = {"live": "live.csv", "sim": "sim.csv"}


@pytest.fixture
def design(simcred_command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")

    def run(side, *flags, out=None):
        return simcred_command("design", "plan.yaml", "--for", side, "--out", out or f"{side}.csv", *flags)

    return run


def plan(**keys):
    usual = {
        "factors": FACTORS,
        "responses": RESPONSES,
        "data": DATA,
        "structure": "designed",
        "resamples": 99,
    }
    return write_plan(".", **usual | keys)


def read(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write(name, rows):
    with Path(name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def compared():
    """Fill every empty cell of both sheets with notional results, and return the conditions."""
    rng = np.random.default_rng(1)
    for name in DATA.values():
        write(name, [{k: v or f"{rng.normal(20):.2f}" for k, v in row.items()} for row in read(name)])
    results = simcred.evaluate(simcred.load_plan("plan.yaml")).to_dict()
    return next(iter(results["responses"].values()))["conditions"]


def test_default_sheets_give_a_comparison_with_replicates_at_the_live_settings(design):
    calibration = {"drag": {"range": [0, 1], "role": "calibration", "nominal": 0.3}}
    plan(factors=FACTORS | calibration, design={"live_runs": 8, "blocks": 2}, marking="PROPRIETARY")
    sim, live = design("sim"), design("live")
    assert (sim.status, live.status) == (0, 0)
    assert list(read("live.csv")[0]) == ["run_order", "block", "platform", "x", "y"]
    assert [(row["run_order"], row["y"]) for row in read("live.csv")] == [(str(n), "") for n in range(1, 9)]
    for words in (
        "Table 5",
        "D-efficiency 100.0%",
        "Prediction variance",
        "correlation",
        "Power",
        "live.svg",
    ):
        assert words in live.out
    words = set(ElementTree.parse("live.svg").getroot().itertext())
    assert {"platform", "Prediction variance", "Correlation between terms", "PROPRIETARY"} <= words
    assert [(c["n_live"], c["n_sim"]) for c in compared()] == [(2, 30)] * 4


def test_the_sim_sheet_repeats_the_live_file_with_its_keys_and_realised_settings(design):
    plan(data=DATA | {"match_by": ["shot"]}, design={"sim_replicates": 3})
    design("live", "--kind", "d-optimal", "--runs", "5")
    rows = read("live.csv")
    rows[0] |= {"x": "0.777", "shot": "first"}
    write("live.csv", rows)
    assert "those of live.csv" in design("sim", "--kind", "hybrid").out
    assert [row["x"] for row in read("sim.csv") if row["shot"] == "first"] == ["0.777"] * 3
    conditions = compared()
    assert (sum(c["n_live"] for c in conditions), sum(c["n_sim"] for c in conditions)) == (5, 15)


def test_sheets_matched_by_row_pair_up(design):
    plan(data=DATA | {"match_by": "row"}, model={"name": "M", "randomness": "none"}, design={"live_runs": 8})
    design("sim"), design("live")
    assert [(c["n_live"], c["n_sim"]) for c in compared()] == [(2, 2)] * 4


def test_text_is_no_formula_and_reads_back(design):
    levels = ["=1+1", "-10 dB", "@home", "+5", "a;=b", 'say "x", twice', "é", "None"]
    factors = {"=sum": {"levels": levels}, "block": {"levels": ["010", "1.10"]}}
    plan(factors=factors, responses={"-y": RESPONSES["y"]}, design={"sim_replicates": 2})
    design("live"), design("sim")
    rows = read("live.csv")
    assert list(rows[0]) == ["run_order", "block_2", "'=sum", "block", "'-y"]
    cells = {cell for row in rows for cell in row.values()} - {"+5"}
    assert not [cell for cell in cells if re.search(r"(^|;)\s*[=+\-@]", cell)]
    assert [c["factors"] for c in compared()] == [
        {"=sum": a, "block": b} for a in levels for b in ("010", "1.10")
    ]


def test_a_plan_that_renames_and_filters_columns_reads_its_sheets(design):
    live = {"path": "live.csv", "columns": {"x": "Range", "y": "Observed"}, "where": {"source": "test"}}
    plan(data={"live": live, "sim": {"path": "sim.csv", "columns": {"y": "Member_*"}}})
    design("live"), design("sim")
    assert all(row["x"] == row["Range"] for row in read("live.csv"))
    assert [(c["n_live"], c["n_sim"]) for c in compared()] == [(1, 30)] * 4


def test_a_plan_with_no_factors_gets_numbered_rows(design):
    plan(factors={}, structure="univariate")
    design("live", "--runs", "6"), design("sim", "--runs", "40")
    assert [(c["n_live"], c["n_sim"]) for c in compared()] == [(6, 40)]


def test_a_fraction_shows_its_resolution_and_aliases(design):
    plan(factors={name: {"levels": ["lo", "hi"]} for name in "abcd"})
    out = design("live", "--kind", "fractional", "--runs", "8", out="other.csv").out
    for words in (
        "2^(4-1) fraction of resolution IV",
        "a * b = c * d",
        "a * d = b * c",
        "before you make the sim",
    ):
        assert words in out


def test_shortcomings_are_pointed_out(design):
    plan(design={"disallowed": {"platform": "B"}, "sim_runs": 50})
    Path("live.csv").write_text("platform,x,y\nC,1,\n", encoding="utf-8")
    out = design("sim", "--kind", "lhs", "--runs", "10").out
    for words in (
        "not used. live.csv, row 2",
        "No run has platform = B",
        "budgets 50",
        "2 of the 2 live points",
    ):
        assert words in out


def test_no_file_is_ever_replaced(design):
    plan()
    Path("live.csv").write_text("results", encoding="utf-8")
    Path("new.svg").write_text("a drawing", encoding="utf-8")
    refused = design("live")
    assert refused.status == 2 and "may hold results" in refused.err
    assert "new-2.svg" in design("live", out="new.csv").out
    assert [Path(name).read_text(encoding="utf-8") for name in ("live.csv", "new.svg")] == [
        "results",
        "a drawing",
    ]


@pytest.mark.parametrize(
    ("out", "flags", "words"),
    [
        ("a.xlsx", (), ".csv"),
        ("plan.yaml/a.csv", (), "cannot be written"),
        ("a.csv", ("--runs", "2"), "at least 3"),
    ],
)
def test_a_refusal_writes_nothing(design, out, flags, words):
    plan()
    refused = design("live", *flags, out=out)
    assert refused.status == 2 and words in refused.err
    assert [path.name for path in Path().iterdir()] == ["plan.yaml"]
