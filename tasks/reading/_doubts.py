"""Checks that look across columns, files or sides. Each gives faults, or caveats as (kind, sentence)."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import product

import numpy as np

from simcred._errors import Fault, suggest
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.reading._cells import Floats
from simcred.tasks.reading._part import Column, Part, absent_column
from simcred.tasks.reading._side import Runs
from simcred.tasks.reading._spelling import at_rows, fold, number_text, quoted, some
from simcred.tasks.reading._units import same_unit

Remark = tuple[str, str]
Finding = Fault | Remark

_CODES = np.array([-99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, -99, 999, 9999, 99999, 999999])


def nothing_chosen(runs: Runs) -> Iterator[Fault]:
    """A `where` that keeps no row at all."""
    for name, values in runs.request.source.where.items():
        others = [value for part in runs.parts for value in part.passed_over.get(name, ())]
        if others and not len(runs):
            problem = f"No row has {name} {' or '.join(map(quoted, values))} and meets the rest of `where`."
            yield Fault(
                runs.name, problem, f"Check `where` under {runs.request.key}. {suggest(values[0], others)}"
            )
            return


def slips_in_where(sides: Sequence[Runs]) -> Iterator[Remark]:
    """Rows that `where` passed over for a value that is one slip away from its own."""
    named = {fold(value) for runs in sides for each in runs.request.source.where.values() for value in each}
    for runs in sides:
        for name, values in runs.request.source.where.items():
            others = dict.fromkeys(other for part in runs.parts for other in part.passed_over.get(name, ()))
            for other, value in product(others, values):
                if fold(other) not in named and _is_slip(fold(other), fold(value)):
                    text = f"Rows whose {name} is {quoted(other)} were not read as {runs.request.side} data."
                    yield "possible_slip", f"{text} Correct them if {quoted(value)} was meant."


def _is_slip(found: str, meant: str) -> bool:
    if len(meant) < 4 or len(found) > 50 or re.search(r"\d", found + meant):
        return False
    return sorted(found) == sorted(meant) or SequenceMatcher(None, found, meant).ratio() > 0.85


def decimal_marks(sides: Sequence[Runs]) -> Iterator[Fault]:
    """A mark that was only assumed, where the other would give values of the size that the rest have."""
    columns = [(runs, part, column) for runs in sides for part, column in runs.columns()]

    @cache
    def usual_size(role: str, name: str) -> float:
        alike = (c for _, _, c in columns if (c.want.role, c.want.name) == (role, name))
        sure = [c.values if c.otherwise is None else c.values[np.isnan(c.otherwise)] for c in alike]
        return _digits(np.concatenate(sure))

    for runs, part, column in columns:
        if column.otherwise is None:
            continue
        usual = usual_size(column.want.role, column.want.name)
        if abs(_digits(column.otherwise) - usual) < 1:
            rows = ~np.isnan(column.otherwise)
            found = f"{column.header} is {quoted(column.cells.shown(int(rows.argmax())))}"
            yield Fault(
                at_rows(part.name, part.rows[rows]),
                f"{found}, where the sign could mark decimals or, to judge by the other values, thousands.",
                f"Under {runs.request.key}, add `decimal: point` or `decimal: comma`.",
            )


def _digits(values: Floats) -> float:
    """The order of magnitude of the middle value, or NaN."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.log10(np.median(sizes))) if len(sizes) else np.nan


def absent_factors(runs: Runs, *, live_runs: bool) -> Iterator[Fault]:
    """A matched sim can take a factor from the live runs, if there are any and none of its files has it."""
    for want in runs.request.wanted:
        lacking = [part for part in runs.parts if not part.find(want.role, want.name)]
        if not want.required and (not live_runs or len(lacking) < len(runs.parts)):
            yield from (absent_column(part.name, want, [], runs.request.key) for part in lacking)


