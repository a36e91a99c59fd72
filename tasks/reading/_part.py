"""The runs of one file or frame, decoded as the plan describes them but not yet checked."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from simcred._errors import DataError, Fault, suggest
from simcred.tasks._dataset import LeftOut
from simcred.tasks.reading._cells import Cells, Floats, Mask, Positions
from simcred.tasks.reading._labels import read_binary, read_labels
from simcred.tasks.reading._layout import Layout
from simcred.tasks.reading._numbers import Notation, read_numbers
from simcred.tasks.reading._rows import sort_rows
from simcred.tasks.reading._spelling import BLANK_WORDS, fold, literal, quoted, some, spelt_number
from simcred.tasks.reading._summaries import SUMMARY_WORD
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._units import known_unit, split_header
from simcred.tasks.reading._wanted import Request, Wanted

_NO_REPLICATE = r"#|id|no\.?|num|number|index|date|time|seed"

_SUMMARIES = {"mean": "the mean of ", "sd": "the standard deviation of ", "n": "the number of runs of "}


@dataclass(frozen=True)
class Column:
    want: Wanted
    header: str
    position: int
    """Counted from the file's first column."""
    cells: Cells
    values: Floats
    """As `simcred.schemas._table` describes. A key is 0 where it is filled."""
    unit: str | None = None
    """As the file states it."""
    failure: str | None = None
    """The word read as 0 in a binary response, if it is no usual one."""
    otherwise: Floats | None = None
    """As `Numbers.otherwise`."""


@dataclass
class Part:
    name: str
    origin: tuple[str, str]
    """The file and sheet, the same for both sides if they read the same table."""
    is_frame: bool
    rows: Positions
    columns: list[Column]
    gaps: tuple[int, ...]
    """For each empty row between runs, how many runs come before it."""
    how_read: list[str]
    left_out: list[LeftOut]
    faults: list[Fault]
    complete: bool
    """It has every column that the plan needs."""
    continues: bool
    passed_over: dict[str, list[str]] = field(default_factory=dict)
    """For each column in `where`, the values that it has in the rows that were not kept."""

    def find(self, role: str, name: str) -> Column | None:
        return next((each for each in self.columns if (each.want.role, each.want.name) == (role, name)), None)


def read_part(name: str, origin: str, table: Table, request: Request, *, is_frame: bool = False) -> Part:
    used, faults = _assign(name, table, request)
    if not used or any(
        want.role == "where" and all(want is not each for each, _ in used) for want in request.wanted
    ):
        raise DataError(*faults)
    layout = sort_rows(table, request, used)
    how_read = list(table.how_read)
    keep, passed_over = _choose_rows(table, used, layout, how_read)
    aside = {"is above the headers": table.above} if table.above else {}
    aside |= {reason: tuple(table.rows[rows].tolist()) for reason, rows in layout.aside.items()}
    positions = None if keep.all() else np.flatnonzero(keep)
    return Part(
        name,
        (origin, table.sheet),
        is_frame,
        table.rows[keep],
        _decode(table, request, used, positions, layout.units, how_read),
        layout.gaps,
        how_read,
        [LeftOut(request.side, name, rows, f"The row {reason}.") for reason, rows in aside.items()],
        faults + layout.faults(name, keep),
        not faults,
        table.continues,
        passed_over,
    )


def _assign(name: str, table: Table, request: Request) -> tuple[list[tuple[Wanted, int]], list[Fault]]:
    """The position of each wanted column."""
    used: list[tuple[Wanted, int]] = []
    faults = []
    places = request.locate(table.headers)
    taken = {at for place in places for at in place}
    spare = [header for at, header in enumerate(table.headers) if header and at not in taken]
    for want, place in zip(request.wanted, places, strict=True):
        headers = [table.headers[at] for at in place]
        replicates = want.role == "value" and "*" in want.header and want.header not in headers
        if not place:
            faults += [absent_column(name, want, spare, request.key)] if want.required else []
        elif len(place) > 1 and not replicates:
            letters = some(_letters(at + table.first_column) for at in place)
            problem = f"{quoted(want.header)} fits more than one column: {letters}."
            remedy = f"Rename all but one or, under {request.key}, narrow the table with `cells`."
            faults.append(Fault(name, problem, remedy))
        elif replicates and (stray := _stray(headers, want.header)):
            problem = f"{quoted(want.header)} takes in {stray}."
            faults.append(Fault(name, problem, f"Under {request.key}, list the replicates in `columns`."))
        elif any(at in place and want.response and other.response == want.response for other, at in used):
            problem = f"The column {quoted(headers[0])} is named twice for {want.response}."
            faults.append(Fault(name, problem, f"Correct `columns` under {request.key}."))
        else:
            used += [(want, at) for at in place]
    return used, faults


def absent_column(name: str, want: Wanted, spare: list[str], key: str) -> Fault:
    problem = f"There is no column {quoted(want.header)}."
    if spare and all(spelt_number(header) is not None for header in spare):
        return Fault(name, problem, "The file seems to have no headers: add a row that names the columns.")
    hint = suggest(want.header, [header[:60] for header in spare[:1000]], most=12) + " " if spare else ""
    return Fault(name, problem, f"{hint}Under {key}, `columns: {{{want.name}: HEADER}}` names its header.")


