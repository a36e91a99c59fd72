"""Runs that look like something else, and the reverse. The expected values are those typed into each file."""

import pandas as pd
import pytest

BINARY = {"distribution": "binary", "delta": 0.1}
SITES = {"levels": ["A", "B"]}


@pytest.mark.parametrize(
    "content",
    [
        "power,miss\n50%,4\n75%,5\n100%,9\n",
        "bearing,miss\nE,4\nS,5\nN,9\n",
        "valid,miss,wind\nY,4,1\nY,5,1\nN,9,\n",
        "day,miss\nMon,4\nMon,5\nTue,9\nTotal,18\nAverage,6\n",
        "day,miss\nMon,4\nMon,5\nTue,9\n\nAverage,7\n",
        "run,miss\n1,4\n2,5\n3,9\nMax,9\n",
        "run,miss\n1,4\n\n2,5\n\nrun,miss\n3,9\n",
        "run,miss,note\n1,4\n2,5,\n3,9,Max,,\n",
    ],
)
def test_every_run_is_read_and_nothing_else(bench, content):
    assert bench.values(content) == [4, 5, 9]


def test_a_last_run_may_equal_the_mean(bench):
    assert bench.values("run,miss\n1,4\n2,5\n3,9\n\n4,6\n") == [4, 5, 9, 6]
    assert bench.values("miss\n4\n5\n9\n6\n") == [4, 5, 9, 6]
    assert bench.values("miss,note\n4,a\n5,b\n9,c\n6,\n7,\n8,\n") == [4, 5, 9, 6, 7, 8]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("damage,site,miss\nPart,A,4\nNone,A,5\nPart,B,6\nTotal,B,5\n", SITES, "row 5: The row is labelled"),
        ("tide,run,miss\nLow,1,4\nHigh,2,5\nLow,3,6\nMean,4,9\n", {}, "row 5: The row is labelled"),
        ("power,site,miss\n50,A,4\nMax,A,7\n75,B,5\n", SITES, "row 3: The row is labelled"),
        ("miss,note\n4,\n5,\n7,average\n", {}, "row 4: The row is labelled"),
        ("run,miss\n1,4\n2,5\n3,9\n,6\n,2.6\n", {}, "rows 5, 6: 'miss' holds the sum or mean"),
        ("run,miss\n1,4\n2,5\n3,8\n,5.7\n", {}, "row 5: 'miss' holds the sum or mean"),
        ("run,miss\nS1,4\nS2,5\nS3,9\nSum of miss,18\n", {}, "row 5: 'miss' holds the sum or mean"),
        ("miss\n4\n5\n9\n\n6\n", {}, "row 6: 'miss' holds the sum or mean"),
        ("run,miss\n1,4\n2,5\n3,8\n\nCEP,5\nSigma,2.1\n", {}, "rows 6, 7: The row is set apart"),
        ("run,miss\n1,4\n2,5\n\nWeather\nwind,12\n", {}, "row 6: The row is set apart"),
        ("run,miss\n1,4\n2,5\nday,miss\n1,4.5\n", {}, "row 5: The row is in a second table"),
        ("Live\nrun,miss\n1,4\n\nSim\nrun,miss\n1,40\n", {}, "row 7: The row is in a second table"),
        ("site,miss\nA,4\nA,5\n\nAverages\nA,4.5\n", SITES, "row 6: The row is under a heading"),
        ("run,temp,miss,wind,\n1,20,4,12,\n2,5,13,\n", {}, "row 3: The row has fewer fields"),
        ("run,temp,miss,wind\n1,20,4,12,\n2,5,13,\n3,21,6,11,\n", {}, "row 3: The row has fewer fields"),
        ("run,temp,miss,wind,note\n1,20,4,12,ok\n2,5,13,ok\n", {}, "row 3: The row has fewer fields"),
        ("run,alt,temp,miss,note\n1,900,20,4.5,\n2,1,200,21,5.5,\n", {}, "row 3: The row has more fields"),
        ("run,miss\nS1,(lost)\nS2,5\n", {}, "row 2: miss is '(lost)'"),
        ("run,miss\n-,-\n1,4\n2,-\n", {}, "row 4: miss is '-'"),
    ],
)
def test_what_could_be_misread_is_refused(bench, content, keys, words):
    assert words in bench.refusal(content, **keys)


def test_cells_choose_between_two_tables(bench):
    content = "Live\nrun,miss\n1,4\n\nSim\nrun,miss\n1,40\n"
    dataset = bench.read(content, content, live={"cells": "A2:B3"}, sim={"cells": "A6:B"})
    assert [side.responses["miss"].value.tolist() for side in (dataset.live, dataset.sim)] == [[4], [40]]


