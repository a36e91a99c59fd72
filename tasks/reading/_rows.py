"""Which rows of a table are runs, and which are units, comments, summaries and notes."""

import re
from collections.abc import Sequence

import numpy as np

from simcred.tasks.reading._arithmetic import doubt_unlabelled_summaries
from simcred.tasks.reading._cells import Mask
from simcred.tasks.reading._labels import is_blank, label_finder
from simcred.tasks.reading._layout import Layout
from simcred.tasks.reading._shifts import doubt_shifted_fields
from simcred.tasks.reading._spelling import CENSORED, fold, literal
from simcred.tasks.reading._summaries import SUMMARY_LABEL, set_aside_summaries
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._units import bracketed, known_unit, same_unit
from simcred.tasks.reading._wanted import Request, Wanted

_COMMENT = r"^(#|//|[%!] )"
_ERROR_CELL = r"^#[a-z/0]+[!?]$|^#n/?a$|^##+$"
_RULED = r"^[-=_:+ ]{3,}$"
_ANY_SIGN = f"{SUMMARY_LABEL}|{_COMMENT}|{_RULED}"
_NO_UNIT = "-–— ()[]"


def sort_rows(table: Table, request: Request, used: Sequence[tuple[Wanted, int]]) -> Layout:
    layout = Layout(table, request, used)
    commented = summaries = layout.none()
    if texts := [at for at, cells in enumerate(table.columns) if cells.simple is None]:
        _units(layout)  # Before the comments too: the unit of a run number may be given as #.
        if signed := [at for at in texts if table.columns[at].matching(_ANY_SIGN).any()]:
            commented = _comments(layout, signed)
        if set(layout.responses) & set(texts):
            _repeated_headers(layout)
        if layout.aside and not layout.units:
            _units(layout)
        if signed:
            summaries = set_aside_summaries(layout, signed)
        if len(table.columns) > 1 and not table.records:
            _notes(layout, summaries)
    doubt_unlabelled_summaries(layout)
    doubt_shifted_fields(layout)
    _empty_rows(layout, commented)
    return layout


def _rows_like(layout: Layout, texts: dict[int, str]) -> Mask:
    same = layout.runs.copy()
    for at, text in texts.items():
        cells = layout.columns[at]
        same &= cells.matching(f"^{literal(text[:200])}$") if text else cells.blank
    return same


def _repeated_headers(layout: Layout) -> None:
    # A lone binary column called "hit" may well hold the word "hit".
    if len(layout.used) > 1 or all(want.rule.kind == "number" for want, _ in layout.used):
        repeats = _rows_like(layout, {at: layout.table.headers[at] for _, at in layout.used})
        layout.set_aside(repeats, "repeats the headers")
        if repeats.any():
            _second_table(layout, repeats)


def _second_table(layout: Layout, repeats: Mask) -> None:
    """Headers that come again with a title of their own, or with other columns, head something else."""
    headers = [fold(header) for header in layout.table.headers]
    for row in np.flatnonzero(repeats)[:100]:
        again = [fold(cells.shown(row)) for cells in layout.columns]
        differs = any(
            new and old and old.lstrip("#%!/") != new.lstrip("#%!/")
            for old, new in zip(headers, again, strict=True)
        )
        last = int(np.flatnonzero(layout.filled[:row]).max(initial=0))
        titled = last and layout.runs[last] and layout.filled[last] == 1 and not layout.filled[last - 1]
        if differs or (titled and not any(cells.numeric[last] for cells in layout.columns)):
            problem = f"The row is in a second table, whose headers are in row {layout.table.rows[row]}."
            remedy = f"Under {layout.request.key}, choose one table with `cells`; or join the two."
            layout.doubt((np.arange(layout.size) > row) & layout.answered, problem, remedy)
            return


