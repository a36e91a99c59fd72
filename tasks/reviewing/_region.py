"""The parts of the factor space that a plan rules out, in words."""

from simcred.schemas._design import Constraint, Stretch
from simcred.schemas._plan import Plan
from simcred.tasks.wording._terms import capitalised, joined, label, setting


def ruled_out(plan: Plan) -> list[str]:
    combinations = [
        joined(f"{label(name)} is {_settings(plan, name, values)}" for name, values in rule.items())
        for rule in plan.design.disallowed
    ]
    return [
        *(f"No run is made where {each}." for each in combinations),
        *map(_limit, plan.design.constraints),
    ]


def _settings(plan: Plan, name: str, values: Stretch | tuple[str, ...]) -> str:
    if not isinstance(values, Stretch):
        return joined(values, "or")
    ends = [f"{word} {setting(end)}" for word, end in values if end is not None]
    return f"{' and '.join(ends)} {plan.factors[name].unit or ''}".strip()


def _limit(constraint: Constraint) -> str:
    terms = [
        f"{'−' if weight < 0 else '+'} {f'{setting(abs(weight))} × ' * (abs(weight) != 1)}{label(name)}"
        for name, weight in constraint.sum.items()
    ]
    bounds = (("at least", constraint.at_least), ("at most", constraint.at_most))
    limits = " and ".join(f"{words} {setting(bound)}" for words, bound in bounds if bound is not None)
    return capitalised(f"in every run, {' '.join(terms).removeprefix('+ ')} is {limits}.")
