"""The digest of a plan's meaning, and the changes between two plans."""

import hashlib

import pytest
from helpers import make_plan

from simcred.tasks.reviewing._changes import changes
from simcred.tasks.reviewing._meaning import digest

SAME = [
    ("alpha: 0.2", "# agreed in March\nalpha:   0.20  # usual"),
    (
        "",
        "version: 1\npower: 0.8\ndecision: acceptance\nseed: 1\nstructure: distributed\ndesign: {blocks: 1}",
    ),
    ("unit: ft", "unit: ft\n    methods: auto\n    spread_ratio: 2.0"),
    ("delta: 0.25", "delta: 25%, planning: {}"),
    ("{value: 5}", "{value: 5.0}"),
    ("altitude: High}", "altitude: [High]}"),
    ("Predict miss distance.", "|\n  Predict\n  miss distance."),
    ("data: {live: live.csv, sim: sim.csv}", ""),
    ("sim: sim.csv", "sim: {path: drops/*.xlsx, sheet: Runs, columns: {miss: Miss}}"),
    ("", "schedule: {every: 30s}\nmarking: PROPRIETARY\npaper: a4\nlessons: Start earlier."),
    ("", "explore: {precision: {miss: 0.5}}\ndesign: {terms: main_effects}"),
]
CHANGED = [
    ("value: 8", "value: 9", "easier", "Delta of miss where altitude is High: was 8 ft, is now 9 ft."),
    ("value: 5", "value: 4", "harder", "where altitude is Low or Medium: was 5 ft, is now 4 ft."),
    ("altitude: High}", "altitude: [High, Low]}", "easier", "where altitude is Low: was 5 ft, is now 8 ft."),
    ("value: 5", "value: 1%", "easier", "depends on the simulated value"),
    ("delta: 0.25", "delta: 30%", "easier", "was 25 percentage points, is now 30 percentage points"),
    ("[Low, Medium, High]", "[Low, High]", "easier", "Levels of altitude: dropped Medium."),
    ("[Low, Medium, High]", "[Low, Medium, High, Top]", "harder", "added Top"),
    ("[Low, Medium, High]", "[High, Medium, Low]", "other", "reordered"),
    ("[5, 15, 30]", "[5, 30]", "easier", "dropped 15"),
    ("[5, 15, 30]", "[5, 10, 15, 30]", "harder", "added 10"),
    ("[5, 30], bins: [5, 15, 30]", "[5, 20], bins: [5, 15, 20]", "easier", "was 5 to 30, is now 5 to 20"),
    ("  reach: {range: [5, 30], bins: [5, 15, 30], unit: nmi}\n", "", "easier", "factor reach is dropped"),
    ("  hit: {distribution: binary, delta: 0.25}\n", "", "easier", "response hit is dropped"),
    ("unit: ft", "unit: m", "easier", "what delta means"),
    ("unit: ft", "unit: ft\n    spread_ratio: 3", "easier", "was 2, is now 3"),
    ("unit: ft", "unit: ft\n    percentile: {share: 0.9, below: 20}", "harder", "Percentile of miss"),
    ("unit: ft", "unit: ft\n    expected_effects: {reach: increases}", "harder", "increases"),
    ("alpha: 0.2", "alpha: 0.3", "easier", "narrower"),
    ("alpha: 0.2", "alpha: 0.01", "easier", "cover zero"),
    ("", "power: 0.7", "easier", "Power: was 0.8, is now 0.7."),
    ("", "power: 0.9", "harder", "Power"),
    ("", "required_share: 0.3", "easier", "Fewer conditions"),
    ("", "decision: equivalence", "harder", "decision rule"),
    ("", "structure: designed", "easier", "was distributed, is now designed"),
    ("", "looks: 3", "harder", "looks"),
    ("", "limitations: Not at night.", "harder", "Not at night."),
    ("", "design: {disallowed: {altitude: Low}}", "easier", "not be tested"),
    ("", "design: {live_runs: 12}", "other", "budget of live runs"),
    ("", "design: {live_runs: 4}", "easier", "drops 2 of its 6 points"),
    ("factors:", "factors:\n  drag: {range: [0, 1], role: calibration}", "easier", "which simulation runs"),
    ("randomness: high", "randomness: none", "easier", "no error of its own"),
    ("live: live.csv", "live: {path: live.csv, where: {valid: Yes}}", "easier", "which live runs count"),
    ('"2.1"', '"2.2"', "other", "Model version"),
    ("Predict miss distance.", "Predict lethality.", "other", "lethality"),
]


def test_the_digest_is_that_of_this_text_for_ever(tmp_path):
    """Recorded approvals depend on it. A new optional key must leave it as it is."""
    plan = make_plan(tmp_path, responses={"y": {"distribution": "symmetric", "delta": 5}}, power=0.9)
    text = (
        '{"alpha":0.05,"intended_use":"Testing.","model":{"name":"M"},"power":0.9,'
        '"responses":{"y":{"delta":[{"value":"5"}],"distribution":"symmetric"}},"title":"Notional"}'
    )
    assert digest(plan) == hashlib.sha256(text.encode()).hexdigest()


def test_the_digest_of_a_fuller_plan_is_pinned(edited):
    assert digest(edited()) == "ceb974e8935e1ada08811e9740185e2649e4d8511d6310e712d0ebc0387c4241"


def test_key_order_is_no_part_of_the_meaning(edited, tmp_path):
    def backwards(value):
        return {key: backwards(value[key]) for key in reversed(value)} if isinstance(value, dict) else value

    plan = edited()
    reordered = make_plan(tmp_path, **backwards(plan._document.content))
    assert list(reordered.factors) != list(plan.factors)
    assert digest(reordered) == digest(plan)


@pytest.mark.parametrize(("old", "new"), SAME)
def test_what_is_no_part_of_the_meaning(edited, old, new):
    assert digest(edited(old, new)) == digest(edited())
    assert changes(edited(), edited(old, new)) == []


@pytest.mark.parametrize(("old", "new", "effect", "words"), CHANGED)
def test_a_change_of_meaning_is_found_and_classed(edited, old, new, effect, words):
    before, after = edited(), edited(old, new)
    first = changes(before, after)[0]
    assert digest(after) != digest(before)
    assert (first.effect, words in first.text) == (effect, True), first.text
    if effect == "harder":
        assert changes(after, before)[0].effect == "easier"


@pytest.mark.parametrize(
    ("old", "one", "other"),
    [
        (
            "",
            "design: {terms: [altitude*reach, interactions]}",
            "design: {terms: [interactions, reach * altitude]}",
        ),
        (
            "",
            "design: {disallowed: [{altitude: [Low, High]}, {reach: {above: 20}}]}",
            "design: {disallowed: [{reach: {above: 20}}, {altitude: [High, Low]}]}",
        ),
        (
            "live.csv",
            "{path: live.csv, where: {day: [1, 2]}, missing: [-99, lost]}",
            "{path: live.csv, where: {day: [2, 1]}, missing: [lost, -99]}",
        ),
    ],
)
def test_the_order_of_a_set_is_no_part_of_the_meaning(edited, old, one, other):
    assert digest(edited(old, one)) == digest(edited(old, other)) != digest(edited())
    assert changes(edited(old, one), edited(old, other)) == []


def test_what_makes_passing_easier_comes_first(edited):
    before = edited("value: 5", "value: 6")
    after = edited("title: Notional missile", "title: Renamed\nrequired_share: 0.25")
    assert [change.effect for change in changes(before, after)] == ["easier", "harder", "other"]
