"""Delimited text. The delimiter is the one under which the plan's headers appear."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_COLUMNS
from simcred.tasks.reading import _aligned
from simcred.tasks.reading._cells import Cells, as_cells
from simcred.tasks.reading._table import (
    Header,
    Table,
    crop,
    find_header,
    last_header_row,
    require_size,
    table_under,
)
from simcred.tasks.reading._wanted import Request

_ONE_COLUMN = "\0"
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_WORDS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "pipes",
    **dict.fromkeys(_aligned.GAPS, "spaces"),
}
_HEAD_BYTES = 2_000_000
LARGE = 20_000
"""Text longer than this goes to Arrow's parser, if it is regular."""


def read_text(name: str, text: str, request: Request) -> Table:
    stated = request.source.delimiter
    choices = [*_DELIMITERS.values(), _ONE_COLUMN, *_aligned.GAPS]
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        choices, text = [declared[1]], text[declared.end() - 1 :]
    if stated:
        choices = list(_aligned.GAPS) if stated == "spaces" else [_DELIMITERS[stated]]
    head = text[:_HEAD_BYTES].split("\n", last_header_row(request))[: last_header_row(request)]
    delimiter, header = _choose(name, head, choices, request)
    if delimiter == _ONE_COLUMN:
        # Programs write an empty value as "" where it would otherwise be an empty line.
        text = re.sub(r'(?m)^""$', "NA", text)
    table = _read(name, text, head, delimiter, header.position, request)
    table.delimiter = delimiter
    how = (
        "one column" if delimiter == _ONE_COLUMN else f"separated by {_WORDS.get(delimiter, repr(delimiter))}"
    )
    table.how_read.insert(0, how)
    return table


def _head_rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """The top of a file, read leniently: a title's stray quote must not swallow the header."""
    if delimiter in _aligned.GAPS:
        return [_aligned.split(line, delimiter) for line in lines]
    rows = []
    for position, line in enumerate(lines):
        if '"' not in line:
            rows.append(line.split(delimiter))
            continue
        for quoted_line, strict in ((lines[position : position + 10], True), ([line], False)):
            try:
                rows.append(next(_reader([f"{each}\n" for each in quoted_line], delimiter, strict), []))
                break
            except csv.Error:
                continue
        else:
            rows.append([])
    return rows


