"""The report as a reader gets it: the text of real PDFs."""

import hashlib
import json
import pickle
import re

import numpy as np
import pytest

NUMBER = r"(−?[\d,]+(?:\.\d+)?)"
MEAN = {"distribution": "symmetric", "delta": 2, "unit": "ft"}
MARKING = 'PROPRIÉTAIRE "x" </style> \\ } body { display: none }'
SECTIONS = [
    "Contents",
    "Record of Changes",
    "1 Problem Statement",
    "2 M&S Requirements and Acceptability Criteria",
    "3 M&S Assumptions, Capabilities, Limitations and Risks",
    "4 Accreditation Assessment",
    "5 Accreditation Recommendations",
    "6 Key Participants",
    "7 Resources Expended",
    "8 Lessons Learned",
    "Appendix A M&S Description",
    "Appendix B Traceability Matrix",
    "Appendix C Basis of Comparison",
    "Appendix D References",
    "Appendix E Acronyms and Glossary",
]


def assert_page_one_stands_alone(report):
    assert "Recommendation:" in report.pages[0]
    assert "How sure is this?" in report.pages[0]
    assert "Signature" in report.pages[0]
    assert "Contents" in report.pages[1]


@pytest.fixture(scope="module")
def missile(example):
    return example("missile")


@pytest.fixture(scope="module")
def awkward(study):
    def blank_two_rows(frames):
        frames["live"].loc[[1, 4], "Höhe_$x$"] = np.nan

    return study(
        {"Höhe_$x$": MEAN | {"unit": "<i>µm</i>"}},
        {"цель": ["$a_1$", "<b>Ωμέγα</b>"]},
        edit=blank_two_rows,
        title="Fusée <script>alert(1)</script> {{ 7 * 7 }}",
        intended_use='See <img src="notional.png"> & more.',
        marking=MARKING,
        limitations=["No jamming & no <chaff>."],
    )


@pytest.fixture(scope="module")
def crowded(study):
    long = "a rather long name that goes on for some time"
    return study(
        {f"response {n} with {long}": MEAN for n in range(10)},
        {f"first factor, {long}": [f"{long} {n}" for n in range(3)]},
        shift=lambda condition, response: 2.0 * ((condition + response) % 3),
        resamples=99,
        title=f"{long} " * 8,
        intended_use=f"{long}. " * 40,
        model={"name": f"{long} " * 4},
        marking=f"{long} " * 5,
        limitations=[f"Limitation {n}: {long} and {long}." for n in range(12)],
    )


def test_page_one_says_where_the_model_may_be_used_and_how_sure_that_is(missile):
    page = missile.pages[0]
    assert_page_one_stands_alone(missile)
    assert "Recommendation: usable with limitations" in page
    # The example's data are made with the error in the conditions with countermeasures.
    assert "May be used for Miss distance in all six conditions without countermeasures." in page
    assert "May not be used for Miss distance in all six conditions with countermeasures." in page
    assert "means agree within ±6 ft where altitude is High, ±5 ft otherwise" in page
    failed = [
        c.difference for c in missile.results.responses["miss_distance"].conditions if c.verdict == "fail"
    ]
    assert f"an estimated {min(failed):.1f} to {max(failed):.1f} ft higher" in page
    assert "The plan is unapproved" in page
    assert re.findall(r"at most (\d+)%", page) == ["20", "20"]
    assert "These risks rest on an assumption. Every condition has one live run" in page


def test_risks_are_those_of_the_results_and_claim_no_needless_assumption(awkward):
    # Alpha is 0.05 and power 0.8, so the second risk is max(0.025, 0.2).
    assert re.findall(r"at most (\d+)%", awkward.pages[0]) == ["5", "20"]
    assert "assumption" not in awkward.pages[0]


def test_outline_and_length(missile):
    bookmarks = [" ".join(item.title.split()) for item in missile.pdf.outline if not isinstance(item, list)]
    assert bookmarks == ["Executive summary", *SECTIONS]
    assert all(section in missile.text for section in SECTIONS)
    assert len(missile.pages) <= 12
    for number, page in enumerate(missile.pages, start=1):
        assert f"Page {number} of {len(missile.pages)}" in page


def test_table_equals_the_attached_results(missile):
    (attached,) = missile.pdf.attachments["results.json"]
    assert json.loads(attached) == missile.results.to_dict()
    conditions = json.loads(attached)["responses"]["miss_distance"]["conditions"]
    for number, c in enumerate(conditions, start=1):
        start = f"{number} {' '.join(c['factors'].values())} {c['n_live']} / {c['n_sim']}"
        row = re.search(
            rf"{start} {NUMBER} {NUMBER} {NUMBER} {NUMBER} to {NUMBER} {NUMBER} \S+ \S (\w+)", missile.text
        )
        *printed, verdict = row.groups()
        expected = [c["live_mean"], c["sim_mean"], c["difference"], *c["interval"], c["delta"]]
        assert [float(x.replace("−", "-")) for x in printed] == pytest.approx(expected, abs=0.0501)
        assert verdict == c["verdict"]


