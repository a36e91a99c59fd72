"""Sets of conditions in words."""

from itertools import product

import pytest
from helpers import make_plan
from studies import FACTORS

from simcred.tasks.wording._groups import describe

ALL = [dict(zip(FACTORS, row, strict=True)) for row in product(*(f["levels"] for f in FACTORS.values()))]


@pytest.mark.parametrize(
    ("chosen", "tested", "phrase"),
    [
        (lambda a, b, c: True, ALL, "all 12 conditions"),
        (lambda a, b, c: c == "Y", ALL, "all six conditions with c Y"),
        (lambda a, b, c: a == "A" and b != "M", ALL, "all four conditions with a A and b L or H"),
        (lambda a, b, c: (a, b, c) == ("B", "H", "N"), ALL, "the condition with a B, b H and c N"),
        (
            lambda a, b, c: c == "Y" or b == "H",
            ALL,
            "all six conditions with c Y; and both conditions with b H and c N",
        ),
        (lambda a, b, c: c == "Y", ALL[1:], "all five tested conditions with c Y"),
    ],
)
def test_phrases(tmp_path, chosen, tested, phrase):
    plan = make_plan(tmp_path, factors=FACTORS, responses={"y": {"distribution": "symmetric", "delta": 1}})
    assert describe([each for each in tested if chosen(**each)], tested, plan) == phrase


def test_a_factor_that_is_there_or_not(tmp_path):
    factors = {"jamming": {"levels": ["Yes", "No"]}, "site": {"levels": ["A", "B"]}}
    plan = make_plan(tmp_path, factors=factors, responses={"y": {"distribution": "symmetric", "delta": 1}})
    tested = [{"jamming": jamming, "site": site} for jamming in ("Yes", "No") for site in "AB"]
    assert describe(tested[:2], tested, plan) == "both conditions with jamming"
    assert describe(tested[3:], tested, plan) == "the condition with site B, without jamming"