def _reader(lines: Sequence[str] | io.StringIO, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _choose(name: str, head: list[str], choices: list[str], request: Request) -> tuple[str, Header]:
    whole = "\n".join(head)
    present = [each for each in choices if each in whole or each == _ONE_COLUMN] or choices[:1]
    fits = []
    for delimiter in present:
        if delimiter != "  ":
            # A quick refusal, with room for quoted delimiters. The exact count follows.
            fields = (len(line.split()) if delimiter == " " else line.count(delimiter) + 1 for line in head)
            if (most := max(fields)) > 4 * MAX_COLUMNS:
                require_size(name, 1, most)
        fits.append(fit := _fit(head, delimiter, request))
        if fit.header.found == len(request.wanted) and fit.table_like:
            break
    best = max(fits, key=lambda fit: fit[:-1])
    # Commas and spaces occur within cells too. "miss rate,shot" must not pass for "miss" and "rate,shot".
    if best.delimiter in (",", *_aligned.GAPS) and best.header.found:
        for other in ";|\t,":
            if other == best.delimiter:
                break
            if other in present and _splits_evenly(head[best.header.position :][:50], other):
                return other, best.header
    return best.delimiter, best.header


def _splits_evenly(lines: list[str], delimiter: str) -> bool:
    rows = _head_rows([line.strip().strip(delimiter) for line in lines if line.strip()], delimiter)
    widths = [len(row) for row in rows]
    return widths[0] > 1 and 2 * widths.count(widths[0]) > len(widths)


class _Fit(NamedTuple):
    """How well a delimiter suits a file, weightiest first.

    A title can hold the plan's words too, but the rows beneath it do not have its shape.
    """

    header: Header
    table_like: bool
    aligned: float
    splits: bool
    one_column: bool
    delimiter: str


def _fit(head: list[str], delimiter: str, request: Request) -> _Fit:
    rows = crop(_head_rows(head, delimiter), request)
    header = find_header(rows, request)
    width = len(rows[header.position]) if header.position < len(rows) else 0
    spaced, body = delimiter in _aligned.GAPS, rows[header.position + 1 :]
    if spaced and body and header.found and not request.source.cells:
        headers, *body = _aligned.rows(head[header.position :], delimiter)
        width = len(headers)
    below = [len(row) for row in body if any(row)]
    regular = below.count(width) / len(below) if below else 1
    splits = width > 1 and not spaced
    aligned = regular if spaced and width > 1 and header.found and regular >= 0.5 else 0
    return _Fit(header, splits and regular >= 0.5, aligned, splits, delimiter == _ONE_COLUMN, delimiter)


def _read(name: str, text: str, head: list[str], delimiter: str, header: int, request: Request) -> Table:
    above = _head_rows(head[:header], delimiter)
    start, end = sum(len(line) + 1 for line in head[:header]), len(text)
    end -= len(tail := text[-1000:]) - len(tail.rstrip("\n"))
    headers = _head_rows(head[header : header + 1], delimiter)[0] if header < len(head) else []
    require_size(name, text.count("\n", start, end), len(headers))
    if end - start > LARGE and headers and not request.source.cells:
        read = _aligned.regular_columns if delimiter in _aligned.GAPS else _regular_columns
        if columns := read(text[start + len(head[header]) + 1 : end], delimiter, len(headers)):
            table = table_under(name, [*above, headers], header, request)
            table.columns, table.rows = columns, np.arange(len(columns[0])) + header + 2
            return table
    if delimiter in _aligned.GAPS:
        rows = _aligned.rows(text[start:end].split("\n"), delimiter)
    else:
        rows = _rows(name, text[start:end], delimiter, header + 1)
    # R writes no header over its row names.
    names = all(re.match(r'"\d+"', line) for line in head[header + 1 :][:20] if line)
    if len(rows) > 1 and names and all(len(row) == len(rows[0]) + 1 for row in rows[1:]):
        rows[0].insert(0, "")
    table = table_under(name, [*above, *rows], header, request)
    widths = np.array([len(row) for row in rows], dtype=np.intp)
    if (widths != widths[:1]).any():
        table.widths = widths[: len(table.rows) + 1]
    return table


def _rows(name: str, text: str, delimiter: str, first: int) -> list[list[str]]:
    rows: list[list[str]] = []
    remedy = 'Close the quote, and double any quote inside a cell: "a 5"" shell".'
    # A comment may hold any quotes, and aligned text may have spaces after a closing one.
    text = re.sub(r'(?m)^#[^\n]*"[^\n]*$', lambda line: line[0] if line[0].count('"') % 2 == 0 else "#", text)
    text = re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', text)
    try:
        for row in _reader(io.StringIO(text, newline="\n"), delimiter, strict=True):
            if len(row) > MAX_COLUMNS:
                require_size(name, 1, len(row))
            rows.append(row)
    except csv.Error as error:
        problem = f"A quote is not closed properly, or a cell is too long ({error})."
        raise DataError(Fault(f"{name}, row {first + len(rows)}", problem, remedy)) from error
    if len(rows) <= text.count("\n"):
        for number, row in enumerate(rows, first):
            if any("\n" in cell and cell.count(delimiter) >= max(len(rows[0]) - 1, 2) for cell in row):
                problem = "A quote opens here and takes in the rows below it."
                raise DataError(Fault(f"{name}, row {number}", problem, remedy))
    return rows


def _regular_columns(body: str, delimiter: str, width: int) -> list[Cells] | None:
    """The columns, if every line is one row of the header's width and every quote encloses a whole cell."""
    if not delimiter.isascii() or delimiter == '"' or not body:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode("utf-8", "replace")),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter.replace(_ONE_COLUMN, "\x1f"), quote_char=False, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
        return as_cells(_unquoted if '"' in body else Cells.of_text, table.columns)
    except (pa.ArrowInvalid, csv.Error):
        return None


def _unquoted(strings: Any) -> Cells:
    cells = Cells.of_text(strings)
    holds_quote = pc.match_substring(cells.text, '"')
    if not pc.any(holds_quote).as_py():
        return cells
    enclosed = pc.match_substring_regex(cells.text, '^"[^"]*"$')
    if not pc.all(pc.equal(holds_quote, enclosed)).as_py():
        raise csv.Error("A quote does not enclose a whole cell.")
    return Cells.of_text(pc.utf8_trim(cells.text, '"'))
