"""`simcred verify`, and the inputs that a run keeps for it. All data are notional."""

import hashlib
import json
import os
import shutil
from datetime import date
from pathlib import Path

import pytest
from drops import runs
from helpers import ROOT
from processes import contents, read_json

import simcred
from simcred.schemas._manifest import Manifest
from simcred.tasks._record import versions
from simcred.tasks.history._agreement import compare_results
from simcred.tasks.reviewing._approvals import approve


def rewrite(folder, change, **manifest_keys):
    """Change the results, and make the manifest agree: only recomputing can tell."""
    results, manifest = read_json(folder / "results.json"), read_json(folder / "manifest.json")
    change(results)
    content = json.dumps(results).encode()
    (folder / "results.json").write_bytes(content)
    (entry,) = [entry for entry in manifest["outputs"] if entry["path"] == "results.json"]
    entry.update(sha256=hashlib.sha256(content).hexdigest(), bytes=len(content))
    (folder / "manifest.json").write_bytes(Manifest.model_validate(manifest | manifest_keys).sealed())


def first_condition(results):
    return results["responses"]["y"]["conditions"][0]


def sign(study, name="Notional"):
    approve(simcred.load_plan(study.plan), name, "Chair", date(2026, 1, 1))


def test_a_run_verifies_with_nothing_but_its_own_folder(study, simcred_command, tmp_path):
    # Read in another order than that of their names, and one from outside the plan's folder.
    study.edit(data={"live": "live/*", "sim": ["sim/2.csv", "../outside.csv", "sim/1.csv"]})
    study.first_data().drop("sim/2.csv", runs(5, A=11, B=9))
    study.drop("../outside.csv", runs(4, B=11, A=9))
    sign(study)
    assert simcred_command("run", study.plan, "--direct", "--out", "made").status == 0
    sign(study, "Later")
    moved = Path(
        shutil.unpack_archive(shutil.make_archive("run", "zip", "made"), "déplacé [1]") or "déplacé [1]"
    )
    for gone in (study.folder, "made"):
        shutil.rmtree(gone)
    before = contents(moved)
    done = simcred_command("verify", moved)
    assert done.status == 0, done.out
    assert "identical, byte for byte" in done.out
    assert contents(moved) == before


def test_files_that_were_added_are_named_and_not_read(served, simcred_command):
    sign(served.study)
    (folder,) = served.folders
    shutil.copy(served.study.folder / "plan.approvals.json", folder / "inputs")
    (folder / "inputs" / "live" / "2.csv").write_text(runs(B=30), encoding="utf-8")
    done = simcred_command("verify", folder)
    assert done.status == 0
    assert "not checked: inputs/live/2.csv and inputs/plan.approvals.json" in done.out


@pytest.mark.parametrize("harm", ["delete", "change a byte", "add a byte"])
def test_harm_to_any_one_file_is_found(served, simcred_command, harm):
    sign(served.study)
    served.tick()
    folder = served.folders[-1]
    files = contents(folder)
    assert len(files) == 8
    for name, content in files.items():
        (folder / name).unlink()
        if harm != "delete":
            changed = content.replace(b"e", b"E", 1) if harm == "change a byte" else content + b"\n"
            (folder / name).write_bytes(changed)
        done = simcred_command("verify", folder)
        assert (done.status, f"- {name} " in done.out) == (1, True), done.out
        (folder / name).write_bytes(content)
    assert simcred_command("verify", folder).status == 0


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (lambda results: first_condition(results).update(verdict="fail"), "conditions[0].verdict"),
        (lambda results: first_condition(results).update(live_mean=10.001), "conditions[0].live_mean"),
        (lambda results: first_condition(results).update(power=None), "conditions[0].power"),
        (lambda results: first_condition(results).update(basis="Trust us."), "conditions[0].basis"),
        (lambda results: results.update(recommendation="not_usable"), "recommendation"),
        (lambda results: results.update(caveats=[]), "caveats"),
        (lambda results: results["responses"].pop("y"), "responses.y"),
    ],
)
def test_results_that_do_not_follow_from_the_inputs_are_found(served, simcred_command, change, place):
    rewrite(served.folders[0], change)
    done = simcred_command("verify", served.folders[0])
    assert done.status == 1
    assert any("does not reproduce" in line and place in line for line in done.out.splitlines())


def test_another_releases_last_digits_and_wording_pass_and_are_told(served, simcred_command):
    def elsewhere(results):
        first_condition(results)["live_mean"] *= 1 + 1e-12
        first_condition(results)["basis"] = "In other words."
        del first_condition(results)["source"]

    rewrite(served.folders[0], elsewhere, versions={"simcred": "0.0.1"})
    done = simcred_command("verify", served.folders[0])
    assert done.status == 0, done.out
    for told in ("simcred 0.0.1", "not identical", "tolerance of 1e-06", "conditions[0].basis"):
        assert told in done.out