def test_every_sentence_of_the_results_is_printed(missile):
    results = missile.results
    (response,) = results.responses.values()
    sentences = [
        *(remark.text for remark in results.limitations + results.caveats + results.findings),
        *(test.summary for test in response.tests if test.summary),
        *(check.text for check in response.assumptions),
        *(condition.basis for condition in response.conditions),
        response.selection.reason,
    ]
    printed = "".join(missile.text.split())
    assert [s for s in sentences if "".join(s.split()) not in printed] == []


def test_nothing_unused_or_raw_appears(missile):
    assert not re.search(r"Kolmogorov|p-tail|Petty|[Gg]eometric|\bNone\b|\bnan\b", missile.text)
    assert re.findall(r"\w+_\w+", missile.text) == []
    assert re.findall(r"[\d.]{10,}", re.sub(r"[0-9a-f]{64}", "", re.sub(r"\.{2,}", "", missile.text))) == []


def test_provenance_and_data_section(awkward):
    folder = awkward.plan._folder
    for name in ("plan.yaml", "live.csv", "sim.csv"):
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() in awkward.text
    assert hashlib.sha256(awkward.pdf.attachments["results.json"][0]).hexdigest() in awkward.text
    assert "separated by commas" in awkward.text
    assert "live.csv Höhe $x$ 3 and 6" in awkward.text
    assert str(folder) not in awkward.html


def test_marking_is_at_the_top_and_bottom_of_every_page(awkward, missile):
    for page in awkward.pdf.pages:
        lines = [" ".join(line.split()) for line in page.extract_text(extraction_mode="layout").splitlines()]
        lines = [line for line in lines if line]
        assert lines[0] == lines[-1] == MARKING
    assert 'class="marking' not in missile.html


def test_users_text_stays_text(awkward):
    for text in (awkward.plan.title, awkward.plan.intended_use, "No jamming & no <chaff>.", "<i>µm</i>"):
        assert text in awkward.pages[0]
    # On page one these two occur only as the figure's labels.
    assert "$a_1$" in awkward.pages[0] and "<b>Ωμέγα</b>" in awkward.pages[0]
    assert not re.search(r"<script|<chaff|<i>|<img src=\"notional", awkward.html)
    assert awkward.html.count("</style>") == 1


def test_html_is_one_file_with_text_alternatives(missile):
    targets = re.findall(r'(?:src|href)="([^"]*)"', missile.html)
    anchors = set(re.findall(r'id="([^"]*)"', missile.html))
    assert all(t.startswith("data:image/svg+xml") or t.removeprefix("#") in anchors for t in targets)
    assert not re.search(r"url\(|@import", missile.html)
    assert (
        len(re.findall(r'<img src="[^"]+" alt="[^"]{10,}"', missile.html)) == missile.html.count("<img") > 0
    )


def test_page_one_holds_with_ten_responses_and_long_names(crowded):
    assert_page_one_stands_alone(crowded)
    assert re.search(r"Read section 3\.3 for \d+ (more|further) limitations", crowded.pages[0])
    assert all(f"Limitation {n}:" in crowded.text for n in range(12))


def test_five_hundred_conditions_show_the_worst(study):
    report = study(
        {"y": MEAN},
        {"a": [f"a{n}" for n in range(25)], "b": [f"b{n}" for n in range(20)]},
        live=4,
        sim=5,
        shift=lambda condition, _: 30.0 * (condition == 487),
    )
    assert_page_one_stands_alone(report)
    assert "worst 36 of 500 conditions" in report.text
    assert re.search(r"488 a24 b7 4 / 5 [^✖●◇]* ✖ fail", report.text)
    assert len(report.pages) <= 12


def test_without_live_data_nothing_is_claimed(study):
    report = study({"y": MEAN}, {"a": ["A", "B"]}, edit=lambda frames: frames.pop("live"))
    assert_page_one_stands_alone(report)
    assert "Recommendation: insufficient evidence" in report.pages[0]
    assert "no live runs" in report.pages[0]
    assert not re.search(r"May be used|Figure|at most \d", report.text)


def test_outputs_survive_pickling(missile):
    for output in (missile.figures, missile.rendered):
        assert pickle.loads(pickle.dumps(output)) == output
