"""The plan's rules for data, and the shapes that data come in."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import make_plan
from pandera.config import config_context

from simcred._errors import DataError
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import MissingDataError, read_source

FACTORS = {"site": {"levels": ["North", "South"]}, "range": {"range": [5, 30]}}
SUMMARY = {"columns": {"miss": {"mean": "avg", "sd": "s", "n": "runs"}}}


def test_every_fault_of_both_sides_is_reported_at_once(bench):
    live = "Title\n\nsite,range,miss\nNorht,10,1\nNorth,31,0\n,10,x\nSouth,,inf\nNorth,10,2\n"
    message = bench.refusal(live, "site,miss\nEast,1\n", factors=FACTORS, response={"distribution": "skewed"})
    for words in (
        "live.csv, row 4: site is 'Norht', not a level of site that the plan declares. Did you mean 'North'?",
        "live.csv, row 5: range is '31', outside the range 5 to 30.",
        "live.csv, row 5: miss is '0', but a skewed",
        "live.csv, row 6: site is empty.",
        "live.csv, row 6: miss is 'x', not a number.",
        "live.csv, row 7: range is empty.",
        "live.csv, row 7: miss is 'inf', not a finite number",
        "sim.csv: There is no column 'range'.",
        "sim.csv, row 2: site is 'East'",
    ):
        assert words in message
    assert len(message.splitlines()) == 9


def test_thousands_of_faults_make_a_short_message(bench):
    content = "miss\n" + "".join(f"{-i}\n{i}\n" for i in range(1, 5001))
    message = bench.refusal(content, response={"distribution": "skewed"})
    assert message.startswith("live.csv, rows 2, 4, 6,") and "24 and 4,988 more: " in message
    assert len(message) < 400


def test_checks_cannot_be_switched_off_through_pandera(bench):
    with config_context(validation_enabled=False):
        assert "not a number" in bench.refusal("miss\nx\n")


def test_on_missing(bench):
    both = {name: {"distribution": "symmetric", "delta": 1} for name in ("a", "b")}
    dataset = bench.live("a,b\n1,\n2,5\n", responses=both)
    assert [dataset.live.responses[name].row.tolist() for name in both] == [[0, 1], [1]]
    assert [(item.rows, item.response) for item in dataset.left_out] == [((2,), "b")]
    assert "row 2: b is empty" in bench.refusal("a,b\n1,\n2,5\n", responses=both, on_missing="refuse")


def test_sim_settings_may_reach_past_the_range_but_not_far(bench):
    keys = {"factors": {"range": {"range": [10, 20]}}}
    assert bench.read("range,miss\n10,1\n", "range,miss\n8,1\n", **keys).sim.settings["range"].tolist() == [8]
    assert "far outside the range" in bench.refusal("range,miss\n10,1\n", "range,miss\n33,1\n", **keys)
    binned = {"factors": {"range": {"range": [10, 20], "bins": [10, 15, 20]}}}
    assert "outside the range" in bench.refusal("range,miss\n10,1\n", "range,miss\n8,1\n", **binned)


def test_a_calibration_factor_is_only_in_the_sim(bench):
    factors = {"drag": {"range": [0, 1], "role": "calibration"}}
    dataset = bench.read("miss\n1\n", "drag,miss\n0.5,1\n", factors=factors)
    assert list(dataset.live.settings) == [] and dataset.sim.settings["drag"].tolist() == [0.5]
    assert "sim.csv: There is no column 'drag'" in bench.refusal("miss\n1\n", "miss\n1\n", factors=factors)


def test_classes(bench):
    response = {"distribution": "categorical", "delta": 0.1, "classes": ["Tank", "None", "Truck"]}
    assert bench.values("miss\ntruck\nNone\nNA\nTank\n", response=response) == [2, 1, 0]
    assert "'Tnak', not a class" in bench.refusal("miss\nTnak\n", response=response)


def test_coordinates(bench):
    response = {"distribution": "skewed", "coordinates": ["x", "y"]}
    dataset = bench.live("east,y\n-3,4\n1,\n0,2\n", response=response, live={"columns": {"x": "east"}})
    values = dataset.live.responses["miss"]
    assert (values.value.tolist(), values.points.tolist()) == ([5, 2], [[-3, 4], [0, 2]])
    assert "row 2: x and y are both 0" in bench.refusal("x,y\n0,0\n", response=response)


def test_summary_statistics(bench):
    values = bench.live("runs,s,avg\n30,2.5,10\n1,,11\n,,\n4,0,12\n", live=SUMMARY).live.responses["miss"]
    assert (values.value.tolist(), values.sd.tolist(), values.n.tolist()) == (
        [10, 11, 12],
        [2.5, 0, 0],
        [30, 1, 4],
    )
    message = bench.refusal("avg,s,runs\n1,-1,5\n1,1,2.5\n1,1,0\n1,,5\n1,1,\n", live=SUMMARY)
    for words in (
        "row 2: s is '-1'",
        "rows 3, 4: runs is '2.5', '0'",
        "row 5: s is empty",
        "row 6: runs is empty",
    ):
        assert words in message


@pytest.mark.parametrize("columns", ["Run_*", ["Run_1", "Run_2", "Run_10"]])
def test_replicates_side_by_side(bench, columns):
    dataset = bench.live("Run_10,run 2,Run_1\n3,2,1\n6,,4\n", live={"columns": {"miss": columns}})
    values = dataset.live.responses["miss"]
    assert (values.value.tolist(), values.row.tolist()) == ([1, 2, 3, 4, 6], [0, 0, 0, 1, 1])
    assert bench.left_out(dataset) == {("live", "A replicate is empty."): [3]}


def test_a_pattern_does_not_take_in_a_mean(bench):
    message = bench.refusal("Run_1,Run_2,Run_mean\n1,3,2\n", live={"columns": {"miss": "Run_*"}})
    assert "'Run_mean', which looks like a summary" in message


def test_a_column_may_be_named_anything(bench):
    for header in ("a*b", "x[0] ~ C(y)", "$cost$", "0", "mean"):
        assert bench.values(f"ab,{header}\n1,2\n", live={"columns": {"miss": header}}) == [2]


def test_many_files_in_natural_order_and_different_forms(bench):
    bench.write("drop [1]/run10.csv", "miss;site\n3,5;B\n")
    bench.write("drop [1]/run2.csv", "site,miss\nA,2\n")
    bench.write("drop [1]/~$run2.csv", b"\0")
    paths = {"path": ["drop [1]/*.csv", "drop [1]\\run2.csv"]}
    assert bench.runs(levels=["A", "B"], live=paths) == [("A", 2), ("B", 3.5)]
    bench.write("drop [1]/run3.csv", "site,miss\nC,2\n")
    assert "drop [1]/run3.csv, row 2: site is 'C'" in bench.refusal(levels=["A", "B"], live=paths)


def test_a_copy_of_a_file_is_not_counted_twice(bench):
    for name in ("a.csv", "a (1).csv"):
        bench.write(name, "miss\n1\n2\n3\n")
    assert "same content as" in bench.refusal(live={"path": "a*.csv"})


def test_live_and_sim_in_one_file(bench):
    bench.write("all.csv", "Source,miss\nLive,1\nsim,2\n,9\nsim,3\npilot,x\n")
    live, sim = ({"path": "all.csv", "where": {"source": side}} for side in ("live", "sim"))
    dataset = bench.read(live=live, sim=sim)
    assert [side.responses["miss"].value.tolist() for side in (dataset.live, dataset.sim)] == [[1], [2, 3]]
    assert "only rows where Source is 'live' (not 'sim', 'pilot')" in dataset.files[0].how_read
    assert dataset.left_out[0].rows == (4,)
    assert "read as both live and simulated" in bench.refusal(None, None, live=live, sim=live)
    misspelt = live | {"where": {"source": "lives"}}
    assert "Did you mean 'Live'?" in bench.refusal(None, None, live=misspelt, sim=sim)


def test_a_pattern_that_takes_in_the_live_column_is_refused(bench):
    live, sim = {"columns": {"miss": "m_obs"}}, {"path": "live.csv", "columns": {"miss": "m_*"}}
    assert "both live and simulated" in bench.refusal("m_obs,m_1\n1,2\n", None, live=live, sim=sim)


@pytest.mark.parametrize("content", ["site,miss\n", "site,miss\nA,\nB,\n"])
@pytest.mark.parametrize("match_by", [[], "row"])
def test_a_run_sheet_without_results_is_no_live_data(bench, content, match_by):
    dataset = bench.read(content, "site,miss\nA,1\n", levels=["A", "B"], match_by=match_by)
    assert dataset.live is None and dataset.matched_live_row is None
    assert "no_live_values" in dict(dataset.remarks)


def test_a_sim_without_values_is_refused(bench):
    assert "headers but no runs" in bench.refusal("miss\n1\n", "miss\n")
    assert "No simulated run has a value of miss" in bench.refusal("miss\n1\n", "run,miss\n1,\n")


def test_absent_data_are_told_from_bad_data(bench):
    bench.write("live.cvs", "miss\n1\n")
    with pytest.raises(MissingDataError, match=r"no file 'live.csv'.*Did you mean 'live.cvs'"):
        bench.read(None, "miss\n1\n")
    with pytest.raises(DataError, match=r"(?s)no file 'live.csv'.*not a number") as caught:
        bench.read(None, "miss\nx\n")
    assert not isinstance(caught.value, MissingDataError)


def test_a_plan_without_data(tmp_path):
    plan = make_plan(tmp_path, responses={"y": {"distribution": "symmetric", "delta": 1}})
    assert (
        check_data(plan, read_source(plan, "live"), read_source(plan, "sim", pd.DataFrame({"y": [1]}))).live
        is None
    )
    with pytest.raises(MissingDataError, match="names no simulated data"):
        check_data(plan, None, read_source(plan, "sim"))


def test_a_path_given_in_place_of_the_plans_keeps_its_options(bench, tmp_path_factory, monkeypatch):
    plan = bench.plan(sim={"columns": {"miss": "out"}, "missing": [-1]})
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    Path("new.csv").write_text("out\n4\n-1\n", encoding="utf-8")
    raw = pickle.loads(pickle.dumps(read_source(plan, "sim", Path("n*.csv"))))
    dataset = pickle.loads(pickle.dumps(check_data(plan, None, raw)))
    assert (dataset.sim.responses["miss"].value.tolist(), dataset.files[0].name) == ([4], "new.csv")


def test_a_frame_stands_in_for_the_file_and_is_not_changed(bench):
    frame = pd.DataFrame({"kind": ["a", "b", "a", "a"], "obs": [1.5, 2, -9, 3]}, index=[7, 7, 3, 1])
    before = frame.copy()
    source = {"columns": {"miss": "obs"}, "where": {"kind": "a"}, "missing": [-9]}
    assert bench.values(frame, live=source) == [1.5, 3]
    assert bench.values(frame.rename(columns={"obs": "miss"}), live=source) == [1.5, 3]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("dtype", ["float32", "Float64", "object", "str", "category", "double[pyarrow]"])
def test_frame_types(bench, dtype):
    frame = pd.DataFrame({"miss": pd.Series([5.3, np.nan, 2]).astype(dtype), "site": [1, 2, 2]}).set_index(
        "site"
    )
    assert bench.runs(frame, levels=["1", "2"]) == [("1", 5.3), ("2", 2)]


def test_faults_in_a_frame(bench):
    frame = pd.DataFrame({"site": ["A", None, "A"], "miss": [1, 2, np.inf]})
    message = bench.refusal(frame, levels=["A", "None"])
    assert "the live frame, row 2: site is empty" in message and "keep_default_na" in message
    assert "the live frame, row 3: miss is 'inf'" in message
    assert "not a number" in bench.refusal(pd.DataFrame({"miss": [True, False]}))
    assert "not a number" in bench.refusal(pd.DataFrame({"miss": pd.to_datetime(["2024-01-01"])}))