@pytest.mark.parametrize(("other", "status"), [({}, 1), ({"simcred source": "0" * 12}, 0)])
def test_other_words_are_a_fault_only_from_the_very_same_source(served, simcred_command, other, status):
    def reworded(results):
        first_condition(results)["basis"] = "In other words."

    rewrite(served.folders[0], reworded, versions=versions() | other)
    assert simcred_command("verify", served.folders[0]).status == status


@pytest.mark.parametrize("example", ["missile", "detection-range"])
def test_results_that_format_1_stored_still_reproduce(example):
    # Kept from the first release. They show that its run folders still verify, not that they are right.
    # Sampled p-values are among them, so a change to the order of random draws fails here.
    stored = json.loads((ROOT / "tests/serving/stored" / f"{example}.json").read_text(encoding="utf-8"))
    found = simcred.evaluate(simcred.load_plan(ROOT / "plans" / example / "plan.yaml"))
    assert compare_results(stored, found.to_dict()).conflicts == []


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_the_tolerance_does_not_depend_on_the_unit_or_on_a_name(unit):
    def results(difference, level="a"):
        means = dict.fromkeys(("live_mean", "sim_mean", "delta"), unit)
        condition = {"factors": {"text": level}, "difference": difference * unit, **means}
        return {"responses": {"caveats": {"conditions": [condition]}}}

    assert compare_results(results(0.0), results(1e-15)).conflicts == []
    assert len(compare_results(results(0.0), results(1e-3)).conflicts) == 1
    assert len(compare_results(results(0.0), results(0.0, "b")).conflicts) == 1


@pytest.mark.parametrize("name", ["manifest.json", "results.json", "../.serve/sled.json"])
def test_a_newer_format_gets_a_clear_message(served, simcred_command, name):
    (folder,) = served.folders
    if name == "results.json":
        rewrite(folder, lambda results: results.update(format=2))
    else:
        (folder / name).write_text('{"format": 2}', encoding="utf-8")
    commands = [(command, served.study.plan, "--out", served.out) for command in ("history", "serve")]
    for command in commands if ".serve" in name else [*commands, ("verify", folder)]:
        done = simcred_command(*command)
        assert done.status == 2
        assert all(words in done.err for words in (Path(name).name, "format 2", "Upgrade simcred"))


def test_a_manifest_cannot_lead_out_of_its_folder(served, simcred_command):
    manifest = served.folders[0] / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b"inputs/plan.yaml", b"../../sled/plan.yaml"))
    done = simcred_command("verify", manifest.parent)
    assert done.status == 1
    assert "manifest.json is wrong at plan.path" in done.out


def test_a_whole_output_folder_is_verified_run_by_run(served, simcred_command):
    served.study.failing_data()
    served.tick()
    assert "2 of 2 run folders are verified" in simcred_command("verify", served.out).out
    shutil.rmtree(served.folders[0])
    served.series.folder(1).mkdir()
    assert simcred_command("verify", served.out).status == 1


@pytest.mark.parametrize("path", ["absent", "sled", "sled/plan.yaml"])
def test_what_is_no_run_folder_gives_status_2(study, simcred_command, path):
    assert simcred_command("verify", path).status == 2


@pytest.fixture
def run_on_large_file(study, simcred_command):
    study.first_data(sim_runs=2000)

    def run(name):
        assert simcred_command("run", study.plan, "--direct", "--out", f"runs/{name}").status == 0
        return Path("runs", name, "inputs", "sim", "1.csv")

    return run


def test_an_unchanged_large_file_is_stored_once_yet_each_run_is_whole(
    run_on_large_file, study, simcred_command
):
    first, second = run_on_large_file("a"), run_on_large_file("b")
    assert first.samefile(second)
    assert not first.samefile(study.folder / "sim" / "1.csv")
    shutil.rmtree("runs/a")
    assert simcred_command("verify", "runs/b").status == 0


def test_a_kept_file_that_was_spoilt_is_not_shared(run_on_large_file, simcred_command):
    with run_on_large_file("a").open("ab") as file:
        file.write(b"A,10\n")
    run_on_large_file("b")
    assert simcred_command("verify", "runs/b").status == 0


def test_a_disk_without_hard_links_gets_copies(run_on_large_file, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    first, second = run_on_large_file("a"), run_on_large_file("b")
    assert not first.samefile(second)
    assert first.read_bytes() == second.read_bytes()