def test_a_marking_below_the_table_is_a_note(bench):
    assert bench.runs("site,miss\nA,4\n\nUNCLASSIFIED\n", **SITES) == [("A", 4)]


def test_a_first_run_is_not_taken_for_the_header(bench):
    assert bench.values(",hit\na,hit\nb,miss\n", responses={"hit": BINARY | {"success": "hit"}}) == [1, 0]


def test_a_unit_row_may_describe_keys_and_codings(bench):
    content = "day,miss,hit\nyyyy-mm-dd,ft,Y/N\n2024-03-01,5,Y\n"
    responses = {"miss": {"distribution": "symmetric", "delta": 1}, "hit": BINARY}
    dataset = bench.read(content, content, responses=responses, match_by="day")
    assert [each.value.tolist() for each in dataset.live.responses.values()] == [[5], [1]]


@pytest.mark.parametrize("stray", ["Run", "Run_ID", "Run_1_time", "Run_2"])
def test_a_pattern_takes_in_only_replicates(bench, stray):
    message = bench.refusal(f"{stray},Run_1,Run_2\n101,4,5\n", live={"columns": {"miss": "Run*"}})
    assert f"takes in {stray!r}" in message


def test_a_list_admits_a_replicate_that_is_named_unlike_the_rest(bench):
    columns = {"miss": ["Run_control", "Run_*"]}
    assert bench.values("Run_control,Run_1,Run_2\n3,4,5\n", live={"columns": columns}) == [3, 4, 5]


@pytest.mark.parametrize(
    ("first", "second", "decimal"),
    [("1\t1.234,5", "1\t1.250", "comma"), ("1;1,234.5", "1;1,250", "point")],
)
def test_thousands_in_one_file_of_a_glob(bench, first, second, decimal):
    for name, row in (("a1.txt", first), ("a2.txt", second)):
        bench.write(name, f"run{row[1]}miss\n{row}\n")
    assert "a2.txt, row 2: miss is" in bench.refusal(None, live={"path": "a*.txt"})
    assert bench.values(None, live={"path": "a*.txt", "decimal": decimal}) == [1234.5, 1250]


def test_different_words_for_failure_raise_a_caveat(bench):
    keys = {"responses": {"shot": BINARY | {"success": "Hit"}}}
    dataset = bench.read("shot\nHit\nAbort\n", "shot\nHit\nMiss\n", **keys)
    assert "'Abort', 'Miss'" in dict(dataset.remarks)["failure_words_differ"]


def test_a_slip_in_the_where_column_raises_a_caveat(bench):
    keys = {"live": {"where": {"source": "live"}}}
    assert "'lvie'" in dict(bench.live("source,miss\nlive,4\nlvie,5\n", **keys).remarks)["possible_slip"]
    assert not bench.live("source,miss\nlive,4\nsim,5\n", **keys).remarks


def test_rows_that_where_cannot_place_do_not_slip(bench):
    live, sim = {"where": {"source": "live"}}, {"path": "live.csv", "where": {"source": "sim"}}
    content = "source,miss\nlive,4\n,5\nlive,6\nsim,4\nsim,5\n,6\n"
    assert "could pair the wrong runs" in bench.refusal(content, None, live=live, sim=sim, match_by="row")


def test_open_dates_in_different_spellings_are_refused(bench):
    sim = "day,miss\n1/2/2024,40\n2/1/2024,4\n"
    assert "`date_order" in bench.refusal("day,miss\n01.02.2024,4\n", sim, match_by="day")


def test_a_date_serial_is_read_where_the_dates_show_its_system(bench):
    # Excel's DATE(2024, 3, 1) is 45352. In the 1904 system that number is 2 March 2028.
    live, sim = "day,miss\n45352,4\n", "day,miss\n2024-02-29,1\n2024-03-01,2\n"
    dataset = bench.read(live, sim, match_by="day")
    assert dataset.matched_live_row.tolist() == [-1, 0]
    assert "date_serials" in dict(dataset.remarks)
    assert "Format the column as dates" in bench.refusal(live, sim + "2028-03-02,3\n", match_by="day")


def test_periods_in_a_frame_are_dates(bench):
    live = pd.DataFrame({"miss": [4.0]}, index=pd.period_range("2024-03-01", periods=1, name="day"))
    assert bench.read(live, "day,miss\n1 Mar 2024,2\n", match_by="day").matched_live_row.tolist() == [0]
