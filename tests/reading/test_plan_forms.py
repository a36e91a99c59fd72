"""A plan file as editors and word processors save it."""

import pandas as pd
import pytest

import simcred
from simcred._errors import PlanError

CLEAN = """\
title: Essai à Zürich
model: {name: M, version: "2.10"}
intended_use: The crew’s training.
alpha: 0.2
factors:
  mode:
    levels: [Yes, None, 007]
  tilt:
    range: [-5, 5]
responses:
  miss: {distribution: symmetric, delta: 1}
"""
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "indented with tabs": CLEAN.replace("  ", "\t"),
    "tabs after keys": CLEAN.replace(": ", ":\t").replace("0.2", "0.2\t# agreed"),
    "no-break spaces": CLEAN.replace("  ", "\u00a0 ").replace(": ", ":\u00a0"),
    "curly quotes": CLEAN.replace('"2.10"', "“2.10”").replace("Yes", "\u2018Yes’"),
    "typeset minus": CLEAN.replace("-5", "–5"),
    "merge keys": CLEAN.replace("distribution: symmetric", "<<: [{distribution: symmetric}, {delta: 9}]"),
}


def load(bench, content):
    return simcred.load_plan(bench.write("plan.yaml", content))


@pytest.mark.parametrize("form", SAME)
def test_form_gives_the_same_plan(bench, form):
    plan = load(bench, SAME[form])
    assert plan.model_dump() == load(bench, CLEAN).model_dump()
    assert (plan.title, plan.model.version) == ("Essai à Zürich", "2.10")
    assert (plan.factors["mode"].levels, plan.factors["tilt"].range) == (("Yes", "None", "007"), (-5, 5))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.encode() + b"# caf\xe9", "line 12: The text is not UTF-8"),
        (CLEAN.replace("    range", "\trange"), "line 9: The plan is indented with both tabs and spaces"),
        (CLEAN.replace("Yes", "“Yes, armed”"), "line 7: '“Yes' opens with a curly quote"),
        (CLEAN.replace("Essai à Zürich", "“Essai: Zürich”"), "line 1: .*use straight ones"),
        (CLEAN + 'data: {sim: "C:\\Users\\sim.csv"}', "line 12: .*forward slashes"),
        (CLEAN.replace("0.2", "0,2"), "line 4: .*decimal point"),
        (CLEAN + "data: {sim: {path: a, cells: E60:A3}}", "line 12: .*such as A3:E60"),
        (CLEAN + "data: {sim: {path: a, cells: A3:E60, header_row: 2}}", "outside `cells`"),
        (CLEAN + "data: {sim: {path: a, encoding: zip}}", "line 12: .*Name an encoding"),
        (CLEAN + "data: {sim: {path: a, delimiter: semicolons}}", "Did you mean 'semicolon'"),
    ],
)
def test_refusals(bench, content, words):
    with pytest.raises(PlanError, match=words):
        load(bench, content)


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1252", "Größe ±3 °C, 5 µg/m³ – «été» à £4"),
        ("cp1252", "¿Qué año?"),
        ("cp1250", "Błąd położenia"),
        ("cp1251", "Проверка модели полёта ракеты"),
        ("cp1253", "Έλεγχος του μοντέλου πτήσης"),
        ("cp932", "ミサイルの飛行モデルを検証する"),
    ],
)
def test_a_code_page_is_inferred_and_disclosed(bench, encoding, title):
    text = CLEAN.replace("Essai à Zürich", title).replace("’", "'")
    plan = load(bench, text.encode(encoding))
    assert plan.title == title
    runs = pd.DataFrame({"mode": "Yes", "tilt": 0, "miss": [1.0, 2.0, 4.0]})
    caveats = simcred.evaluate(plan, live=runs, sim=runs.assign(miss=[2.0, 3.0, 1.0])).to_dict()["caveats"]
    assert encoding in next(each["text"] for each in caveats if each["kind"] == "plan_encoding")
