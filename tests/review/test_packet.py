"""`simcred review`, read through the text of the real PDF. All notional."""

import json
import re
from pathlib import Path

from helpers import make_plan, write_plan
from pypdf import PdfReader

from simcred.tasks.reviewing._checklist import checklist
from simcred.tasks.sizing._size import size_plan

MISS = {"unit": "ft", "distribution": "symmetric", "delta": 3, "planning": {"sd": 4, "sim_runs": 100}}
SOUND = {
    "model": {"name": "M", "randomness": "high"},
    "factors": {"launch_site": {"levels": ["A", "B"]}},
    "responses": {"miss_distance": MISS},
    "design": {"live_runs": 100},
}


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_page_one_leads_with_what_eases_passing_and_with_a_hopeless_budget(simcred_command, tmp_path):
    write_plan(tmp_path, **SOUND).rename("old.yaml")
    eased = {"responses": {"miss_distance": MISS | {"delta": 4}}, "design": {"live_runs": 4}}
    write_plan(
        tmp_path, **SOUND | eased, marking="NOTIONAL MARKING", documents="vv_plan", title="<b>A & B</b>"
    )
    done = simcred_command("review", "plan.yaml", "--against", "old.yaml", "--out", "out", "--studies", 10)
    assert done.status == 0, done.err
    written = {path.name for path in Path("out").iterdir()}
    assert written == {"plan.yaml", "review-packet.pdf", "review-packet.html", "vv-plan.pdf", "vv-plan.html"}

    first, *rest = text = pages("out/review-packet.pdf")
    assert first.index("was 3 ft, is now 4 ft") < first.index("This plan cannot be expected to succeed")
    assert "At most 5% that a perfect model fails anywhere; at most 20% that" in first
    assert "unapproved" in first
    assert all(page.count("NOTIONAL MARKING") == 2 for page in text)
    body = " ".join(rest)
    for words in (
        "What Has Changed",
        "The five things",
        "The factor space",
        "table of methods applies",
        "not a cryptographic",
    ):
        assert words in body
    assert not re.search(r"[a-z]_[a-z]", first + body)

    sizing = json.loads(PdfReader("out/review-packet.pdf").attachments["sizing.json"][0])
    sized = sizing["responses"]["miss_distance"]
    assert (
        f"{sized['live_runs_for_power']} to detect an error of delta, and {sized['live_runs_to_pass']} for"
        in first
    )
    html = Path("out/review-packet.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;A &amp; B" in html
    assert not re.search(r'(src|href)="(?!data:|#)', html)


def test_a_plan_with_nothing_to_size_from_still_gets_a_packet(simcred_command, tmp_path):
    write_plan(tmp_path, responses={"y": {"distribution": "symmetric", "delta": 1}}, documents="vv_report")
    done = simcred_command("review", "plan.yaml")
    assert done.status == 0, done.err
    (packet,) = Path("reviews").glob("*/*.pdf")
    first = pages(packet)[0]
    assert "gaps in 5 of the 5" in first
    assert "Nothing shows how much live runs of y scatter" in first
    assert "planning:" in done.out
    assert "planning:" not in first


def test_a_review_is_never_overwritten(simcred_command, tmp_path):
    write_plan(tmp_path, **SOUND)
    done = simcred_command("review", "plan.yaml", "--out", ".")
    assert (done.status, "a review is never overwritten" in done.err) == (2, True)


def test_each_gap_is_flagged_under_its_own_item(tmp_path):
    def flagged(**keys):
        plan = make_plan(tmp_path, **SOUND | keys)
        return [
            place for place, item in enumerate(checklist(plan, size_plan(plan, studies=0)), 1) if item.gaps
        ]

    assert flagged() == []
    assert flagged(responses={"y": MISS | {"unit": None}}) == [1]
    assert flagged(factors={}) == [2]
    assert flagged(
        design={"live_runs": 100, "disallowed": {"launch_site": "B"}},
        factors={"launch_site": {"levels": list("ABC")}},
    ) == [2]
    assert flagged(design={}) == [3]
    assert flagged(responses={"y": MISS | {"planning": {"sd": 4}}}) == [3]
    assert flagged(design={"live_runs": 10}) == [4]
    assert flagged(model={"name": "M"}) == [5]
    assert flagged(responses={"y": MISS | {"methods": ["paired_t"]}}) == [5]
