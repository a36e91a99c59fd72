"""`simcred explore` from end to end."""

import json
import logging
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, public_data, write_plan
from processes import Machine, contents, read_json
from pypdf import PdfReader

import simcred
from simcred._cli import main
from simcred.plans._make_envelope import write
from simcred.tasks._steps import execute
from simcred.tasks.exploring._job import CONCLUDE, finding_steps

ENVELOPE = ROOT / "plans" / "envelope"


def pages(folder):
    return [" ".join(page.extract_text().split()) for page in PdfReader(folder / "exploration.pdf").pages]


@pytest.fixture
def explore(monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [*logging.getLogger().handlers])
    yield lambda plan, out, *more: main(
        ["explore", str(plan), "--direct", "--out", str(out), *map(str, more)]
    )
    logging.captureWarnings(False)


@pytest.fixture(scope="module")
def envelope(tmp_path_factory):
    """The example, explored as a Prefect flow on a machine that has never run one."""
    machine = Machine(tmp_path_factory.mktemp("envelope"))
    done = machine.run("explore", ENVELOPE / "plan.yaml")
    assert done.returncode == 0, done.stderr
    (folder,) = (machine.work / "explorations").iterdir()
    return folder, done.stdout


def test_the_handbook_example_has_four_real_factors_and_three_idle_ones(envelope):
    """The factors are those of the handbook's Table 4, and the changes follow from its formula."""
    found = read_json(envelope[0] / "exploration.json")["responses"]["miss_distance"]
    real = {"off_boresight": 180 / 4, "altitude": 25 / 4, "countermeasures": 1.25, "platform": -0.75}
    factors = found["factors"]
    assert found["advice"]["vary"] == list(real)
    assert {name: factors[name]["change"] for name in real} == pytest.approx(real, abs=0.15)
    assert all(factors[name]["p_value"] < 1e-4 for name in real)
    assert sorted(found["advice"]["drop"]) == ["clutter", "range", "velocity"]
    assert {each["verdict"] for each in found["expected_effects"].values()} == {"agrees"}
    assert found["variation"]["noise_sd"] == pytest.approx(1 / 4, rel=0.15)


def test_the_folder_and_the_document(envelope):
    folder, printed = envelope
    files = contents(folder)
    assert set(files) == {
        "exploration.pdf",
        "exploration.html",
        "exploration.json",
        "inputs/plan.yaml",
        "inputs/sim.csv",
    }
    assert json.loads(files["exploration.json"])["format"] == 1
    first, *rest = pages(folder)
    for text in (first, printed):
        assert "Off boresight, altitude, countermeasures and platform" in text
    assert "cannot show that the simulation matches reality" in first
    for heading in ("Monte Carlo variation", "Regression metamodels", "Risk analysis", "Systems of models"):
        assert heading in " ".join(rest)


def test_the_kept_inputs_give_the_same_numbers_without_prefect(envelope):
    plan = simcred.load_plan(envelope[0] / "inputs" / "plan.yaml")
    again = execute(finding_steps(plan))[CONCLUDE].results._to_json()
    assert again == (envelope[0] / "exploration.json").read_bytes()


def test_the_example_data_come_from_their_generator(tmp_path):
    write(tmp_path)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "envelope/sim.csv"), pd.read_csv(ENVELOPE / "sim.csv")
    )


def test_a_sign_error_is_a_limitation_in_both_reports(explore, tmp_path):
    runs = pd.read_csv(ENVELOPE / "sim.csv", keep_default_na=False)[:120]
    runs["miss_distance"] -= 2 * 1.25 * (runs["countermeasures"] == "Yes")
    runs.to_csv(tmp_path / "wrong.csv", index=False)
    assert explore(ENVELOPE / "plan.yaml", tmp_path / "out", "--sim", tmp_path / "wrong.csv") == 0
    found = read_json(tmp_path / "out" / "exploration.json")
    effects = found["responses"]["miss_distance"]["expected_effects"]
    assert [term for term, each in effects.items() if each["verdict"] == "contradicts"] == ["countermeasures"]
    assert "contradicts 1 expectation" in pages(tmp_path / "out")[0]
    results = simcred.evaluate(simcred.load_plan(ENVELOPE / "plan.yaml"), sim=runs).to_dict()
    assert results["recommendation"] == "insufficient_evidence"
    assert any(effects["countermeasures"]["text"] in each["text"] for each in results["limitations"])


def test_the_weld_exploration_says_that_its_emulator_is_rough(explore, tmp_path):
    assert explore(public_data("weld/plan.yaml"), tmp_path / "out") == 0
    assert "is rough: from 35 runs" in pages(tmp_path / "out")[0]


@pytest.mark.parametrize("example", ["clinic", "sonar"])
def test_summary_statistics_and_a_binary_response(explore, tmp_path, example):
    assert explore(ROOT / "plans" / example / "plan.yaml", tmp_path / "out") == 0
    assert "Important factors" in pages(tmp_path / "out")[0]


def test_screening_starts_with_no_data_and_ends_with_no_sheet(explore, tmp_path):
    plan = write_plan(
        tmp_path,
        model={"name": "M", "randomness": "none"},
        factors={"mass": {"range": [1, 2.5]}, "fins": {"levels": ["No", "Yes"]}},
        responses={"y": {"distribution": "symmetric", "delta": 1, "expected_effects": {"mass": "decreases"}}},
        explore={"screening": {"response": "y"}},
        data={"sim": "made-*.csv"},
    )
    for turn in range(2):
        assert explore(plan, tmp_path / f"turn-{turn}") == 0
        sheet = pd.read_csv(tmp_path / f"turn-{turn}" / "next-runs.csv")
        sheet["y"] = -4 * sheet["mass"] + np.where(sheet["fins"] == "Yes", 0.1, 0)
        sheet.to_csv(tmp_path / f"made-{turn}.csv", index=False)
    assert explore(plan, tmp_path / "last") == 0
    found = read_json(tmp_path / "last" / "exploration.json")["screening"]
    assert found["finished"] and not (tmp_path / "last" / "next-runs.csv").exists()
    assert (found["important"]["mass"]["change"], found["unimportant"]) == (pytest.approx(-6), ["fins"])


def test_missing_data_or_a_used_folder_is_refused(explore, tmp_path, capsys):
    shutil.copy(ENVELOPE / "plan.yaml", tmp_path)
    assert explore(tmp_path / "plan.yaml", tmp_path / "out") == 2
    assert "sim.csv" in capsys.readouterr().err
    assert explore(ENVELOPE / "plan.yaml", tmp_path) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["plan.yaml"]
