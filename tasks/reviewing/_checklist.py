"""The five things that DOT&E's 2016 guidance expects a plan to state (handbook, section 1.A)."""

from dataclasses import dataclass

from simcred.methods._verdict import pass_risk
from simcred.schemas._plan import Plan
from simcred.tasks.sizing._result import Sizing
from simcred.tasks.wording._terms import capitalised, counted, joined, label, percent

_RISK_GAPS = {
    "cannot_succeed": "The runs are too few for even a perfect model to be likely to pass.",
    "no_feasible_size": "No number of live runs would be enough.",
    "may_not_succeed": "A perfect model would be found usable less often than the plan's power.",
    "underpowered": "The runs fall short of the plan's power.",
    "spread_understated": "The assumed scatter is less than the simulation shows.",
    "size_not_confirmed": "Simulated studies did not bear a size out.",
    "unsized": "The risks are not worked out for every response.",
}


@dataclass(frozen=True)
class Item:
    title: str
    stated: str
    """What the plan does say."""
    gaps: tuple[str, ...]


def checklist(plan: Plan, sizing: Sizing | None) -> list[Item]:
    kinds = {warning.kind for warning in sizing.warnings} if sizing else set()
    return [
        _quantities(plan),
        _conditions(plan, kinds),
        _collection(plan, sizing, kinds),
        _risk(plan, sizing, kinds),
        _methodology(plan, kinds),
    ]


def _quantities(plan: Plan) -> Item:
    bare = [label(name) for name, each in plan.responses.items() if each._continuous and not each.unit]
    names = capitalised(joined(map(label, plan.responses)))
    stated = f"{names}, {'each ' * (len(plan.responses) > 1)}with an acceptable difference."
    return Item(
        "The quantities to compare", stated, (f"No unit is given for {joined(bare)}.",) if bare else ()
    )


def _conditions(plan: Plan, kinds: set[str]) -> Item:
    title, factors = "The range of conditions", plan._test_factors
    if not factors:
        return Item(
            title, "", ("The plan names no factors, so it does not say where the finding will hold.",)
        )
    gaps = ("The planned live runs leave part of it uncovered.",) * ("not_covered" in kinds)
    return Item(title, f"{capitalised(joined(map(label, factors)))}.", gaps)


def _collection(plan: Plan, sizing: Sizing | None, kinds: set[str]) -> Item:
    design, stated, gaps = plan.design, [], []
    if sizing and sizing.live_runs_from != "need":
        stated.append(counted(sizing.live_runs, "live run"))
    elif design.live_runs:
        stated.append(counted(design.live_runs, "live run"))
    elif design.live_replicates:
        stated.append(f"{counted(design.live_replicates, 'live run')} at each point")
    else:
        gaps.append("The plan does not say how many live runs there will be.")
    each_has = all(each.planning and each.planning.sim_runs for each in plan.responses.values())
    if sizing and "sim_runs_assumed" not in kinds:
        stated.append(f"{counted(sizing.sim_runs, 'simulation run')} to compare them with")
    elif design.sim_runs:
        stated.append(counted(design.sim_runs, "simulation run"))
    elif sizing or not (design.sim_replicates or each_has or plan.model.randomness == "none"):
        gaps.append("The plan does not say how many simulation runs there will be at the live settings.")
    gaps += ["No design fits the budget of live runs."] * ("no_run_sheet" in kinds)
    return Item(
        "How the data will be collected", f"{capitalised(joined(stated))}." if stated else "", (*gaps,)
    )


def _risk(plan: Plan, sizing: Sizing | None, kinds: set[str]) -> Item:
    stated = (
        f"At most {percent(plan.alpha)} of failing a valid model, and "
        f"{percent(pass_risk(plan.alpha, plan.power))} of passing a condition that is off by delta."
    )
    gaps = [text for kind, text in _RISK_GAPS.items() if kind in kinds]
    if "cannot_succeed" in kinds:
        gaps = [gap for gap in gaps if gap != _RISK_GAPS["underpowered"]]
    if sizing is None:
        gaps = ["The plan gives too little to work out its power, or its chance of success."]
    return Item("The statistical risks", stated, (*gaps,))


def _methodology(plan: Plan, kinds: set[str]) -> Item:
    listed = any(each.methods for each in plan.responses.values())
    stated = "Each difference is set against its delta, with " + (
        "tests that the plan lists." if listed else "tests chosen by the validation handbook's rules."
    )
    gaps = ["A listed method cannot run on the planned data."] * ("method_cannot_run" in kinds)
    gaps += ["The plan does not say whether the model is random or deterministic."] * (
        plan.model.randomness is None
    )
    return Item("The validation method", stated, (*gaps,))
