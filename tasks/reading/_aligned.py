"""Text whose columns are separated by spaces."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simcred.tasks.reading._cells import Cells

_FIELDS = {
    "  ": re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*'),
    " ": re.compile(r'"[^"]*"(?!\S)|\S+'),
}
GAPS = tuple(_FIELDS)
"""Two spaces or more, which lets a cell hold single ones; or any."""


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field


def _uncommented(header: str) -> str:
    return re.sub(r"^\s*[#%!]+(?=\s)", lambda sign: " " * len(sign[0]), header)


def split(line: str, gap: str) -> list[str]:
    """The fields of a line that may be the header."""
    return [_unquoted(field) for field in _FIELDS[gap].findall(_uncommented(line))]


def rows(lines: list[str], gap: str) -> list[list[str]]:
    """The header and the rows under it. A short row's fields go under the headers that they line up with."""
    spans = [field.span() for field in _FIELDS[gap].finditer(_uncommented(lines[0]))]
    found = [split(lines[0], gap)]
    fields = [list(_FIELDS[gap].finditer(line)) for line in lines[1:]]
    # pandas and R print row numbers to the left of the first header.
    if spans and all(row[0].end() < spans[0][0] and len(row) > len(spans) for row in fields if row):
        numbers = [row[0][0] for row in fields if row]
        if all(map(str.isdigit, numbers)) and len(set(numbers)) == len(numbers) > 0:
            spans.insert(0, (0, spans[0][0] - 1))
            found[0].insert(0, "")
    full = [row for row in fields if len(row) == len(spans)][:50]
    aligned = all(_places(row, spans) == list(range(len(spans))) for row in full)
    # With single spaces and no full row, two headers may well be one of two words.
    aligned &= bool(full) or gap != " "
    for line, row in zip(lines[1:], fields, strict=True):
        cells = [_unquoted(field[0]) for field in row]
        if 0 < len(row) < len(spans) and aligned and (places := _places(row, spans)):
            by_place = dict(zip(places, cells, strict=True))
            cells = [by_place.get(place, "") for place in range(len(spans))]
        elif len(row) != len(spans) and line.lstrip().startswith("#"):
            cells = [line]
        found.append(cells)
    return found


def _places(row: list[re.Match[str]], spans: list[tuple[int, int]]) -> list[int] | None:
    """The one header that each field lies under, if each has its own."""
    places = []
    for field in row:
        over = [i for i, (start, end) in enumerate(spans) if start < field.end() and field.start() < end]
        if len(over) != 1 or over[0] in places:
            return None
        places += over
    return places


def regular_columns(body: str, gap: str, width: int) -> list[Cells] | None:
    """The columns, if every line has one plain word for each header."""
    if '"' in body:
        return None
    lines = pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten()
    fields = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    if not pc.all(pc.equal(pc.list_value_length(fields), width)).as_py():
        return None
    if gap != " " and pc.any(pc.match_substring_regex(lines, r"\S \S")).as_py():
        return None
    words = fields.flatten()
    return [Cells.of_text(words.take(np.arange(start, len(words), width))) for start in range(width)]
