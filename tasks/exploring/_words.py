"""Sizes and settings as the sentences of an exploration give them."""

from math import exp, expm1

from simcred.methods._sample import Floats
from simcred.methods.exploration._points import Axis
from simcred.schemas._exploration_keys import Component, Input
from simcred.schemas._exploration_results import Chance
from simcred.schemas._plan import Plan
from simcred.tasks.wording._terms import label, number, setting

_MOST_NAMED = 8


def bare_amount(plan: Plan, name: str, value: float | None, *, signed: bool = True) -> str:
    """A change on the analysis scale, as a number of `amount_unit`."""
    if value is None:
        return number(None)
    response, sign = plan.responses[name], "+" if signed and value > 0 else ""
    if response.distribution == "skewed":
        return sign + number(100 * expm1(min(value, 50)))
    return sign + (number(value) if response._continuous else number(100 * value, 2))


def amount_unit(plan: Plan, name: str) -> str | None:
    """Per cent for a skewed response, and points of probability for a binary one."""
    response = plan.responses[name]
    return {"symmetric": response.unit, "skewed": "%"}.get(response.distribution, "points")


def amount(plan: Plan, name: str, value: float, *, signed: bool = True) -> str:
    return with_unit(bare_amount(plan, name, value, signed=signed), amount_unit(plan, name))


def amounts(plan: Plan, name: str, interval: tuple[float, float]) -> str:
    low, high = (amount(plan, name, end) for end in interval)
    return f"{low} to {high}"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text}{' ' * (unit != '%')}{unit}" if unit else text


def shown_setting(plan: Plan, factor: str, value: float) -> str | float:
    """A level's label, or a number without needless digits."""
    levels = plan.factors[factor].levels
    return levels[int(value)] if levels else float(f"{value:.6g}")


def end_to_end(plan: Plan, axis: Axis) -> str:
    low, high = (setting(shown_setting(plan, axis.name, axis.values[end])) for end in (0, -1))
    return f"from {label(axis.name)} {low} to {with_unit(high, plan.factors[axis.name].unit)}"


def value_of(plan: Plan, name: str, value: float) -> str:
    """A value on the analysis scale, in the response's own unit."""
    response = plan.responses[name]
    return with_unit(number(exp(value) if response.distribution == "skewed" else value, 4), response.unit)


def at_setting(plan: Plan, x: Floats) -> str:
    """Such as " at platform A, altitude 12", from a setting of every factor."""
    shown = [
        f"{label(name)} {setting(shown_setting(plan, name, x[j]))}" for j, name in enumerate(plan.factors)
    ]
    return f" at {', '.join(shown[:_MOST_NAMED])}{' …' * (len(shown) > _MOST_NAMED)}" if shown else ""


def chance_of(chance: Chance, unit: str | None) -> str:
    """A sampled probability is never given as certain."""

    def shown(share: float) -> str:
        return "under 0.1%" if share < 0.001 else "over 99.9%" if share > 0.999 else f"{share:.1%}"

    side, limit = ("below", chance.below) if chance.above is None else ("above", chance.above)
    low, high = map(shown, chance.interval)
    ends = f" ({low} to {high})" if low != high else ""
    return (
        f"The chance of a value {side} {with_unit(setting(limit or 0), unit)} is "
        f"{shown(chance.probability)}{ends}."
    )


def stated(quantity: Input | Component) -> str:
    """A distribution that the plan states."""
    if moments := quantity.normal or quantity.lognormal:
        kind = "normal" if quantity.normal else "lognormal"
        return f"{kind}, with mean {setting(moments.mean)} and standard deviation {setting(moments.sd)}"
    if quantity.uniform:
        return "uniform from {} to {}".format(*map(setting, quantity.uniform))
    if quantity.triangular:
        return "triangular from {0} to {2}, peaking at {1}".format(*map(setting, quantity.triangular))
    if quantity.fixed is not None:
        return f"fixed at {quantity.fixed}"
    if isinstance(quantity, Input):
        return ", ".join(f"{level} {100 * share:.3g}%" for level, share in (quantity.shares or {}).items())
    return f"the simulation’s {label(quantity.response or '')}"
