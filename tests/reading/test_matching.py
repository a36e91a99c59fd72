"""`match_by`. The expected pairs can be read off each file."""

import pandas as pd
import pytest

KEYED = {"match_by": ["shot"]}
SITES = {"levels": ["A", "B"]}


def pairs(dataset):
    """Each used sim value, after the live value that it is matched to."""
    live, sim = dataset.live.responses["miss"], dataset.sim.responses["miss"]
    by_row = dict(zip(live.row, live.value, strict=True))
    matched = zip(dataset.matched_live_row[sim.row], sim.value, strict=True)
    return sorted((by_row[row], value) for row, value in matched if row in by_row)


def keyed(keys, start):
    return "shot;miss\n" + "".join(f"{key};{value}\n" for value, key in enumerate(keys, start))


@pytest.mark.parametrize(
    ("live", "sim"),
    [
        (["1", "2"], ["2.0", "1.0"]),
        (["007", "008"], ["8", "7"]),
        (["Shot A", "NA"], ["na", "shot_a"]),
        (["1.1", "1.10"], ["1.10", "1.1"]),
        (["9007199254740993", "9007199254740992"], ["9007199254740992", "9007199254740993"]),
        (["2024-03-01", "2024-03-14"], ["14/03/2024", "01/03/2024"]),
        (["2024-03-01", "2024-03-14"], ["3/14/24", "3/1/24"]),
        (["1 Mar 2024", "March 14, 2024"], ["20240314", "20240301"]),
        (["01-Mar-24", "14.03.2024"], ["2024/3/14", "2024-03-01 00:00:00"]),
        (["2024-03-01T14:30:00Z", "2024-03-01T02:30"], ["1 Mar 2024 2:30 AM", "2024-03-01 16:30+02:00"]),
        (["01/02/2024", "02/01/2024"], ["2/1/2024", "1/2/2024"]),
    ],
)
def test_keys_in_different_spellings(bench, live, sim):
    assert pairs(bench.read(keyed(live, 1), keyed(sim, 10), **KEYED)) == [(1, 11), (2, 10)]


def test_an_open_date_order_is_refused_until_the_plan_settles_it(bench):
    live, sim = keyed(["01/02/2024"], 1), keyed(["2024-01-02", "2024-02-01"], 10)
    assert "`date_order: day_first`" in bench.refusal(live, sim, **KEYED)
    assert pairs(bench.read(live, sim, live={"date_order": "day_first"}, **KEYED)) == [(1, 11)]
    assert pairs(bench.read(live, sim, live={"date_order": "month_first"}, **KEYED)) == [(1, 10)]


def test_timestamps_in_a_frame_match_dates_in_a_file(bench):
    live = pd.DataFrame({"shot": pd.to_datetime(["2024-03-14"]), "miss": [1]})
    assert pairs(bench.read(live, keyed(["13/3/2024", "14/3/2024"], 10), **KEYED)) == [(1, 11)]


def test_unused_sim_rows_cannot_stop_the_run(bench):
    sim = "shot,site,miss\n1,A,5\n1,A,6\n2,A,0\n3,A,\n4,C,7\n5,,crashed\n"
    keys = {"response": {"distribution": "skewed"}, "on_missing": "refuse"} | KEYED | SITES
    dataset = bench.read("shot,site,miss\n1,A,1\n", sim, **keys)
    assert pairs(dataset) == [(1, 5), (1, 6)] and not dataset.left_out
    assert dataset.matched_live_row.tolist() == [0, 0, -1, -1]
    assert "sim.csv, row 4: miss is '0'" in bench.refusal("shot,site,miss\n2,A,1\n", sim, **keys)


