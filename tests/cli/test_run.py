"""`simcred run --direct`. All data here are notional."""

import hashlib
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import write_plan
from processes import Machine, read_json

import simcred
from simcred._cli._summary import show_results
from simcred._cli._terminal import Terminal

AWKWARD = "[red]Île :smile: \x1b[2J"
RESPONSES = {"y": {"distribution": "symmetric", "delta": 5, "unit": "µm"}}


def write_runs(path, levels, *, centre=10, runs=6):
    rows = [(level, centre + step / 10) for level in levels for step in range(runs)]
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(rows, columns=["site", "y"]).to_csv(path, index=False)


def study(folder, levels=("A", "B"), **keys):
    """Live and simulated runs that agree closely, against a wide delta."""
    write_runs(folder / "live.csv", levels)
    write_runs(folder / "sim" / "1.csv", levels, runs=8)
    write_runs(folder / "sim" / "2.csv", levels, runs=7)
    data = {"live": "live.csv", "sim": "sim/*.csv"}
    defaults = {"factors": {"site": {"levels": list(levels)}}, "responses": RESPONSES, "data": data}
    return write_plan(folder, **defaults | keys)


def test_the_run_folder_accounts_for_every_file_and_can_be_recomputed_elsewhere(simcred_command, tmp_path):
    plan = study(tmp_path, seed=7)
    shutil.move(tmp_path / "live.csv", tmp_path / "live runs.csv")
    done = simcred_command("run", plan, "--direct", "--live", "live runs.csv", "--require", "usable")
    assert done.status == 0, done.err
    (folder,) = Path("runs").iterdir()
    assert f"Report: {folder / 'accreditation-report.pdf'}" in done.out
    moved = Path(shutil.move(folder, tmp_path / "moved"))
    manifest = read_json(moved / "manifest.json")
    listed = {
        entry["path"]: entry["sha256"]
        for entry in [manifest["plan"], *manifest["inputs"], *manifest["outputs"]]
    }
    found = {path.relative_to(moved).as_posix(): path for path in moved.rglob("*") if path.is_file()}
    assert tmp_path.name not in found.pop("manifest.json").read_text(encoding="utf-8")
    assert listed == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in found.items()}
    assert {"accreditation-report.html", "results.json", "conditions.csv"} < set(listed)
    assert (manifest["format"], manifest["seed"], manifest["versions"]["pandas"]) == (1, 7, pd.__version__)
    assert (moved / manifest["plan"]["path"]).read_bytes() == plan.read_bytes()
    sides = [(entry["side"], entry["name"], entry["rows"]) for entry in manifest["inputs"]]
    assert sides == [("live", "live runs.csv", 12), ("sim", "sim/1.csv", 16), ("sim", "sim/2.csv", 14)]
    live, *sim = (pd.read_csv(moved / entry["path"]) for entry in manifest["inputs"])
    again = simcred.evaluate(simcred.load_plan(moved / manifest["plan"]["path"]), live, pd.concat(sim))
    assert again.to_dict() == read_json(moved / "results.json")


def test_an_unmet_requirement_gives_status_1_and_still_a_report(simcred_command, tmp_path):
    plan = study(tmp_path)
    # Two files with one name, from outside the plan's folder, must both be kept.
    live, sim = (tmp_path.with_name(f"{tmp_path.name}-{side}") / "runs.csv" for side in ("live", "sim"))
    write_runs(live, "AB", centre=30)
    write_runs(sim, "AB")
    options = ("--live", live, "--sim", sim, "--out", "out", "--require", "usable_with_limitations")
    done = simcred_command("run", plan, "--direct", *options)
    assert done.status == 1
    assert "2 fail" in done.out
    assert "the recommendation is not_usable" in done.err
    kept = [
        Path("out", entry["path"]).read_bytes() for entry in read_json(Path("out/manifest.json"))["inputs"]
    ]
    assert kept == [live.read_bytes(), sim.read_bytes()]


