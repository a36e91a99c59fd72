"""A set of conditions in a phrase, grouped by what they have in common."""

from collections.abc import Sequence

from simcred.schemas._plan import Plan
from simcred.schemas._results import Settings
from simcred.tasks.wording._terms import counted, joined, label, setting, spelled

_MOST_GROUPS = 4
_MOST_LEVELS = 8

Row = tuple[str | float, ...]
Box = dict[int, list[str | float]]
"""The settings allowed for each factor that matters, by the factor's position."""


def describe(chosen: Sequence[Settings], all_conditions: Sequence[Settings], plan: Plan) -> str:
    """Such as "all six conditions with countermeasures".

    A group never takes in a tested condition that was not chosen, and says "tested" wherever the live runs
    leave some combination of the plan's settings out.
    """
    if not chosen:
        return "no condition"
    names = list(chosen[0])
    if not names:
        return "the one condition tested"
    noun = "condition" if len(all_conditions) == combinations(plan) else "tested condition"
    if len(chosen) == len(all_conditions) > 1:
        return f"{_all(len(chosen))} {noun}s"
    rows = [tuple(condition.values()) for condition in chosen]
    others = list({tuple(condition.values()) for condition in all_conditions} - set(rows))
    phrases: list[str] = []
    while rows and len(phrases) < _MOST_GROUPS:
        box = max((_grow(row, rows, others) for row in _seeds(rows)), key=lambda box: len(_inside(box, rows)))
        inside = set(_inside(box, rows))
        rows, others = [row for row in rows if row not in inside], others + list(inside)
        subject = f"{_all(len(inside))} {noun}s" if len(inside) > 1 else f"the {noun}"
        phrases.append(f"{subject} {_settings({names[i]: values for i, values in box.items()}, plan)}")
    if rows:
        phrases.append(f"{counted(len(rows), 'further condition')} (see conditions.csv)")
    return "; and ".join(["; ".join(phrases[:-1]), phrases[-1]]) if len(phrases) > 1 else phrases[0]


def combinations(plan: Plan) -> int | None:
    """How many conditions the plan's levels and bins can form; None with a continuous factor."""
    count = 1
    for factor in plan._test_factors.values():
        count *= len(factor.levels or factor._bin_labels())
    return count or None


def _all(count: int) -> str:
    return "both" if count == 2 else f"all {spelled(count)}"


def _settings(allowed: dict[str, list[str | float]], plan: Plan) -> str:
    """A factor that is simply there or not reads "with countermeasures" or "without countermeasures"."""
    parts: dict[str, list[str]] = {"with": [], "without": []}
    for name, values in allowed.items():
        levels = {level.casefold() for level in plan.factors[name].levels or ()}
        if len(values) == 1 and levels in ({"yes", "no"}, {"true", "false"}):
            parts["with" if str(values[0]).casefold() in ("yes", "true") else "without"].append(label(name))
        else:
            parts["with"].append(_allowed(name, values, plan))
    words = {"with": "and", "without": "or"}
    return ", ".join(
        f"{key} {joined(each, words[key], len(each) + 1)}" for key, each in parts.items() if each
    )


def _allowed(name: str, values: list[str | float], plan: Plan) -> str:
    factor = plan.factors[name]
    order = factor.levels or factor._bin_labels()
    ordered = sorted(values, key=lambda value: order.index(value) if isinstance(value, str) else value)
    unit = f" {factor.unit}" if factor.unit else ""
    return f"{label(name)} {joined(map(setting, ordered), 'or', most=_MOST_LEVELS)}{unit}"


def _seeds(rows: list[Row]) -> list[Row]:
    """A few starting points; fewer among many conditions, where each search costs more."""
    return rows[:: max(1, len(rows) // 3)][: 3 if len(rows) < 100 else 1]


def _inside(box: Box, rows: list[Row]) -> list[Row]:
    for i, values in box.items():
        rows = [row for row in rows if row[i] in values]
    return rows


def _grow(seed: Row, rows: list[Row], others: list[Row]) -> Box:
    """From one condition, drop each factor that makes no difference, then widen the rest level by level."""
    box: Box = {i: [value] for i, value in enumerate(seed)}
    for i in range(len(seed)):
        without = {j: values for j, values in box.items() if j != i}
        if without and not _inside(without, others):
            box = without
    for i in list(box):
        without = {j: values for j, values in box.items() if j != i}
        barred = {row[i] for row in _inside(without, others)}
        free = dict.fromkeys([*box[i], *(row[i] for row in _inside(without, rows) if row[i] not in barred)])
        box[i] = list(free)[:_MOST_LEVELS]
    return box
