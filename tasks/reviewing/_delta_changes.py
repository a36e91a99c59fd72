"""How a response's delta changed, condition by condition: rules can be reordered, split or merged."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import isclose, prod
from typing import Literal

from simcred.schemas._factor import as_number
from simcred.schemas._plan import Plan
from simcred.schemas._response import Amount, Response
from simcred.tasks.wording._terms import joined, label, setting

_ELSEWHERE = "at any other setting"
_MOST_CONDITIONS = 100_000
_Condition = dict[str, str]


def delta_changes(
    old: Plan, new: Plan, name: str
) -> Iterator[tuple[Literal["easier", "harder", "other"], str]]:
    before, after, subject = old.responses[name], new.responses[name], f"Delta of {label(name)}"
    choices = _choices(old, new, name)
    if prod(map(len, choices.values())) > _MOST_CONDITIONS:
        yield "easier", f"{subject}: its rules changed, and there are too many conditions to compare."
        return
    conditions = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    moved = defaultdict(list)
    for condition in conditions:
        was, now = _amount(old, before, condition), _amount(new, after, condition)
        if was and now and not (was.percent == now.percent and isclose(was.size, now.size)):
            moved[was, now].append(condition)
    for (was, now), where in moved.items():
        text = (
            f"{subject}{_where(where, conditions)}: was {_shown(was, before)}, is now {_shown(now, after)}."
        )
        if was.percent != now.percent:
            yield "easier", f"{text} Which is the wider depends on the simulated value."
        elif now.size > was.size:
            yield "easier", f"{text} A wider delta tolerates a larger error."
        else:
            yield "harder", text
    if not moved:
        yield "other", f"{subject}: its rules are rewritten, but no condition of both plans is affected."


def _key(plan: Plan, factor: str, value: str) -> str:
    """A setting of a continuous factor can be spelt in several ways."""
    declared = plan.factors[factor]
    return value if declared.levels or declared.bins else setting(as_number(value) or 0.0)


def _choices(old: Plan, new: Plan, name: str) -> dict[str, list[str]]:
    """The settings to tell apart, of each factor that a rule of either plan names."""
    choices: dict[str, list[str]] = {}
    for plan in (old, new):
        for rule in plan.responses[name].delta:
            for factor, values in rule.when.items():
                declared = plan.factors[factor]
                listed = declared.levels or declared._bin_labels() or [*values, _ELSEWHERE]
                keys = (value if value == _ELSEWHERE else _key(plan, factor, value) for value in listed)
                choices[factor] = list(dict.fromkeys([*choices.get(factor, []), *keys]))
    return choices


def _amount(plan: Plan, response: Response, condition: _Condition) -> Amount | None:
    """None where the plan has no such level, or no rule."""
    for factor, value in condition.items():
        if (declared := plan.factors.get(factor)) and declared.levels and value not in declared.levels:
            return None
    for rule in response.delta:
        if all(condition[f] in [_key(plan, f, v) for v in values] for f, values in rule.when.items()):
            points = rule.value.percent and not response._continuous
            return Amount(size=rule.value.size / 100, percent=False) if points else rule.value
    return None


def _shown(amount: Amount, response: Response) -> str:
    if not response._continuous:
        return f"{100 * amount.size:.6g} percentage points"
    return str(amount) if amount.percent or not response.unit else f"{amount} {response.unit}"


def _where(chosen: list[_Condition], conditions: list[_Condition]) -> str:
    if len(chosen) == len(conditions):
        return ""
    values = {factor: list(dict.fromkeys(each[factor] for each in chosen)) for factor in chosen[0]}
    if prod(map(len, values.values())) == len(chosen):
        narrowed = [f for f in values if len(values[f]) < len({each[f] for each in conditions})]
        return " where " + joined(f"{label(f)} is {joined(values[f], 'or')}" for f in narrowed)
    each = (" and ".join(f"{label(f)} is {value}" for f, value in one.items()) for one in chosen)
    return " where " + joined(each, "or", most=4)
