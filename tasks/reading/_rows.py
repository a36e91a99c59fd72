"""Which rows of a table are runs, and which are units, comments, summaries and notes."""

import re
from collections.abc import Sequence

import numpy as np

from simcred.tasks.reading._cells import Mask
from simcred.tasks.reading._labels import is_blank, label_finder
from simcred.tasks.reading._layout import Layout
from simcred.tasks.reading._spelling import CENSORED, fold, literal, quoted
from simcred.tasks.reading._summaries import SUMMARY_LABEL, doubt_unlabelled_summary, set_aside_summaries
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
    doubt_unlabelled_summary(layout)
    _ragged_rows(layout)
    _split_numbers(layout)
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


def _units(layout: Layout) -> None:
    """The first row gives units if it has one, and nothing that could be a value."""
    if layout.table.records or not layout.runs.any():
        return
    row = int(layout.runs.argmax())
    if any(cells.numeric[row] for cells in layout.columns):
        return
    texts = {at: layout.columns[at].shown(row) for _, at in layout.used}
    units = {}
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
            return
    dashes = layout.filled[row] > 1 and not any(c.shown(row).strip(_NO_UNIT) for c in layout.columns)
    if units or dashes:
        layout.units = units
        layout.set_aside(_rows_like(layout, texts), "gives the units")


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
    after_gap = np.logical_or.accumulate(layout.filled == 0)
    for at in np.unique(layout.leftmost[lone]):
        cells = layout.columns[at]
        value = cells.numeric | layout.declared(at) | cells.matching(CENSORED)
        words = (~layout.answered & cells.matching("[ :]")) | (after_gap & cells.matching(r"\S \S+ \S|: "))
        lone &= (layout.leftmost != at) | (words & ~value)
    below = np.logical_or.accumulate(summaries) & ~layout.answered
    if layout.identifying:
        below &= layout.unidentified
    layout.set_aside(layout.at_the_end(lone | below), "is a note below the table")


def _ragged_rows(layout: Layout) -> None:
    """A row of text with a field too many or too few has its values under the wrong headers."""
    table = layout.table
    if table.widths is None:
        return
    width, widths = int(table.widths[0]), table.widths[1:]
    headed = min(max(width - table.first_column, 1), len(layout.columns))
    remedy = "Quote a cell that holds the separator, such as a decimal comma, and head every column."
    beyond = layout.any_filled(range(headed, len(layout.columns)))
    layout.doubt(beyond, f"The row has more fields than the {width} headers.", remedy)
    whole, short = layout.runs & (widths >= width), widths < width
    if (table.delimiter or "").strip(" "):
        # Some programs end a row at its last value, but none leaves out a number that all the others have.
        short &= layout.answered & bool(whole.any() and layout.columns[headed - 1].numeric[whole].all())
    remedy = "Write NA for each empty cell, and check that the file was not cut short."
    layout.doubt(short, f"The row has fewer fields than the {width} headers.", remedy)


def _split_numbers(layout: Layout) -> None:
    """An unquoted 12,5 between commas goes unseen if the row has an empty cell to spare."""
    table = layout.table
    if table.delimiter != "," or layout.request.source.decimal == "point":
        return
    wider = layout.none() if table.widths is None else table.widths[1:] > table.widths[0]
    in_use = {at for _, at in layout.used}
    for at in sorted(
        {at for want, at in layout.used if want.rule.kind == "number"} - {len(layout.columns) - 1}
    ):
        # The one header "miss, ft" splits just as its numbers do.
        following = table.headers[at + 1]
        lone = len(layout.columns) == 2 and known_unit(following)
        suspect = wider if following and not lone else layout.runs
        if not suspect.any():
            continue
        whole = layout.columns[at].matching(r"^[-+]?[0-9]+$", numbers_too=True)
        split = suspect & whole & layout.columns[at + 1].matching("^[0-9]+$", numbers_too=True)
        if at + 1 not in in_use or not suspect[layout.runs].all():
            problem = f"{quoted(table.headers[at])} and the next field may be one number, split at its comma."
            remedy = (
                f"Quote such numbers or, if they are two, add `decimal: point` under {layout.request.key}."
            )
            layout.doubt(split, problem, remedy)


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
