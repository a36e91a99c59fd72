"""Each example finds what its generator planted, and the docs list what the code has."""

import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats

import simcred
from simcred.methods._registry import METHODS
from simcred.plans._make_data import write
from simcred.schemas._load import plan_json_schema


def _evaluate(name):
    results = simcred.evaluate(simcred.load_plan(ROOT / "plans" / name / "plan.yaml"))
    (response,) = results.responses.values()
    return results, response


def test_the_committed_data_are_what_the_script_writes(tmp_path):
    write(tmp_path)
    made = sorted(tmp_path.glob("*/*.csv"))
    assert len(made) == 8
    for path in made:
        pd.testing.assert_frame_equal(
            pd.read_csv(path), pd.read_csv(ROOT / "plans" / path.relative_to(tmp_path))
        )


@pytest.mark.parametrize("path", sorted(ROOT.glob("plans/*/plan.yaml")), ids=lambda path: path.parent.name)
def test_examples_are_labelled_notional(path):
    assert "notional" in simcred.load_plan(path).title.lower()


def test_the_missiles_roll_up_sees_nothing_and_its_regression_finds_countermeasures():
    live, sim = (pd.read_csv(ROOT / "plans/missile" / name).miss_distance for name in ("live.csv", "sim.csv"))
    assert (len(live), len(sim)) == (12, 1200)
    assert stats.ttest_ind(live, sim, equal_var=False).pvalue > 0.2
    results, response = _evaluate("missile")
    assert [term.term for term in response.tests[0].terms[1:] if term.reject] == ["countermeasures"]
    assert {(c.factors["countermeasures"], c.verdict) for c in response.conditions} == {
        ("Yes", "fail"),
        ("No", "pass"),
    }
    assert results.recommendation == "usable_with_limitations"
    assert "all six conditions with countermeasures." in results.limitations[0].text


@pytest.mark.parametrize(
    ("name", "failed"),
    [("detection-range", []), ("hit-probability", [["Fast"]]), ("sonar", [["Buried", "Summer"]])],
)
def test_only_the_planted_errors_fail(name, failed):
    _, response = _evaluate(name)
    assert [list(c.factors.values()) for c in response.conditions if c.verdict != "pass"] == failed


def test_the_docs_describe_every_method_as_its_record_does():
    text = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    for name, method in METHODS.items():
        assert (
            f"| `{name}` | {method.description} | {', '.join(method.distributions)} | {method.source} |"
            in text
        )


def test_the_docs_name_every_plan_key():
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md"))
    schema = plan_json_schema()
    keys = {key for section in [schema, *schema["$defs"].values()] for key in section.get("properties", {})}
    assert [key for key in sorted(keys) if not any(form in text for form in (f"{key}`", f"{key}:"))] == []
