"""All five documents from one plan that uses every optional key, and the same from plans that use none."""

import datetime
import html
import json
import re

import pytest
from helpers import make_plan

from simcred import PlanError
from simcred.tasks.rendering._plans import render_plans
from simcred.tasks.reviewing._approvals import NOT_A_SIGNATURE, approve
from simcred.tasks.sizing._size import size_plan

MEAN = {"distribution": "symmetric", "delta": 2, "unit": "ft"}
NUMBER = r"(−?[\d,]+(?:\.\d+)?)"
EVERY_DOCUMENT = {
    "system_under_test": "A notional sonar.",
    "assumptions": ["The bottom is flat."],
    "capabilities": ["It represents two modes."],
    "limitations": ["It has no ice."],
    "risks": [{"risk": "Winter water may differ.", "mitigation": "Retest in winter."}, "Operators vary."],
    "knowledge_uncertainty": ["The sensor’s bias is unknown."],
    "participants": [{"role": "Model developer", "organisation": "Notional laboratory"}, "Range staff"],
    "references": ["Notional test plan, second edition."],
    "changes": [{"version": "1.10", "date": "2026-01-05", "change": "First issue."}],
}
EVIDENCE = {
    "iterations": ["Absorption was corrected."],
    "verification": [{"activity": "Code review.", "result": "No open defect.", "source": "Record 4."}],
    "expert_assessments": [{"by": "Sonar operators", "finding": "Fading is too regular."}],
}
SHARED = (
    "Contents",
    "Record of Changes",
    "1 Problem Statement",
    "2 M&S Requirements and Acceptability Criteria",
    "3 M&S Assumptions, Capabilities, Limitations and Risks",
)
AFTER = ("6 Key Participants", "7 Resources Expended", "8 Lessons Learned")
BEFORE = ("6 Key Participants", "7 Planned Resources")
OUTLINES = {
    "accreditation-plan": ("4 Accreditation Methodology", "5 Accreditation Issues", *BEFORE),
    "vv-plan": ("4 V&V Methodology", "5 V&V Issues", *BEFORE),
    "vv-report": ("4 V&V Task Analysis", "5 V&V Recommendations", *AFTER),
    "accreditation-report": ("4 Accreditation Assessment", "5 Accreditation Recommendations", *AFTER),
}
LETTER = "accreditation-letter"


def texts(value):
    if isinstance(value, str):
        return [value]
    return [text for item in (value.values() if isinstance(value, dict) else value) for text in texts(item)]


def assert_printed(text, start, pattern, expected):
    """Each number in the row that begins with `start` is the expected one, to the digits shown."""
    printed = re.search(f"{re.escape(start)} {pattern.replace('#', NUMBER)}", text).groups()
    for shown, value in zip(printed, expected, strict=True):
        half_a_digit = 0.5001 * 10 ** -len(shown.partition(".")[2])
        assert float(shown.replace("−", "-").replace(",", "")) == pytest.approx(value, abs=half_a_digit)


@pytest.fixture(scope="module")
def full(study):
    made = study(
        {"range": MEAN | {"methods": ["t_test", "regression"], "percentile": {"share": 0.9, "below": 25}}},
        {"mode": ["Active", "Passive"]},
        live=10,
        alpha=0.2,
        looks=2,
        resamples=99,
        model={"name": "M", "level": "engagement", "description": "It propagates sound."},
        requirements={"R1": {"text": "Predict range.", "responses": "range"}, "R2": "Run in real time."},
        resources=[{"item": "Sea days", "planned": "ten planned", "expended": "twelve spent"}],
        lessons=["Log the sea state."],
        documents=[name.replace("-", "_") for name in (*OUTLINES, LETTER)],
        marking="PROPRIETARY",
        distribution_statement="For the test team only.",
        paper="A4",
        **EVERY_DOCUMENT,
        **EVIDENCE,
    )
    approve(made.plan, "Test agency", "Accreditation authority", datetime.date(2026, 1, 6))
    return made


@pytest.fixture(scope="module")
def sizing(full):
    return size_plan(full.plan, studies=10)


@pytest.fixture(scope="module")
def documents(full, sizing, read):
    plans = render_plans(full.plan, sizing).files
    assert {*plans} == {f"{name}-plan.{kind}" for name in ("accreditation", "vv") for kind in ("pdf", "html")}
    files = plans | full.rendered.files
    return {name.removesuffix(".pdf"): read(files[name]) for name in files if name.endswith(".pdf")}


