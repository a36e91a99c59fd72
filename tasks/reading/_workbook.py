"""Workbooks: xlsx, xls and ods."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from simcred._errors import DataError, Fault, suggest
from simcred.schemas._limits import MAX_ROWS_ABOVE_HEADER
from simcred.tasks.reading._cells import cell_text
from simcred.tasks.reading._spelling import fold, quoted, some
from simcred.tasks.reading._survey import Merge, Survey
from simcred.tasks.reading._table import Header, Table, crop, find_header, table_under
from simcred.tasks.reading._wanted import Request

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_Sheet = tuple[Header, str, list[list[Any]], list[Merge]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise DataError(Fault(name, "The workbook has a password.", "Save a copy without it.")) from error
    except BaseException as error:  # A panic in calamine is no Exception.
        problem = f"The file is not a workbook that can be read ({str(error)[:100]})."
        raise DataError(Fault(name, problem, "Open it and save it again as xlsx or CSV.")) from error


def read_workbook(name: str, content: bytes, request: Request) -> Table:
    with _refusing_damage(name):
        survey = Survey(name, content) if content.startswith(_ZIP) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    fitting: list[str] = []
    best: _Sheet | None = None
    for title in _candidates(name, titles, request):
        with _refusing_damage(name):
            rows, merges = _load(book, title, survey)
        header = find_header(crop(rows, request), request)
        if not header.complete and merges:
            header = max(header, find_header(crop(_lowered(rows, merges), request), request))
        fitting += [title] if header.complete else []
        if best is None or header > best[0]:
            best = header, title, rows, merges
    if best is None:
        raise DataError(
            Fault(name, "The workbook has no sheet of cells.", "Check that it is the right file.")
        )
    if len(fitting) > 1:
        problem = f"More than one sheet has the plan's columns: {some(map(quoted, fitting))}."
        raise DataError(Fault(name, problem, f"Under {request.key}, name one with `sheet`."))
    header, title, rows, merges = best
    filled = _fill_merged(rows, merges, header.position, request)
    table = table_under(name, rows, header.position, request)
    table.sheet = title
    table.how_read.insert(0, f"workbook, sheet {quoted(title)}")
    table.how_read += ["merged cells apply to each of their rows"] if filled else []
    return table


def _candidates(name: str, titles: list[str], request: Request) -> list[str]:
    wanted = request.source.sheet
    if wanted is None:
        return titles
    found = [wanted] if wanted in titles else [title for title in titles if fold(title) == fold(wanted)]
    if not found:
        raise DataError(Fault(name, f"There is no sheet {quoted(wanted)}.", suggest(wanted, titles)))
    return found


def _load(book: CalamineWorkbook, title: str, survey: Survey | None) -> tuple[list[list[Any]], list[Merge]]:
    seen = survey.sheet(title) if survey else None
    sheet = book.get_sheet_by_name(title)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), text in seen.errors.items() if seen else ():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return rows, sheet.merged_cell_ranges or (seen.merges if seen else [])


def _lowered(rows: list[list[Any]], merges: list[Merge]) -> list[list[Any]]:
    """The top rows, with each merged cell's text in its last row: where the lower tier of headers is."""
    head = [list(row) for row in rows[:MAX_ROWS_ABOVE_HEADER]]
    for (top, left), (bottom, _) in merges:
        if top < bottom < len(head) and left < min(len(head[top]), len(head[bottom])):
            head[bottom][left] = head[top][left]
    return head


def _fill_merged(rows: list[list[Any]], merges: list[Merge], header: int, request: Request) -> bool:
    """Give a merged header to each of its columns, and a merged factor or key to each of its rows.

    A merged response stays in its first row: one measurement is not several runs.
    """
    if header >= len(rows):
        return False
    for (top, left), (bottom, right) in merges:
        if top <= header <= bottom and left < len(rows[top]):
            for column in range(left, min(right + 1, len(rows[header]))):
                rows[header][column] = rows[top][left]
    area = request.source._area
    places = request.locate([cell_text(cell) for cell in crop(rows[: header + 1], request)[-1]])
    pairs = zip(request.wanted, places, strict=True)
    shared = {at + (area.left if area else 0) for want, place in pairs if not want.response for at in place}
    filled = False
    for (top, left), (bottom, right) in merges:
        if header < top < len(rows) and left in shared and left == right and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                if left < len(row) and any(map(cell_text, row)):
                    row[left], filled = rows[top][left], True
    return filled
