"""One file's runs against the plan's schema, with each breach put into words."""

import re
from collections.abc import Iterator

import numpy as np

from simcred._errors import Fault, suggest
from simcred.schemas._plan import Plan
from simcred.schemas._table import LARGEST, breaches, is_clean
from simcred.tasks.reading._cells import Floats, Mask, Positions
from simcred.tasks.reading._numbers import could_be_either, mark_needed
from simcred.tasks.reading._part import Column, Part
from simcred.tasks.reading._spelling import CENSORED, at_rows, number_text, quoted, some
from simcred.tasks.reading._survey import UNCALCULATED

_SPELLINGS = 8
"""How many different faulty values of one column get a message of their own."""


def validate(plan: Plan, part: Part, key: str, unused: Mask | None) -> list[Fault]:
    """`key` is the side's place in the plan. Nothing in an `unused` row is a fault."""
    rows = np.arange(len(part.rows)) if unused is None else np.flatnonzero(~unused)
    rules = [column.want.rule for column in part.columns]
    values = [column.values if unused is None else column.values[rows] for column in part.columns]
    faults: list[Fault] = []
    # Frames come by the thousand from simulation studies.
    if not (part.is_frame and is_clean(rules, values)):
        for position, check, broken in breaches(rules, values):
            faults += _explain(part, part.columns[position], check, rows[broken], key)
    for name, response in plan.responses.items():
        own = [
            (column, x)
            for column, x in zip(part.columns, values, strict=True)
            if column.want.response == name
        ]
        logged = response.distribution == "skewed" or response.transform is not None
        for broken_rows, problem, remedy in _across_columns(own, logged, plan.data.on_missing == "refuse"):
            if broken_rows.any():
                faults.append(Fault(at_rows(part.name, part.rows[rows[broken_rows]]), problem, remedy))
    return faults


def _across_columns(
    own: list[tuple[Column, Floats]], logged: bool, refuse: bool
) -> Iterator[tuple[Mask, str, str]]:
    by_role = {column.want.role: (column.header, values) for column, values in own}
    if {"mean", "sd", "n"} <= by_role.keys():
        mean, sd, n = (by_role[role][1] for role in ("mean", "sd", "n"))
        remedy = "A mean needs its standard deviation and its number of runs."
        yield ~np.isnan(mean) & np.isnan(n), f"{by_role['n'][0]} is empty.", remedy
        yield ~np.isnan(mean) & np.isnan(sd) & (n != 1), f"{by_role['sd'][0]} is empty.", remedy
    if "axis" in by_role and len(own) == 2 and logged:
        problem = (
            f"{own[0][0].header} and {own[1][0].header} are both 0, and a distance of 0 has no logarithm."
        )
        yield (own[0][1] == 0) & (own[1][1] == 0), problem, "Give more digits, or declare it symmetric."
    for column, values in own if refuse else ():
        if column.want.role not in ("sd", "n"):
            remedy = "Fill it in, or set `on_missing: drop` under `data` to leave such runs out."
            yield np.isnan(values), f"{column.header} is empty.", remedy


def _explain(part: Part, column: Column, check: str, rows: Positions, key: str) -> Iterator[Fault]:
    """A message for each faulty value or, where the remedy is the same for all, one for the column."""
    codes, _ = column.cells.take(rows).spellings()
    _, firsts = np.unique(codes, return_index=True)
    firsts.sort()
    groups: dict[tuple[str, str], list[int]] = {}
    for first in firsts[:200]:
        words = _wording(part, column, check, int(rows[first]), key)
        groups.setdefault(
            words if words in groups or len(groups) < _SPELLINGS else list(groups)[-1], []
        ).append(first)
    largest = max(groups.values(), key=len)
    for (reason, remedy), members in groups.items():
        if members is largest:
            members += firsts[200:].tolist()
        texts = [quoted(text) if (text := column.cells.shown(rows[i])) else "empty" for i in members[:4]]
        more = f" and {len(members) - 4:,} more" if len(members) > 4 else ""
        where = at_rows(part.name, part.rows[rows[np.isin(codes, codes[members])]])
        yield Fault(where, f"{column.header} is {some(texts)}{more}{reason}.", remedy)


def _wording(part: Part, column: Column, check: str, row: int, key: str) -> tuple[str, str]:
    """What is wrong with one cell, and the remedy."""
    want, rule, text = column.want, column.want.rule, column.cells.shown(row)
    if_empty = f"If it means that there is no value, list it in `missing` under {key}."
    if check == "filled":
        lost = [label for label in rule.labels if label in ("None", "NA", "N/A", "null")]
        hint = (
            f" pandas reads {lost[0]!r} as empty unless keep_default_na=False."
            if lost and part.is_frame
            else ""
        )
        return ", which means no value" if text else "", f"Every run needs its {want.name}.{hint}"
    if text == UNCALCULATED:
        return ": a formula that was saved without its value", "Open the workbook, recalculate and save it."
    if re.fullmatch(r"#[A-Z/0]+[!?]|Err:\d+", text):
        return ", a spreadsheet error", f"Correct the formula. {if_empty if want.response else ''}".strip()
    if check == "declared":
        noun = "class" if want.response else "level"
        return f", not a {noun} of {want.name} that the plan declares", suggest(text[:100], rule.labels)
    if check == "binary":
        if not rule.labels:
            remedy = (
                f"Use 1/0, TRUE/FALSE or Y/N, or say what counts as 1 in `responses.{want.name}.success`."
            )
            return ", not a binary value", remedy
        other = quoted(column.failure) if column.failure else "its opposite"
        return f", which is neither {quoted(rule.labels[0])} nor {other}", f"Use two values only. {if_empty}"
    if check == "range" and rule.range:
        low, high = map(number_text, rule.range)
        return (
            f", {'far ' if rule.margin else ''}outside the range {low} to {high}",
            f"Correct it, or widen `factors.{want.name}.range`.",
        )
    if check == "positive":
        remedy = f"Correct it, or declare the response symmetric with no transform. {if_empty}"
        return ", but a skewed or transformed response must be positive", remedy
    if check == "sd":
        return ", but a standard deviation cannot be negative", "Correct it."
    if check == "n":
        return ", but a number of runs is a whole number of at least 1", "Correct it."
    return _not_a_number(column, row, key, if_empty)


def _not_a_number(column: Column, row: int, key: str, if_empty: str) -> tuple[str, str]:
    text = column.cells.shown(row)
    if re.search(CENSORED, text, re.IGNORECASE):
        remedy = "Give the measured value, or compare a binary response such as detected or not."
        return ": a censored value, which can be neither read as a number nor left out without bias", remedy
    try:
        if abs(float(text)) > LARGEST:
            return ", not a finite number of a workable size", f"Correct it. {if_empty}"
    except ValueError:
        pass
    if could_be_either(text):
        remedy = f"Under {key}, add `decimal: point` or `decimal: comma`."
        return ", where the sign could mark decimals or thousands", remedy
    if mark := mark_needed(text):
        remedy = f"Use one decimal mark throughout, and check any `decimal` under {key}."
        return f", with a decimal {mark}, unlike the rest", remedy
    return ", not a number", f"Correct it. {if_empty if column.want.response else ''}".strip()