@pytest.mark.parametrize("name", OUTLINES)
def test_each_document_has_its_outline(documents, name):
    document = documents[name]
    marks = [" ".join(item.title.split()) for item in document.pdf.outline if not isinstance(item, list)]
    assert marks[:-5] == ["Executive summary", *SHARED, *OUTLINES[name]]
    assert [mark[:10] for mark in marks[-5:]] == [f"Appendix {letter}" for letter in "ABCDE"]
    assert "Signature" in document.pages[0] and "Contents" in document.pages[1]


@pytest.mark.parametrize("name", [*OUTLINES, LETTER])
def test_each_document_is_marked_tagged_and_on_the_plans_paper(documents, name):
    document = documents[name]
    for page in document.pdf.pages:
        lines = page.extract_text(extraction_mode="layout").split()
        assert lines[0] == lines[-1] == "PROPRIETARY"
        # A4 is 210 by 297 mm.
        assert [round(side * 25.4 / 72) for side in page.mediabox[2:]] == [210, 297]
    assert "For the test team only." in document.pages[0]
    assert "approved, as it stands, by Test agency" in document.pages[0]
    assert document.pdf.root_object["/MarkInfo"]["/Marked"].value
    assert not re.search(r"\w_\w|\bNone\b|\bnan\b|&amp;", document.text)


@pytest.mark.parametrize("name", OUTLINES)
def test_every_figure_has_a_text_alternative_in_the_pdf(documents, name):
    def alternatives(node):
        kids = node.get("/K", [])
        kids = [kid.get_object() for kid in (kids if isinstance(kids, list) else [kids])]
        found = [node["/Alt"]] if "/Alt" in node else []
        return found + [text for kid in kids if isinstance(kid, dict) for text in alternatives(kid)]

    found = alternatives(documents[name].pdf.root_object["/StructTreeRoot"])
    assert len(found) == len(set(re.findall(r"Figure (\d+)\. ", documents[name].text))) > 0
    assert min(map(len, found)) > 20


@pytest.mark.parametrize("name", OUTLINES)
def test_what_people_wrote_is_printed(documents, name):
    text, report = documents[name].text, name.endswith("report")
    wanted = [*texts(EVERY_DOCUMENT), "engagement", "It propagates sound.", "ten planned", NOT_A_SIGNATURE]
    if name != "accreditation-plan":
        wanted += texts([EVIDENCE["verification"], EVIDENCE["expert_assessments"]])
    wanted += EVIDENCE["iterations"] if name.startswith("vv") else []
    assert [each for each in wanted if each not in text] == []
    assert ("twelve spent" in text) == ("Log the sea state." in text) == report
    assert "2026-01-06: Test agency (Accreditation authority) approved this plan" in text
    assert re.search(r"R1\. Predict range\. Range: ±2 ft .* R2\. Run in real time\. – – Not assessed", text)
    assert "No response tests requirement R2" in text


@pytest.mark.parametrize("name", OUTLINES)
def test_rules_are_those_of_one_look_and_risks_those_of_all(documents, name):
    # Two looks halve alpha, 0.2, and the chance of a miss, 1 - 0.8.
    text = documents[name].text
    assert "its 90% interval" in text and "at least 90% power" in text and "significant at alpha 0.1 " in text
    assert re.findall(r"at most (\d+)%", documents[name].pages[0]) == ["20", "20"]


def test_vv_report_gives_every_statistic_of_the_attached_results(documents, full):
    report = documents["vv-report"]
    results = json.loads(report.pdf.attachments["results.json"][0])
    assert results == full.results.to_dict()
    response = results["responses"]["range"]
    tests = {(t["method"], (t["condition"] or {}).get("mode")): t for t in response["tests"]}
    for term in tests["regression", None]["terms"]:
        expected = [term["estimate"], *term["interval"], term["statistic"], term["p_value"]]
        assert_printed(report.text.split("by term")[1], term["term"], "# # to # # #", expected)
    for number, condition in enumerate(response["conditions"], start=1):
        mode = condition["factors"]["mode"]
        start, t, bounds = f"{number} mode {mode}", tests["t_test", mode], tests["tolerance_interval", mode]
        expected = [t["details"]["df"], t["estimate"], *t["interval"], t["statistic"], t["p_value"]]
        assert_printed(report.text, start, r"\(# degrees of freedom\) # # to # # #", expected)
        expected = [*condition["prediction_interval"], condition["p_value"], condition["adjusted_p_value"]]
        assert_printed(report.text, start, "# to # # #", expected)
        expected = [x for side in bounds["terms"] for x in (side["estimate"], *side["interval"])]
        assert_printed(report.text, start, "live # # to # met simulated # # to # met", expected)
    assert "degrees of freedom" not in documents["accreditation-report"].text


