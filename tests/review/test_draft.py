"""`simcred init --live --sim`."""

import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, public_data

import simcred


@pytest.fixture
def drafted(simcred_command):
    """The draft as a plan, once its owner has decided what only she can. It must fit the data."""

    def draft(live, sim):
        assert simcred_command("init", "study", "--live", live, "--sim", sim).status == 0
        path = Path("study/plan.yaml")
        text = re.sub(r"(?m)^( *(intended_use|delta):)$", r"\1 0.2", path.read_text(encoding="utf-8"))
        path.write_text(text, encoding="utf-8")
        done = simcred_command("check", path)
        assert "The data fit the plan." in done.out, done.err
        return simcred.load_plan(path)

    return draft


def write(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return name


def test_check_asks_for_the_delta_and_the_intended_use(simcred_command):
    example = ROOT / "plans" / "missile"
    simcred_command("init", "study", "--live", example / "live.csv", "--sim", example / "sim.csv")
    done = simcred_command("check", "study/plan.yaml")
    assert done.status == 2
    assert re.findall(r"`(.*?)` is empty", done.err) == ["intended_use", "responses.miss_distance.delta"]


@pytest.mark.parametrize("example", ["missile", "detection-range", "hit-probability", "sonar"])
def test_the_examples_factors_and_distributions_are_recovered(drafted, example):
    folder = ROOT / "plans" / example
    plan, written = drafted(folder / "live.csv", folder / "sim.csv"), simcred.load_plan(folder / "plan.yaml")
    assert plan.factors == written.factors
    (guessed,), (response,) = plan.responses.values(), written.responses.values()
    assert (guessed.distribution, guessed.success) == (response.distribution, response.success)


def test_awkward_headers_levels_and_formats_survive(drafted):
    rows = [(level, f"{10 + run},5") for level in ("None", "a: b, #c", "010") for run in range(4)]
    text = "Run;Störung;Miss (ft)\n" + "".join(f"{k};{level};{y}\n" for k, (level, y) in enumerate(rows))
    sim = pd.DataFrame({"störung": [level for level, _ in rows], "miss": [9 + k / 7 for k in range(12)]})
    sim.to_excel("sim [1].xlsx", index=False, startrow=2)
    plan = drafted(write("live.csv", text, "utf-16"), "sim [1].xlsx")
    assert plan.factors["Störung"].levels == ("None", "a: b, #c", "010")
    assert {name: response.unit for name, response in plan.responses.items()} == {"Miss": "ft"}


def test_a_total_is_no_level_and_a_likely_slip_is_pointed_out(drafted):
    team = "team \U0001f469\u200d\U0001f4bb"
    live = write("live.csv", f"site,y\nA,1.5\n{team},2.5\nA.,2\nTotal,6\n")
    plan = drafted(live, write("sim.csv", f"site,y\nA,1.1\nA,1.7\n{team},2.2\n{team},2.9\n"))
    assert plan.factors["site"].levels == ("A", team, "A.")
    assert "Only the live data have A.." in plan._document.raw.decode()


def test_a_glob_gives_the_levels_of_all_its_files(drafted):
    for site in "AB":
        write(f"sim-{site}.csv", f"site,y\n{site},1.5\n{site},2.25\n")
    assert drafted(write("live.csv", "site,y\nA,1.7\nA,2.1\n"), "sim-*.csv").factors["site"].levels == (
        "A",
        "B",
    )


def test_one_file_may_hold_both_sides_in_its_rows(drafted):
    path = write("both.csv", "source,y\nlive,1.2\nlive,1.9\nsim,1.4\nsim,2.3\nsim,1.1\n")
    plan = drafted(path, path)
    assert (plan.data.live.where, plan.data.sim.where) == ({"source": ("live",)}, {"source": ("sim",)})


def test_one_file_may_hold_both_sides_in_its_columns(drafted):
    path = write("both.csv", "predicted,observed\n1.2,1.3\n1.9,2.2\n1.4,1.1\n")
    plan = drafted(path, path)
    assert (plan.data.match_by, plan.data.sim.columns) == (("row",), {"observed": ("predicted",)})


def test_a_space_filling_simulation_gives_ranges(drafted):
    plan = drafted(public_data("weld/spotweldfield.csv"), public_data("weld/spotweldmodel.csv"))
    assert {name: bool(f.range) for name, f in plan.factors.items()} == {
        "load": True,
        "current": True,
        "thickness": False,
    }
    assert list(plan.responses) == ["diameter"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--live a.csv", "needs both"),
        ("--live a.csv --sim a.csv --example missile", "one or the other"),
        ("--live a.csv --sim absent.csv", "no file"),
        ("--live a.csv --sim empty.csv", "empty"),
        ("--live a.csv --sim words.csv", "No column looks like a response"),
        ("--live a.csv --sim a.csv", "nothing in it tells the two apart"),
    ],
)
def test_nothing_is_written_from_files_that_make_no_plan(simcred_command, flags, words):
    write("a.csv", "y\n1.5\n2.5\n"), write("empty.csv", ""), write("words.csv", "colour\nred\nblue\n")
    done = simcred_command("init", "study", *flags.split())
    assert (done.status, words in done.err) == (2, True), done.err
    assert not Path("study").exists()