def _stray(headers: list[str], pattern: str) -> str | None:
    """A column that fits a pattern of replicates but seems to be none, and why."""
    start, *_, end = fold(pattern).split("*")
    marks = [fold(split_header(header)[0]).removeprefix(start).removesuffix(end) for header in headers]
    numbered = Counter(mark for mark in marks if mark.isdigit())
    for header, mark in zip(headers, marks, strict=True):
        if re.search(SUMMARY_WORD, mark) or re.search(SUMMARY_WORD, split_header(header)[1] or ""):
            return f"{quoted(header)}, which looks like a summary"
        if numbered[mark] > 1 and headers.count(header) > 1:
            return f"{quoted(header)} twice"
        among_numbers = len(numbered) > (1 if mark else 0)
        if (among_numbers and not mark.isdigit()) or re.fullmatch(_NO_REPLICATE, mark):
            return f"{quoted(header)}, which is unlike a replicate"
    return None


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def _choose_rows(
    table: Table, used: list[tuple[Wanted, int]], layout: Layout, how_read: list[str]
) -> tuple[Mask, dict[str, list[str]]]:
    """The runs that `where` keeps."""
    keep, passed_over, unsorted = layout.runs, {}, layout.none()
    for want, at in used:
        if want.role != "where":
            continue
        cells, header = table.columns[at], table.headers[at]
        chosen = np.isfinite(read_labels(cells, want.rule.labels))
        codes, _ = cells.spellings()
        rest = np.flatnonzero(layout.runs & ~chosen & ~cells.blank)
        _, firsts = np.unique(codes[rest], return_index=True)
        passed_over[want.name] = others = [cells.shown(row) for row in rest[firsts[:1000]]]
        but = f" (not {some(map(quoted, others))})" if others else ""
        how_read.append(f"only rows where {header} is {' or '.join(map(quoted, want.rule.labels))}{but}")
        if (blank := keep & cells.blank).any():
            layout.aside[f"has no {header}, by which the plan chooses rows"] = blank
        keep, unsorted = keep & chosen, unsorted | blank
    if passed_over:
        # A row that lacks the value may be one of this side's, which would put the later ones out of step.
        layout.gaps = tuple(np.cumsum(keep)[unsorted & layout.answered].tolist())
    return keep, passed_over


def _decode(
    table: Table,
    request: Request,
    used: list[tuple[Wanted, int]],
    positions: Positions | None,
    units: dict[int, str],
    how_read: list[str],
) -> list[Column]:
    source = request.source
    numeric = [table.columns[at] for want, at in used if want.rule.kind == "number"]
    notation = Notation(source.decimal, table.delimiter, source.missing, numeric, table.columns)
    columns, phrases = [], []
    for want, at in used:
        if want.role == "where":
            continue
        header, rule, unit, failure, otherwise = table.headers[at], want.rule, None, None, None
        cells = table.columns[at] if positions is None else table.columns[at].take(positions)
        if rule.kind == "number":
            numbers = read_numbers(cells, notation, want.unit)
            values, otherwise, in_header = numbers.values, numbers.otherwise, split_header(header)[1]
            unit = units.get(at) or (
                in_header if in_header and _states_unit(in_header, header, want) else None
            )
            phrases += ["decimal commas"] if numbers.mark == "comma" else []
        elif rule.kind == "label":
            values = read_labels(cells, rule.labels, source.missing)
        elif rule.kind == "binary":
            values, failure = read_binary(cells, rule.labels[0] if rule.labels else None, source.missing)
            phrases += [f"{quoted(failure)} counted as 0 in {want.response}"] if failure else []
        else:
            values = np.where(_blank_keys(cells, source.missing), np.nan, 0.0)
        if header != want.name and "*" not in want.header:
            phrases.append(f"{_SUMMARIES.get(want.role, '')}{want.name} from the column {quoted(header)}")
        elif header != want.name:
            phrases.append(f"{want.name} from the columns {quoted(want.header)}, as replicates")
        columns.append(Column(want, header, at + table.first_column, cells, values, unit, failure, otherwise))
    how_read += dict.fromkeys(phrases)
    how_read += [f"{some(map(quoted, source.missing))} read as empty"] if source.missing else []
    return columns


def _states_unit(unit: str, header: str, want: Wanted) -> bool:
    """In a header that the plan spells out, a letter in brackets may be part of the name: lai(n)."""
    return known_unit(unit) is not None and (
        len(unit) > 1 or header != want.header or " " in header or unit == "m"
    )


def _blank_keys(cells: Cells, missing: tuple[str, ...]) -> Mask:
    """NA and None may be real keys, such as a region; NaN and the plan's own spellings are not."""
    words = (*sorted(BLANK_WORDS - {"na", "none"}), *missing)
    blank = cells.blank | cells.matching("^(" + "|".join(map(literal, words)) + ")$")
    if cells.simple is None:
        return blank
    codes = [code for word in missing if (code := spelt_number(word)) is not None]
    return np.isnan(cells.simple) | np.isin(cells.simple, codes)