@pytest.mark.parametrize(
    ("keys", "live", "cause"),
    [
        ({"alpah": 0.1}, None, "Did you mean 'alpha'?"),
        ({}, "site,y\nA,1\nC,2\n", "'C'"),
        ({}, "site,y\nA,1\nB,\x1b[2Jten\n", "ten"),
        ({"data": {"live": "absent.csv", "sim": "sim/*.csv"}}, None, "absent.csv"),
    ],
)
def test_a_bad_plan_or_bad_data_give_status_2_and_no_folder(simcred_command, tmp_path, keys, live, cause):
    plan = study(tmp_path, **keys)
    if live:
        (tmp_path / "live.csv").write_text(live, encoding="utf-8")
    before = sorted(tmp_path.rglob("*"))
    done = simcred_command("run", plan, "--direct")
    assert done.status == 2
    assert cause in done.err
    assert "Traceback" not in done.err
    assert "\x1b" not in done.err
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("out", "cause"), [("sim", "not empty"), ("live.csv", "is a file"), ("live.csv/a", "is a file")]
)
def test_out_is_checked_before_any_work(simcred_command, tmp_path, out, cause):
    done = simcred_command("run", study(tmp_path), "--out", out)
    assert done.status == 2
    (line,) = done.err.splitlines()
    assert cause in line


def test_only_debug_shows_the_traceback_of_an_unexpected_failure(simcred_command, tmp_path, monkeypatch):
    monkeypatch.setattr("simcred.tasks._run.draw", lambda *_: 1 / 0)
    arguments = ("run", study(tmp_path), "--direct")
    done = simcred_command(*arguments)
    assert done.status == 3
    assert "ZeroDivisionError" in done.err
    assert "Traceback" not in done.err
    assert "Traceback" in simcred_command("--debug", *arguments).err
    assert "Traceback" in simcred_command(*arguments, "--debug").err
    assert not Path("runs").exists()


def test_without_pango_the_rest_is_written_even_on_an_ascii_console(tmp_path):
    machine = Machine(tmp_path)
    # The loader fails for Pango's libraries just as it does where they are not installed.
    program = """
import sys, cffi
from simcred._cli import main
load = cffi.FFI.dlopen
cffi.FFI.dlopen = lambda ffi, name, *rest: load(ffi, name.replace("pango", "absent"), *rest)
sys.exit(main())
"""
    plan = study(machine.work, levels=("Île", "[red]:smile:"))
    arguments = ("-c", program, "run", plan, "--direct", "--out", "out")
    done = machine.run(*arguments, program=[sys.executable], PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    assert "Pango" in done.stderr
    assert "install" in done.stderr
    assert "[red]:smile:" in done.stdout
    assert done.stdout.splitlines()[-1] == f"Report: {Path('out', 'accreditation-report.html')}"
    written = {path.name for path in (machine.work / "out").iterdir()}
    assert written == {
        "accreditation-report.html",
        "results.json",
        "conditions.csv",
        "manifest.json",
        "inputs",
    }
    assert machine.records("opt-outs") == [], "--direct must not import Prefect"


def test_a_users_text_is_never_markup_or_an_escape_code(capsys):
    Terminal().say(AWKWARD)
    Terminal().bullet(AWKWARD)
    assert capsys.readouterr().out == "[red]Île :smile: \\x1b[2J\n- [red]Île :smile: \\x1b[2J\n"


def test_hundreds_of_conditions_are_summarised_with_the_failure_shown(tmp_path, capsys):
    levels = [f"site{index}" for index in range(300)]
    plan = simcred.load_plan(study(tmp_path, levels, resamples=99))
    live = pd.read_csv(tmp_path / "live.csv")
    live.loc[live.site == "site299", "y"] += 20
    show_results(Terminal(), simcred.evaluate(plan, live))
    lines = capsys.readouterr().out.splitlines()
    assert "y (µm): 299 pass, 1 fail" in lines
    assert any("site299" in line and line.rstrip().endswith("fail") for line in lines)
    assert len(lines) < 40
