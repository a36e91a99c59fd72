"""Workbooks: xlsx, xls and ods."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simcred._errors import DataError, Fault, suggest
from simcred.schemas._limits import MAX_ROWS_ABOVE_HEADER
from simcred.tasks.reading._cells import cell_text
from simcred.tasks.reading._spelling import fold, number_text, quoted, some
from simcred.tasks.reading._survey import Merge, Seen, Survey
from simcred.tasks.reading._table import Header, Table, crop, find_header, table_under
from simcred.tasks.reading._units import known_unit
from simcred.tasks.reading._wanted import Request
from simcred.tasks.reading._xls import XlsSurvey

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_Sheet = tuple[Header, str, list[list[Any]], Seen]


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
        zipped = Survey(name, content) if content.startswith(_ZIP) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        survey = zipped or XlsSurvey(content)
        hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    fitting: list[str] = []
    best: _Sheet | None = None
    for title in _candidates(name, titles, request):
        with _refusing_damage(name):
            rows, seen = _load(book, title, survey)
        header = find_header(crop(rows, request), request)
        if not header.complete and seen.merges:
            header = max(header, find_header(crop(_lowered(rows, seen.merges), request), request))
        fitting += [title] if header.complete else []
        if best is None or header > best[0]:
            best = header, title, rows, seen
    if best is None:
        raise DataError(
            Fault(name, "The workbook has no sheet of cells.", "Check that it is the right file.")
        )
    if len(fitting) > 1:
        problem = f"More than one sheet has the plan's columns: {some(map(quoted, fitting))}."
        raise DataError(Fault(name, problem, f"Under {request.key}, name one with `sheet`."))
    header, title, rows, seen = best
    if header.complete and title in hidden and request.source.sheet is None:
        problem = f"The only sheet that has the plan's columns, {quoted(title)}, is hidden."
        remedy = f"Under {request.key}, name the right sheet with `sheet`, and its headers with `columns`."
        raise DataError(Fault(name, problem, remedy))
    percentages = _read_percentages(rows, seen, header.position, request)
    filled = _fill_merged(rows, seen.merges, header.position, request)
    table = table_under(name, rows, header.position, request)
    table.sheet = title
    table.how_read.insert(0, f"workbook, sheet {quoted(title)}")
    table.how_read += ["merged cells apply to each of their rows"] if filled else []
    table.how_read += percentages
    return table


def _candidates(name: str, titles: list[str], request: Request) -> list[str]:
    wanted = request.source.sheet
    if wanted is None:
        return titles
    found = [wanted] if wanted in titles else [title for title in titles if fold(title) == fold(wanted)]
    if not found:
        raise DataError(Fault(name, f"There is no sheet {quoted(wanted)}.", suggest(wanted, titles)))
    return found


def _load(book: CalamineWorkbook, title: str, survey: Survey | XlsSurvey) -> tuple[list[list[Any]], Seen]:
    seen = survey.sheet(title)
    sheet = book.get_sheet_by_name(title)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), text in seen.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    seen.merges = sheet.merged_cell_ranges or seen.merges
    return rows, seen


def _read_percentages(rows: list[list[Any]], seen: Seen, header: int, request: Request) -> list[str]:
    """A cell that shows 15% stores 0.15. It is 15 where the plan or the header speaks of percentages."""
    if not seen.percentages or header >= len(rows):
        return []
    left = area.left if (area := request.source._area) else 0
    head = (
        _lowered(rows[: header + 1], seen.merges)[header] if header < MAX_ROWS_ABOVE_HEADER else rows[header]
    )
    headers = [cell_text(cell) for cell in head[left : area.right if area else None]]
    phrases = []
    for want, place in zip(request.wanted, request.locate(headers), strict=True):
        for at in (at for at in place if at + left in seen.percentages):
            worded = any(label.endswith("%") for label in want.rule.labels)
            shown = worded or (known_unit(want.unit) == "%" if want.unit else "%" in headers[at])
            phrases.append(
                f"a percentage such as 15% in {quoted(headers[at])} read as {15 if shown else 0.15}"
            )
            # Taken out, so that a column that the plan names twice is not multiplied twice.
            for row in seen.percentages.pop(at + left) if shown else ():
                if header < row < len(rows) and type(x := rows[row][at + left]) in (int, float):
                    number = float(100 * Decimal(repr(x)))
                    rows[row][at + left] = f"{number_text(number)}%" if worded else number
    return phrases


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
