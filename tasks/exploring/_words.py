"""Sizes and settings as the sentences of an exploration give them."""

from math import expm1

from simcred.methods.exploration._points import Axis
from simcred.schemas._plan import Plan
from simcred.tasks.wording._terms import label, number, setting


def amount(plan: Plan, name: str, value: float, *, signed: bool = True) -> str:
    """A change on the analysis scale: a percentage if skewed, points of probability if binary."""
    response = plan.responses[name]
    sign = "+" if signed and value > 0 else ""
    if response.distribution == "skewed":
        return f"{sign}{number(100 * expm1(min(value, 50)))}%"
    if not response._continuous:
        return f"{sign}{number(100 * value, 2)} points"
    return with_unit(f"{sign}{number(value)}", response.unit)


def amounts(plan: Plan, name: str, interval: tuple[float, float]) -> str:
    low, high = (amount(plan, name, end) for end in interval)
    return f"{low} to {high}"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def shown_setting(plan: Plan, factor: str, value: float) -> str | float:
    """A level's label, or a number rounded to suit the factor's range."""
    levels = plan.factors[factor].levels
    return levels[int(value)] if levels else float(f"{value:.4g}")


def end_to_end(plan: Plan, axis: Axis) -> str:
    low, high = (setting(shown_setting(plan, axis.name, axis.values[end])) for end in (0, -1))
    return f"from {label(axis.name)} {low} to {with_unit(high, plan.factors[axis.name].unit)}"
