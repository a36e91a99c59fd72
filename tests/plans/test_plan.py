"""Reading a plan: what it accepts, and how it explains what it does not."""

import json
import subprocess
import sys

import jsonschema
import pytest
from helpers import ROOT
from ruamel.yaml import YAML

import simcred
from simcred.schemas._load import plan_json_schema

HEAD = "title: T\nmodel: {name: M}\nintended_use: U\nalpha: 0.2\n"
RESPONSE = "responses:\n  y: {distribution: symmetric, delta: 1}\n"


def _load(tmp_path, text):
    (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
    return simcred.load_plan(tmp_path / "plan.yaml")


def _faults(tmp_path, text):
    with pytest.raises(simcred.PlanError) as error:
        _load(tmp_path, text)
    return str(error.value).replace(f"{tmp_path / 'plan.yaml'}, ", "").splitlines()


def test_text_stays_as_typed(tmp_path):
    text = HEAD.replace("{name: M}", "{name: M, version: 1.10}") + RESPONSE
    plan = _load(
        tmp_path, text + "factors:\n  No: {levels: [Yes, No, None, NA, 010, 1.10, null, 2020-01-02]}"
    )
    assert plan.factors["No"].levels == ("Yes", "No", "None", "NA", "010", "1.10", "null", "2020-01-02")
    assert plan.model.version == "1.10"


@pytest.mark.parametrize(
    "keys",
    [
        "responses: {y: {distribution: symmetric, delta: [{when: {a: []}, value: 9}, {value: 1}]}}",
        RESPONSE + "data: {sim: {path: sim.csv, where: {a: []}}}",
    ],
)
def test_a_choice_among_no_values_is_refused(tmp_path, keys):
    (fault,) = _faults(tmp_path, f"{HEAD}factors: {{a: {{levels: [A, B]}}}}\n{keys}")
    assert "at least 1" in fault


def test_defaults_and_no_data_are_opened(tmp_path):
    plan = _load(tmp_path, HEAD + RESPONSE + "data: {live: absent.csv, sim: absent/*.csv}")
    assert (plan.power, plan.decision, plan.required_share, plan.data.on_missing) == (
        0.8,
        "acceptance",
        0.5,
        "drop",
    )


def test_every_fault_at_once_with_its_line_and_remedy(tmp_path):
    faults = _faults(
        tmp_path,
        """title: T
title: Again
model: {name: M, randomnes: low}
alpha: 20%
factors:
  altitude: {levels: [Low, High]}
responses:
  y:
    distribution: symmetric
    delta: [{when: {altitude: Hihg}, value: 3}]
    methods: [kss]
  z: {distribution: binry, delta: 5 ft}
""",
    )
    expected = [
        ("line 2", "repeated", "line 1"),
        ("line 1", "`intended_use` is required"),
        ("line 3", "Did you mean 'randomness'?"),
        ("line 4", "'20%'", "number"),
        ("line 10", "Did you mean 'High'?"),
        ("line 11", "Did you mean 'ks'?"),
        ("line 12", "Did you mean 'binary'?"),
        ("line 12", "'5 ft'", "no unit"),
    ]
    assert len(faults) == len(expected)
    for fault, (line, *parts) in zip(faults, expected, strict=True):
        assert fault.startswith(f"{line}:") and all(part in fault for part in parts), fault


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("structure: designed\n" + RESPONSE, "has no factors"),
        ("structure: trace\n" + RESPONSE, "match_by"),
        ("version: 2\n" + RESPONSE, "Upgrade simcred"),
        ("power: .nan\n" + RESPONSE, "`power`"),
        ("factors: {x: {range: [5, 1]}}\n" + RESPONSE, "does not rise"),
        ("factors: {x: {range: [0, 9], bins: [1, 9]}}\n" + RESPONSE, "do not span"),
        ("factors: {x: {levels: [A, A]}}\n" + RESPONSE, "twice"),
        ("factors: {y: {levels: [A, B]}}\n" + RESPONSE, "also the name of a factor"),
        ("marking: !!python/object/apply:os.getcwd []\n" + RESPONSE, "only data"),
        ("responses: {y: {distribution: binary, delta: 10}}", "0.1 or 10%"),
        ("responses: {y: {distribution: symmetric, delta: 0}}", "above 0"),
        ("responses: {y: {distribution: symmetric, delta: }}", "is empty"),
        ("responses: {y: {distribution: symmetric, delta: 1, success: Hit}}", "only for a binary"),
        ("responses: {y: {distribution: binary, delta: 0.1, methods: ks}}", "does not apply to a binary"),
        ("responses: {y: {distribution: symmetric, delta: 1, methods: slope_intercept}}", "trace_regression"),
        ("responses: {y: {distribution: symmetric, delta: [{value: 1}, {value: 2}]}}", "never applies"),
        (
            "factors: {x: {levels: [A, B]}}\nresponses: "
            "{y: {distribution: skewed, delta: {when: {x: A}, value: 1}}}",
            "no rule for x = B",
        ),
        (RESPONSE + "data: {live: {path: a.csv, columns: {obs: y}}}", "plan name: header"),
        ("responses: y", "keys and values"),
        (RESPONSE + "data: live.csv", "keys and values"),
        ("responses: {y: [", "not valid YAML"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert any(message in fault and fault.startswith("line ") for fault in _faults(tmp_path, HEAD + text))


@pytest.mark.parametrize("path", sorted(ROOT.glob("plans/*/plan.yaml")), ids=lambda path: path.parent.name)
def test_the_json_schema_accepts_the_examples_as_an_editor_reads_them(path):
    content = json.loads(json.dumps(YAML(typ="safe").load(path)))
    jsonschema.validate(content, plan_json_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content | {"alpah": 0.2}, plan_json_schema())


def test_the_statistics_import_no_framework_or_reader():
    code = "import sys, simcred.methods._selection, simcred.methods._verdict; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "simcred.methods._registry" in modules
    assert not {"prefect", "pandera", "jinja2", "simcred.tasks", "simcred.schemas"} & set(modules)