def same_cells(live: Runs, sim: Runs) -> Iterator[Fault]:
    by_origin = {part.origin: part for part in sim.parts}
    for part in live.parts:
        if other := by_origin.get(part.origin):
            theirs = {
                (column.want.response, column.position) for column in other.columns if _measures(column)
            }
            shared = [c for c in part.columns if _measures(c) and (c.want.response, c.position) in theirs]
            if shared and len(rows := np.intersect1d(part.rows, other.rows)):
                problem = f"The same cells of {quoted(shared[0].header)} are read as both live and simulated."
                remedy = "Tell the two apart under `data`, with `path`, `sheet`, `columns` or `where`."
                yield Fault(at_rows(part.name, rows), problem, remedy)


def _measures(column: Column) -> bool:
    return column.want.role in ("value", "mean", "axis")


def units(sides: Sequence[Runs]) -> Iterator[Finding]:
    """A unit that a file states, against the plan's or, where the plan has none, against other files'."""
    first: dict[str, tuple[str, str]] = {}
    for runs in sides:
        for part, column in runs.columns():
            want, side = column.want, runs.request.side
            if not column.unit or want.role == "n":
                continue
            name = want.response or want.name
            stated = (want.unit, "the plan") if want.unit else (column.unit, f"other {side} data")
            unit, by = first.setdefault(name, stated)
            by = by if by.endswith(f"{side} data") else by.replace("other", "the")
            agreed = same_unit(column.unit, unit)
            if agreed is False:
                problem = f"{column.header} is in {quoted(column.unit)}, but in {quoted(unit)} in {by}."
                yield Fault(
                    part.name, problem, "Nothing is converted: convert the data, or correct the `unit`."
                )
            elif agreed is None:
                text = f"{name} is in {quoted(column.unit)} in the {side} data and in {quoted(unit)} in {by}."
                yield "unit_differs", f"{text} The values were compared as they stand."


def binary_words(plan: Plan, sides: Sequence[Runs]) -> Iterator[Finding]:
    """A column without the word for success is all failures only if its word is the others' for failure."""
    worded: dict[str, list[tuple[Runs, Part, Column]]] = defaultdict(list)
    for runs in sides:
        for part, column in runs.columns():
            if column.failure:
                worded[column.want.name].append((runs, part, column))
    for name, found in worded.items():
        success = quoted(plan.responses[name].success or "")
        vouched = {fold(c.failure or ""): c.failure or "" for _, _, c in found if (c.values == 1).any()}
        if len(vouched) > 1:
            words = some(map(quoted, sorted(vouched.values())))
            text = f"The files have different words for a failure in {name}, each counted as 0: {words}."
            yield "failure_words_differ", f"{text} If one stands for no result, list it in `missing`."
        for runs, part, column in found:
            word = quoted(column.failure or "")
            if vouched and fold(column.failure or "") not in vouched:
                problem = f"{column.header} is never {success}, and {word} is not the other data's failure."
                yield Fault(part.name, problem, f"Write {success} or {quoted(next(iter(vouched.values())))}.")
            elif not vouched:
                yield (
                    "no_success",
                    f"No {runs.request.side} value of {name} is {success}; {word} was counted as 0.",
                )


def missing_value_codes(side: str, observations: Observations) -> Iterator[Remark]:
    for name, values in observations.responses.items():
        if len(values.value) and np.abs(values.value).max() >= 99:
            coded = np.isin(values.value, _CODES)
            rest = np.abs(values.value[~coded])
            for code in np.unique(values.value[coded]):
                if abs(code) > 3 * rest.max(initial=0):
                    text = (
                        f"The {side} values of {name} include {number_text(code)}, which was read as a value."
                    )
                    yield "possible_missing_code", f"{text} If it stands for no value, list it in `missing`."


def whole_files(runs: Runs) -> Iterator[Remark]:
    side = runs.request.side
    if any(part.continues for part in runs.parts):
        yield (
            "table_continues",
            f"The {side} table goes on below the plan's `cells`; those rows were not read.",
        )
