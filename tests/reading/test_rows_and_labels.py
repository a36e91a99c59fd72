"""Which rows are runs, and what their words mean. The expected values are those typed into each file."""

import pytest

BINARY = {"distribution": "binary", "delta": 0.1}


@pytest.mark.parametrize(
    "content",
    [
        "run,miss\n1,4\n2,5\n3,9\nTotal,18\n",
        "run,miss\n1,4\n2,5\n3,9\n\nAVERAGE:,6\nStd. dev.,2.6\nMin,4\nn,3\n",
        "run,miss\n1,4\n2,5\nSubtotal,9\nMax,5\n3,9\nGrand Total,18\n",
        "run,miss\nMean,6\n1,4\n2,5\n3,9\n",
        "run,miss\n1,4\n2,5\n3,9\nAverage of all shots,6\n",
        "run,miss\nS1,4\nS2,5\nS3,9\nAverage (ft),6\nMax,9\n",
        "run,day,miss\n1,Mon,4\n2,Mon,5\n3,Tue,9\n,Total,18\n",
        "miss,note\n4,\n5,\n9,\n18,total\n",
        "run;miss\n1;4\n2;5\n3;9\nMittelwert;6\n",
        "throttle,miss\nMin,4\nMax,5\nMax,9\n",
        "throttle,miss\nMin,4\nMax,5\nMax,9\nTotal,18\n",
        "run,miss,weather\n1,4,good\n2,5,total loss of signal\n3,9,average\n",
    ],
)
def test_a_summary_is_never_a_run_and_a_run_is_never_a_summary(bench, content):
    assert bench.values(content) == [4, 5, 9]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("crew,miss\nGood,4\nAverage,5\nPoor,9\n", "row 3: The row is labelled like a summary"),
        ("run,miss\nS1,4\nS2,5\nMax,5\n", "row 4: The row is labelled like a summary"),
        ("run,miss\n1,4\n2,5\nAverage,4.5\nDaytime shots,4\n", "row 4: The row is labelled like a summary"),
        ("run,miss\n1,4\n2,5\nAverage,4.5\n,0.7\n", "row 5: The row follows a summary"),
        ("run,miss\n1,4\n2,5\n3,9\n,18\n", "row 5: 'miss' holds the sum or mean"),
        ("run,miss\n1,4\n2,5\n3,9\nKeskiarvo,6\n", "row 5: 'miss' holds the sum or mean"),
    ],
)
def test_a_doubtful_summary_is_refused(bench, content, words):
    assert words in bench.refusal(content)


def test_where_settles_a_doubtful_summary(bench):
    where = {"where": {"crew": ["Good", "Average", "Poor"]}}
    assert bench.values("crew,miss\nGood,4\nAverage,5\nPoor,9\n", live=where) == [4, 5, 9]


def test_a_summary_with_valid_levels_is_left_out(bench):
    content = "shot,site,miss\n1,A,4\n2,A,5\nAverage,A,4.5\n3,B,9\n"
    assert bench.values(content, levels=["A", "B"]) == [4, 5, 9]


def test_a_slip_in_a_level_is_no_summary(bench):
    message = bench.refusal("shot,site,miss\n1,Low,4\n2,Median,5\n", levels=["Low", "Medium"])
    assert "row 3: site is 'Median'" in message and "Did you mean 'Medium'?" in message


def test_awkward_levels_stay_as_typed(bench):
    levels = ["None", "NA", "No", "007", "7", "1.1", "1.10", "Total", "Average", "#2", "m", "A-", "A"]
    content = "site,miss\n" + "".join(f"{level},{i}\n" for i, level in enumerate(levels))
    assert bench.runs(content, levels=levels) == [(level, i) for i, level in enumerate(levels)]


def test_numeric_levels_match_by_value(bench):
    runs = bench.runs("site;miss\n1.0;1\n2,5;2\n7;3\n", levels=["1", "2.50", "007"])
    assert runs == [("1", 1), ("2.50", 2), ("007", 3)]


