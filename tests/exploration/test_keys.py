import pytest
from helpers import make_plan

from simcred._errors import PlanError

FACTORS = {"depth": {"range": [0, 10]}, "sea": {"levels": ["calm", "rough", "wild"]}}
RESPONSES = {"y": {"distribution": "symmetric", "delta": 1}, "hit": {"distribution": "binary", "delta": 0.1}}


def inputs(**stated):
    return {"risk": {"inputs": stated}}


def system(combine, *components):
    return {"systems": {"s": {"combine": combine, "components": dict(zip("pqr", components, strict=False))}}}


@pytest.mark.parametrize(
    ("explore", "message"),
    [
        ({"risks": {}}, "Did you mean 'risk'"),
        ({"precision": {"z": 1}}, "not a response"),
        ({"precision": {"hit": 5}}, "not a probability"),
        (inputs(dept={"fixed": 1}), "Did you mean 'depth'"),
        (inputs(depth={"fixed": 1, "uniform": [0, 1]}), "exactly one"),
        (inputs(depth={"fixed": "deep"}), "continuous factor"),
        (inputs(depth={"uniform": [5, 11]}), "11, outside the factor's range"),
        (inputs(depth={"triangular": [1, 5, 3]}), "lowest, likeliest, highest"),
        (inputs(depth={"normal": {"mean": 5, "sigma": 1}}), "sigma"),
        (inputs(sea={"uniform": [0, 1]}), "`shares` or `fixed`"),
        (inputs(sea={"shares": {"calm": 0.5, "rough": 0.2}}), "add up to 0.7"),
        (inputs(sea={"fixed": "rouhg"}), "Did you mean 'rough'"),
        ({"risk": {"thresholds": {"hit": {"above": 0.5}}}}, "does not apply to a binary"),
        ({"risk": {"thresholds": {"y": {}}}}, "`above` or `below`"),
        (system("ratio", *[{"fixed": 1}] * 3), "two components"),
        (system("sum", {"fixed": "x"}, {"response": "y"}), "not fixed at a number"),
        (system("sum", {"fixed": 1}, {"response": "w"}), "not a response"),
        ({"screening": {"response": "y"}}, "'sea' does not have two levels"),
    ],
)
def test_faults_in_explore(tmp_path, explore, message):
    with pytest.raises(PlanError, match=r"plan\.yaml.*\d") as caught:
        make_plan(tmp_path, factors=FACTORS, responses=RESPONSES, explore=explore)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (["depht"], "Did you mean 'depth'"),
        (["depth*sea"], "Write an interaction as `a:b`"),
        (["depth:depth"], "two different factors"),
        (["depth:sea", "sea : depth"], "repeats"),
    ],
)
def test_faults_in_expected_effects(tmp_path, terms, message):
    response = RESPONSES["y"] | {"expected_effects": dict.fromkeys(terms, "none")}
    with pytest.raises(PlanError, match=message):
        make_plan(tmp_path, factors=FACTORS, responses={"y": response})