def test_vv_report_says_which_steps_have_no_evidence(documents, example):
    steps = re.findall(r"4\.(\d) Step (\d):", documents["vv-report"].text)
    assert steps == 2 * [(str(step), str(step)) for step in range(1, 10)]
    assert "No evidence" not in documents["vv-report"].text
    bare = example("hit-probability").words("vv_report")
    assert re.findall(r"Step (\d): [a-z -]+ No evidence\.", bare) == ["6", "7"]
    assert "has no evidence for step 6 (model-test-model iterations) and step 7 (verification)" in bare


def test_plans_give_the_attached_sizes_and_no_result(documents, sizing):
    plan = documents["vv-plan"]
    attached = json.loads(plan.pdf.attachments["sizing.json"][0])["responses"]["range"]
    assert attached == sizing.responses["range"].model_dump(mode="json")
    assert f"range {attached['live_runs_for_power']} {attached['live_runs_to_pass']} " in plan.text
    for name in ("vv-plan", "accreditation-plan"):
        assert "20 live runs" in documents[name].pages[0]
        assert not re.search(r"Recommendation:|results\.json|p = ", documents[name].text)


def test_letter_is_one_page_that_leaves_the_decision_open(documents, full):
    (page,) = documents[LETTER].pages
    assert "The report’s recommendation: usable with limitations" in page and "It has no ice." in page
    assert page.count("☐") == 4 and not re.search("[☑☒]|section", page)
    assert re.search("[0-9a-f]{64}", page)[0] in documents["accreditation-report"].text


def test_a_plan_with_no_data_still_gives_a_short_plan(tmp_path, read):
    plan = make_plan(tmp_path, responses={"y": MEAN}, documents="vv_plan")
    files = render_plans(plan, None).files
    assert list(files) == ["vv-plan.pdf", "vv-plan.html"]
    document = read(files["vv-plan.pdf"])
    assert len(document.pages) <= 5 and "cannot be worked out" in document.pages[0]
    assert "6 Key Participants The plan names none." in document.text
    assert "size: Letter" in html.unescape(files["vv-plan.html"].decode())


@pytest.mark.parametrize(
    ("keys", "run", "review"),
    [
        ({}, ["accreditation_report"], ["accreditation_plan", "vv_plan"]),
        ({"documents": "vv_report"}, ["vv_report"], []),
        ({"documents": ["vv_plan", "vv_plan"]}, ["accreditation_report"], ["vv_plan"]),
        ({"documents": "accreditation_letter"}, ["accreditation_report", "accreditation_letter"], []),
    ],
)
def test_documents_selects_for_both_commands(tmp_path, keys, run, review):
    plan = make_plan(tmp_path, responses={"y": MEAN}, **keys)
    assert (list(plan._run_documents), list(plan._plan_documents)) == (run, review)
    assert review or render_plans(plan, None).files == {}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"requirements": {"R1": {"text": "T", "responses": ["rnage"]}}}, "'rnage'.*Did you mean 'range'"),
        ({"verification": [{"activity": "A", "reslt": "B"}]}, "verification.reslt.*Did you mean 'result'"),
        ({"expert_assessments": [{"by": "Operators"}]}, "finding` is required. Add it. What they found"),
        ({"paper": "legal"}, "letter, a4"),
        ({"documents": ["letter"]}, "accreditation_letter"),
    ],
)
def test_a_wrong_key_is_refused_with_its_remedy(tmp_path, keys, message):
    with pytest.raises(PlanError, match=rf"plan\.yaml, line \d+: .*{message}"):
        make_plan(tmp_path, responses={"range": MEAN}, **keys)