@pytest.mark.parametrize("match_by", ["row", ["shot"]])
def test_the_sim_takes_absent_factors_from_the_live_runs(bench, match_by):
    factors = {"site": SITES, "range": {"range": [0, 9]}}
    live = "shot,site,range,miss\n1,B,2.5,1\n2,A,4,2\n"
    dataset = bench.read(live, "shot,miss\n1,5\n2,6\n", factors=factors, match_by=match_by)
    pd.testing.assert_frame_equal(dataset.sim.settings, dataset.live.settings)
    assert dataset.sim.settings.to_numpy().tolist() == [["B", 2.5], ["A", 4]]


@pytest.mark.parametrize("match_by", [["shot"], ["site", "shot"]])
def test_keys_may_repeat_between_conditions(bench, match_by):
    live, sim = "shot,site,miss\n1,A,1\n1,B,2\n", "shot,site,miss\n1,B,6\n1,A,5\n2,A,7\n"
    assert pairs(bench.read(live, sim, match_by=match_by, **SITES)) == [(1, 5), (2, 6)]


@pytest.mark.parametrize(
    ("live", "sim", "words"),
    [
        ("1,A,1\n2,A,2", "1,A,5", "live.csv, row 3: No sim row has shot '2', site 'A'"),
        ("1,A,1\n1,A,2", "1,A,5", "live.csv, row 3: shot '1', site 'A' is also the key of another live run"),
        ("1,A,1", "1,B,5", "sim.csv, row 2: site is 'B', but 'A' in the live run"),
        ("1,A,1", "1,A,5\n1,C,6", "sim.csv, row 3: site is 'C', not a level"),
        ("1,A,1", "1,A,5\n,A,6", "sim.csv, row 3: shot is empty"),
        ("1,A,1\n,A,2", "1,A,5", "live.csv, row 3: shot is empty"),
    ],
)
def test_keys_that_do_not_match(bench, live, sim, words):
    message = bench.refusal(f"shot,site,miss\n{live}\n", f"shot,site,miss\n{sim}\n", **KEYED, **SITES)
    assert words in message and len(message.splitlines()) == 1


@pytest.mark.parametrize(
    ("live", "sim", "expected"),
    [
        ("miss\n1\n\n3\n4\n", "miss\n11\n12\n\n14\n", [(1, 11), (4, 14)]),
        ('miss\n1\n2\n""\n', "miss\n11\n12\n13\n", [(1, 11), (2, 12)]),
        ("run,miss\n1,1\n2,\n3,3\n", "miss\n11\n12\n13\n", [(1, 11), (3, 13)]),
        ("Title\nrun,miss\n,ft\n1,1\n\n2,2\nTotal,3\n", "run,miss\n1,11\n2,12\n", [(1, 11), (2, 12)]),
        (pd.DataFrame({"miss": [None, 2, None]}), "miss\n11\n12\n13\n", [(2, 12)]),
    ],
)
def test_row_matching_does_not_slip(bench, live, sim, expected):
    assert pairs(bench.read(live, sim, match_by="row")) == expected


@pytest.mark.parametrize(
    ("live", "sim", "words"),
    [
        ("miss\n1\n2\n", "miss\n1\n2\n3\n", "cannot pair 2 live rows with 3 sim rows"),
        ("miss\n1\n\n3\n", "miss\n11\n12\n\n", "cannot pair 3 live rows with 2 sim rows"),
        ("run,miss\n1,1\n,\n3,3\n4,4\n", "run,miss\n1,1\n2,2\n,\n4,4\n", "different places"),
        ("run,miss\n#1,1\n2,2\n3,3\n", "run,miss\n1,1\n#2,2\n3,3\n", "different places"),
    ],
)
def test_row_matching_that_could_slip_is_refused(bench, live, sim, words):
    assert words in bench.refusal(live, sim, match_by="row")


def test_rows_in_another_order_are_refused(bench):
    message = bench.refusal("site,miss\nA,1\nB,2\n", "site,miss\nB,1\nA,2\n", match_by="row", **SITES)
    assert "sim.csv, rows 2, 3: site is 'B', but 'A'" in message
