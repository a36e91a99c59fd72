"""`simcred history`, the index page and the figure across runs. All data are notional."""

import base64
import html
import re
from urllib.parse import unquote

import pytest
from drops import CORRUPT, Study, runs

from simcred.tasks.history._runs import Digest
from simcred.tasks.history._trend import trend


@pytest.fixture
def three_runs(served):
    study = served.study
    study.failing_data()
    served.tick()
    study.edit(model={"name": "M", "version": "1.10"})
    (study.folder / "live" / "1.csv").unlink()
    study.drop("live/2.csv", runs(4, A=30, B=30))
    served.tick()
    return served


def test_each_run_tells_its_model_data_recommendation_and_changes(three_runs, simcred_command):
    done = simcred_command("history", three_runs.study.plan, "--out", three_runs.out)
    told = [[line.strip() for line in block.splitlines()] for block in done.out.split("\n\n")]
    assert [re.sub(r", .* UTC", "", block[0]) for block in told[:3]] == [
        f"sled-000{number}, look {number} (1 planned)" for number in (1, 2, 3)
    ]
    assert [block[1:] for block in told[:3]] == [
        [
            "Model: M, version 1.0",
            "Recommendation: Usable",
            "Added live data: live/1.csv (12 rows).",
            "Added sim data: sim/1.csv (40 rows).",
            "First verdicts: 2 pass.",
        ],
        [
            "Model: M, version 1.0",
            "Recommendation: Usable with limitations (was: Usable)",
            "Added live data: live/2.csv (40 rows).",
            "y, site B: fail (was pass)",
        ],
        [
            "Model: M, version 1.10",
            "Recommendation: Not usable (was: Usable with limitations)",
            "The plan changed.",
            "Changed live data: live/2.csv (8 rows, was 40).",
            "Removed live data: live/1.csv (12 rows).",
            "y, site A: fail (was pass)",
        ],
    ]
    page = html.unescape(three_runs.page)
    assert all(line in page for block in told[:3] for line in block[3:])
    (latest,) = re.findall(r'<a href="([^"]*)">Latest report', page)
    assert three_runs.out / unquote(latest) == three_runs.folders[2] / "accreditation-report.html"
    (figure,) = re.findall(r'base64,([^"]*)', page)
    assert b"site B" in base64.b64decode(figure)


def test_a_damaged_run_and_a_refused_drop_are_told_even_with_a_spoilt_plan(three_runs, simcred_command):
    results = three_runs.folders[0] / "results.json"
    results.write_bytes(results.read_bytes().replace(b'"usable"', b'"not_usable"'))
    three_runs.study.drop("live/3.csv", CORRUPT)
    three_runs.tick()
    three_runs.study.edit(alpha="many")
    done = simcred_command("history", three_runs.study.plan, "--out", three_runs.out)
    assert done.status == 0
    for text in (done.out, three_runs.page):
        assert "sled-0001 is left out: its results.json has been altered" in text
        assert "Orbit" in text


def test_runs_made_by_hand_are_listed_and_another_plans_are_not(study, simcred_command, tmp_path):
    assert "There are no runs" in simcred_command("history", study.first_data().plan).out
    simcred_command("run", study.plan, "--direct")
    simcred_command("run", Study(tmp_path / "other").first_data().plan, "--direct")
    assert simcred_command("history", study.plan).out.count("Recommendation") == 1
    assert simcred_command("history", "absent.yaml").status == 2


def test_one_page_serves_several_plans_and_takes_no_text_for_markup(served, serve, tmp_path):
    other = Study(tmp_path / "other", title="<script>Notional</script>", marking="PROPRIETARY")
    serve(other.first_data()).tick()
    assert served.page.count("Latest report") == 2
    assert served.page.count("PROPRIETARY") == 2
    assert "<script>" not in served.page


def results(verdicts, unit="m"):
    conditions = [
        {"factors": {"site": f"s{i}x"}, "difference": 1, "interval": (0, 2), "delta": 3, "verdict": verdict}
        for i, verdict in enumerate(verdicts)
    ]
    responses = {"y": {"unit": unit, "conditions": conditions}}
    return Digest.model_validate({"recommendation": "usable", "look": None, "responses": responses})


def test_a_long_history_shows_the_latest_runs_and_the_conditions_that_changed():
    before, after = results(["fail"] * 30), results(["fail"] * 29 + ["pass"])
    assert trend([("1", after)]) is None
    figure = trend([*((str(number), before) for number in range(1, 20)), ("20", after)])
    assert figure.facts == {"shown": 12, "of": 30, "runs": 12, "of_runs": 20, "cut": False}
    assert b"site s29x" in figure.svg


def test_differences_in_another_unit_are_not_drawn_on_the_same_axis():
    assert b">fail<" in trend([("1", results(["fail"])), ("2", results(["pass"]))]).svg
    assert b">fail<" not in trend([("1", results(["fail"], "ft")), ("2", results(["pass"]))]).svg
