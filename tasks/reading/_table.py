"""A table of cells under its headers, and how it is found among a file's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS_ABOVE_HEADER
from simcred.tasks.reading._cells import Cells, Positions, cell_text
from simcred.tasks.reading._spelling import spelt_number
from simcred.tasks.reading._wanted import Request

Row = Sequence[Any]


@dataclass
class Table:
    headers: list[str]
    columns: list[Cells]
    rows: Positions
    """The file's own number for each row."""
    how_read: list[str] = field(default_factory=list)
    above: tuple[int, ...] = ()
    """The rows above the header that hold something."""
    records: bool = False
    """The format has no layout: its last rows are runs even when they are empty."""
    sheet: str = ""
    first_column: int = 0
    delimiter: str | None = None
    widths: Positions | None = None
    """For text whose rows differ in length: the number of fields in each."""
    continues: bool = False
    """There are more numbers directly below the plan's `cells`."""


@dataclass(frozen=True, order=True)
class Header:
    """The row that best fits the plan. A better fit compares greater."""

    complete: bool
    found: int
    position: int = field(compare=False)


def require_size(name: str, rows: int, columns: int, most: int = MAX_CELLS) -> None:
    if columns > MAX_COLUMNS:
        problem = f"The table has {columns:,} columns; the limit is {MAX_COLUMNS:,}."
        raise DataError(Fault(name, problem, "Give each run a row, and remove columns that are not needed."))
    if rows * columns > most:
        problem = f"The table spans {rows:,} rows by {columns:,} columns; the limit is {most:,} cells."
        raise DataError(Fault(name, problem, "Remove stray cells, and rows or columns that are not needed."))


def crop(rows: Sequence[Row], request: Request) -> Sequence[Row]:
    """Only what lies within `cells`. Rows above it are emptied, so that every row keeps its number."""
    area = request.source._area
    if area is None:
        return rows
    return [row[area.left : area.right] if i >= area.top else () for i, row in enumerate(rows[: area.bottom])]


def last_header_row(request: Request) -> int:
    area = request.source._area
    return request.source.header_row or (area.top if area else 0) + MAX_ROWS_ABOVE_HEADER + 1


def find_header(rows: Sequence[Row], request: Request) -> Header:
    """The last of the best rows before the numbers start: a title may well repeat a column's name."""
    if stated := request.source.header_row:
        texts = [cell_text(cell) for cell in rows[stated - 1]] if stated <= len(rows) else []
        return Header(*request.score(texts), stated - 1)
    best, widest, since = Header(False, 0, 0), 0, 0
    for position, row in enumerate(rows[: last_header_row(request)]):
        filled = list(islice(filter(None, map(cell_text, row)), 50))
        if not filled:
            continue
        numbers = sum(text[-1].isdigit() and spelt_number(text) is not None for text in filled)
        if best.complete and (numbers or since > 5):
            break
        since += 1
        if since > 20 and numbers >= len(filled) * (0.5 if best.found else 0.9):
            continue
        header = Header(*request.score([cell_text(cell) for cell in row[: MAX_COLUMNS + 1]]), position)
        wider = header == best and len(filled) > widest and (best.complete or not numbers)
        if header > best or (wider and not _is_outcome(rows[best.position], row, request)):
            best, widest, since = header, len(filled), 0
    return best


def _is_outcome(header: Row, row: Row, request: Request) -> bool:
    """A lone column of words called "hit" may well hold the word "hit"."""
    if len(request.wanted) > 1 or request.wanted[0].rule.kind == "number" or len(header) != len(row):
        return False
    first, second = (request.locate([cell_text(cell) for cell in each]) for each in (header, row))
    return first == second and bool(first[0])


def table_under(name: str, rows: Sequence[Row], header: int, request: Request) -> Table:
    """The table whose headers are in `rows[header]`, where `rows` are the whole file's."""
    inside = crop(rows, request)
    headers = [cell_text(cell) for cell in inside[header]] if header < len(inside) else []
    body = inside[header + 1 :]
    width = max(len(headers), max(map(len, body), default=0))
    require_size(name, len(body), width)
    columns = [Cells.of_values(column) for column in zip_longest(*body)]
    columns += [Cells(number=np.full(len(body), np.nan))] * (width - len(columns))
    table = Table(headers + [""] * (width - len(headers)), columns, np.arange(len(body)) + header + 2)
    table.above = tuple(i + 1 for i, row in enumerate(inside[:header]) if any(map(cell_text, row)))
    if area := request.source._area:
        table.first_column = area.left
        table.how_read.append(f"cells {request.source.cells}")
        below = rows[area.bottom][area.left : area.right] if area.bottom and area.bottom < len(rows) else ()
        table.continues = any(spelt_number(cell_text(cell)) is not None for cell in below)
    if header:
        table.how_read.append(f"headers in row {header + 1}")
    return table