def _units(layout: Layout) -> None:
    """The first row gives units if it has one, and nothing that could be a value."""
    if layout.table.records or not layout.runs.any():
        return
    row = int(layout.runs.argmax())
    if any(cells.numeric[row] for cells in layout.columns):
        return
    texts = {at: layout.columns[at].shown(row) for _, at in layout.used}
    first = layout.columns[0].shown(row)
    if re.fullmatch(r"[\w-]*\d", first) and not known_unit(first) and 0 not in layout.responses:
        return  # A run's name, such as S1.
    units, unknown = {}, {}
    for want, at in layout.used:
        text = texts[at]
        unit = bracketed(text) or text
        if label_finder(want.rule.labels)(text) is not None or re.search(CENSORED, text, re.IGNORECASE):
            return
        if is_blank(unit, layout.request.source.missing) or not text.strip(_NO_UNIT):
            continue
        measured = want.rule.kind == "number" and (known_unit(text) or same_unit(text, want.unit or ""))
        if measured or (unit != text and not re.fullmatch(r"[-+\d.,]+", unit)):
            units[at] = unit
        elif (want.rule.kind != "label" or want.response) and fold(text) not in ("unit", "units"):
            # Beside a sure unit: another unit, a key's pattern such as yyyy-mm-dd, or a coding such as Y/N.
            if (want.rule.kind == "key" and re.search(r"\d", text)) or (
                want.rule.kind in ("binary", "label") and "/" not in text
            ):
                return
            unknown[at] = text
    if unknown and not any(known_unit(unit) for unit in units.values()):
        return
    units |= unknown
    dashes = layout.filled[row] > 1 and not any(c.shown(row).strip(_NO_UNIT) for c in layout.columns)
    if units or dashes:
        layout.units = units
        layout.set_aside(_rows_like(layout, texts if units else texts | {0: first}), "gives the units")


def _comments(layout: Layout, signed: list[int]) -> Mask:
    """Returns the comments that have several cells, which may be runs that were struck out."""
    ruled = sum(layout.columns[at].matching(_RULED).astype(np.intp) for at in signed)
    long = layout.columns[0].matching("^[-=_]{5,}$") & (len(layout.columns) > 1)
    layout.set_aside((ruled == layout.filled) & ((layout.filled > 1) | long), "is a ruled line")
    if signed[0] != 0:
        return layout.none()
    first = layout.columns[0]
    marked = layout.runs & first.matching(_COMMENT) & ~first.matching(_ERROR_CELL) & ~layout.declared(0)
    several = layout.filled > 1
    if (
        not (layout.runs & ~marked & ~first.matching(SUMMARY_LABEL) & several).any()
        and len(layout.columns) > 1
    ):
        # Where every run starts with the sign, it is part of the runs' names: #1, #2.
        marked &= ~several | ~layout.answered | first.matching("^(#|//) [^0-9]")
    elif not first.numeric.any() and not any(at == 0 for want, at in layout.used if want.rule.labels):
        named = marked & several & first.matching("^#[0-9]+$")
        problem = "The row starts with #, which could mark a comment or be part of the run's name."
        layout.doubt(named, problem, "Delete the row, or take the # out.")
        marked &= ~named
    layout.set_aside(marked, "is a comment")
    return marked & (several | first.matching("^(#|//) ?[-.0-9]+$"))


def _notes(layout: Layout, summaries: Mask) -> None:
    """Below the last run: lines of words, and whatever has no response and follows a summary."""
    lone = layout.runs & (layout.filled == 1)
    if not (lone.any() or summaries.any()):
        return
    after_gap = np.logical_or.accumulate(layout.filled == 0)
    for at in np.unique(layout.leftmost[lone]):
        cells = layout.columns[at]
        value = cells.numeric | layout.declared(at) | cells.matching(CENSORED)
        words = (~layout.answered & (after_gap | cells.matching("[ :]"))) | (
            after_gap & cells.matching(r"\S \S+ \S|: ")
        )
        lone &= (layout.leftmost != at) | (words & ~value)
    below = np.logical_or.accumulate(summaries) & ~layout.answered
    if layout.identifying:
        below &= layout.unidentified
    layout.set_aside(layout.at_the_end(lone | below), "is a note below the table")


def _empty_rows(layout: Layout, commented: Mask) -> None:
    """In a table of nothing but responses an empty row is a run without a value; elsewhere it is a gap."""
    empty = layout.filled == 0
    if not (empty.any() or commented.any()):
        return
    if not layout.table.records:
        empty &= np.logical_or.accumulate(layout.runs[::-1])[::-1]
    columns = enumerate(zip(layout.table.headers, layout.columns, strict=True))
    if all(at in layout.responses for at, (header, cells) in columns if header or not cells.blank.all()):
        layout.runs, empty = layout.runs | empty, layout.none()
    layout.gaps = tuple(np.cumsum(layout.runs)[empty | commented].tolist())