@pytest.mark.parametrize(
    ("cell", "levels"),
    [("1.100", ["1.1", "1.10"]), ("1_1", ["11"]), ("", ["None", "NA"]), ("NA", ["A", "B"])],
)
def test_no_level_is_guessed(bench, cell, levels):
    assert "row 2: site is" in bench.refusal(f"site,miss\n{cell},1\n", levels=levels)


@pytest.mark.parametrize(
    ("cells", "success"),
    [
        ("1 0 1.0", None),
        ("TRUE FALSE true", None),
        ("Y N yes", None),
        ("Hit miss HIT", "hit"),
        ("hit miss hit", "hit"),
        ("1 0 1", "Hit"),
        ("No Yes N", "No"),
        ("0 1 0", "0"),
        ("2 1 2", "2"),
        ("detect no_detect detect", "detect"),
        ("+ - +", "+"),
    ],
)
def test_binary_spellings(bench, cells, success):
    first, second, third = cells.split()
    response = BINARY | ({"success": success} if success else {})
    dataset = bench.live(f"hit\n{first}\n{second}\n\nNA\n{third}\n", responses={"hit": response})
    assert dataset.live.responses["hit"].value.tolist() == [1, 0, 1]
    assert bench.left_out(dataset) == {("live", "The response is empty."): [4, 5]}


@pytest.mark.parametrize(
    ("cells", "success", "words"),
    [
        ("Hit Miss", None, "`responses.miss.success`"),
        ("1 0 2", None, "row 4: miss is '2'"),
        ("1 0 0.5", None, "row 4: miss is '0.5'"),
        ("Hit Lost Lost Partial", "Hit", "row 5: miss is 'Partial', which is neither 'Hit' nor 'Lost'"),
        ("Hit Hti", "Hit", "row 3: miss is 'Hti'"),
        ("Hit ?", "Hit", "row 3: miss is '?'"),
        ("Hit no_test", "Hit", "row 3: miss is 'no_test'"),
        ("Hit 1", "Hit", "row 3: miss is '1'"),
    ],
)
def test_a_third_value_is_never_a_miss(bench, cells, success, words):
    response = BINARY | ({"success": success} if success else {})
    assert words in bench.refusal("miss\n" + cells.replace(" ", "\n"), response=response)


def test_a_file_without_the_word_for_success(bench):
    keys = {"responses": {"shot": BINARY | {"success": "Hit"}}}
    assert "'Kill' is not the other data's" in bench.refusal("shot\nKill\n", "shot\nHit\nMiss\n", **keys)
    assert not bench.read("shot\nmiss\n", "shot\nHit\nMiss\n", **keys).remarks
    assert (
        "'Kill' was counted as 0"
        in dict(bench.read("shot\nKill\n", "shot\n1\n0\n", **keys).remarks)["no_success"]
    )


@pytest.mark.parametrize(
    "content", ["run,miss\n,(m)\n1,2\n", "run,miss\n#,metres\n1,2\n", "run,Miss (m)\n1,2\n"]
)
def test_a_unit_that_contradicts_the_plan_is_refused(bench, content):
    assert "but in 'ft' in the plan" in bench.refusal(content, response={"unit": "ft"})


def test_units_are_compared_between_the_sides(bench):
    assert "'m', but in 'ft' in the live data" in bench.refusal("miss\nft\n1\n", "miss\n[m]\n1\n")


def test_an_unknown_unit_raises_a_caveat(bench):
    assert (
        "'cubits'" in dict(bench.live("miss\n(cubits)\n1\n", response={"unit": "ft"}).remarks)["unit_differs"]
    )
    assert not bench.live("miss\n(mg/m3)\n1\n", response={"unit": "mg/m³"}).remarks


def test_missing_values(bench):
    content = "run;miss\n1;-999,990\n2;lost\n3;n/a\n4;2,5\n"
    assert bench.values(content, live={"missing": [-999.99, "Lost"]}) == [2.5]
    assert "-999" in dict(bench.live("miss\n-999\n2\n3\n").remarks)["possible_missing_code"]
    assert not bench.live("miss\n999\n1020\n").remarks
