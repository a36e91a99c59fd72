"""Sentences that depend on the run appear when they are true of it, and only then."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, make_plan

from simcred.schemas._results import Look, Remark
from simcred.tasks.drawing._figure import Figure

MEAN = {"distribution": "symmetric", "delta": 1, "unit": "ft"}
REPORTS = ["accreditation_report", "vv_report"]
MEANING = "For the intended use"


@pytest.fixture(scope="module")
def emulated(tmp_path_factory, study_of):
    """The simulation covers x up to 7, and one live setting lies beyond it."""
    folder, rng = tmp_path_factory.mktemp("emulated"), np.random.default_rng(1)
    for side, x in {"sim": rng.uniform(0, 7, 40), "live": np.repeat([1, 3, 5, 9.5], 6)}.items():
        pd.DataFrame({"x": x, "y": 2 * x + rng.normal(0, 0.3, len(x))}).to_csv(folder / f"{side}.csv")
    keys = {"factors": {"x": {"range": [0, 10]}}, "data": {"live": "live.csv", "sim": "sim.csv"}}
    return study_of(
        make_plan(folder, responses={"y": MEAN | {"expected_effects": {"x": "decreases"}}}, **keys)
    )


@pytest.mark.parametrize("key", REPORTS)
def test_an_emulated_comparison_shows_its_error_and_its_extrapolation(emulated, key):
    text, found = emulated.words(key), emulated.results.responses["y"]
    for candidate in found.emulator.candidates:
        row = re.search(rf"(?i){candidate.name}(?: \(chosen\))? ([\d.]+) (\d+)%", text)
        assert float(row[1]) == pytest.approx(candidate.held_out_rmse, rel=0.05)
        assert int(row[2]) == pytest.approx(100 * candidate.held_out_coverage, abs=0.501)
    assert re.findall(r"(\d)† 9\.5 ", text) == ["4"]
    assert "Every condition has an emulator’s prediction" in text
    assert "24 live runs and 40 simulated runs" in text
    assert f"Contradicts {found.expected_effects[0].text}" in text


def test_an_emulators_figures_mark_extrapolation_and_draw_no_simulated_run(emulated):
    (figure,) = emulated.figures.responses["y"]
    assert b"interval from the emulator" in figure.svg
    assert all("4†" in each.svg.decode() for each in (figure, emulated.figures.summary))


def test_a_run_with_no_emulator_look_or_history_mentions_none(example):
    text = example("hit-probability").words("vv_report")
    assert not re.search(r"[Ee]mulat|†|\blooks?\b|run to run|leaves the band", text)
    assert "The rate of ‘hit’ in" in text


@pytest.mark.parametrize("key", [*REPORTS, "accreditation_letter"])
def test_a_look_is_stated_and_one_too_many_voids_the_risks(example, key):
    made = example("missile")
    first, late = (made.words(key, look=Look(number=number, planned=1)) for number in (1, 3))
    assert "This is look 1 of 1 planned." in first and "now greater" not in first
    assert "This is look 3, beyond the 1 planned." in late and "Both risks are now greater" in late


@pytest.mark.parametrize("key", REPORTS)
def test_the_history_figure_is_shown(example, key):
    made = example("missile")
    facts = {"shown": 6, "of": 12, "runs": 3, "of_runs": 5, "cut": False}
    text = made.words(key, history=Figure("history", made.figures.summary.svg, True, facts))
    assert "Each panel is a condition: 6 of the 12. It shows the latest 3 of 5 runs." in text
    assert "No evidence" not in text


def test_each_kind_of_remark_says_what_it_means(example):
    made = example("missile")
    limitations = [
        Remark(kind=kind, text=f"Limit {n}.") for n, kind in enumerate(["declared", "new", "declared"])
    ]
    text = made.words(
        "accreditation_report", limitations=limitations, caveats=[Remark(kind="new", text="Doubt.")]
    )
    assert f"Limit 0. Limit 2. {MEANING}, in both cases. The recommendation does not extend" in text
    assert f"Limit 1. {MEANING}. The recommendation does not extend" in text
    assert f"Doubt. {MEANING}. Weigh this" in text


def test_no_meaning_is_kept_for_a_kind_that_nothing_raises():
    template = (ROOT / "templates" / "sections" / "_meanings.html.j2").read_text(encoding="utf-8")
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tasks").rglob("*.py"))
    kinds = re.findall(r'(?m)^  ("\w+"):', template)
    assert len(kinds) > 20 and [kind for kind in kinds if kind not in sources] == []


def test_a_pass_beyond_the_band_is_explained(study):
    made = study({"y": MEAN | {"delta": 0.62}}, live=30, sim=3000, shift=lambda *_: 0.0, edit=_just_off)
    (condition,) = made.results.responses["y"].conditions
    assert condition.verdict == "pass" and condition.interval[1] > condition.delta
    assert "An interval that leaves the band still passes" in made.words("accreditation_report")


def _just_off(frames):
    """Unit spread and a difference of 0.33: the 95% interval, about ±0.37, just covers zero."""
    for side, centre in (("live", 20.33), ("sim", 20)):
        y = frames[side]["y"]
        frames[side]["y"] = centre + (y - y.mean()) / y.std()


def test_live_runs_at_emulated_settings_are_drawn_beside_those_that_were_simulated(tmp_path, study_of):
    rng = np.random.default_rng(1)
    settings = {"sim": np.r_[rng.uniform(0, 10, 40), np.full(20, 2)], "live": np.repeat([2, 6], 6)}
    for side, x in settings.items():
        pd.DataFrame({"x": x, "y": 2 * x + rng.normal(0, 0.3, len(x))}).to_csv(tmp_path / f"{side}.csv")
    keys = {"factors": {"x": {"range": [0, 10]}}, "data": {"live": "live.csv", "sim": "sim.csv"}}
    made = study_of(make_plan(tmp_path, responses={"y": MEAN | {"methods": "emulation"}}, **keys))
    assert [c.source == "emulator" for c in made.results.responses["y"].conditions] == [False, True]
    (figure,) = made.figures.responses["y"]
    assert (figure.facts["shown"], figure.facts["means"]) == (2, False)
