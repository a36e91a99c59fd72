"""A file's columns, read with no plan to say which are wanted."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_FILE_BYTES
from simcred.schemas._source import Source
from simcred.tasks._dataset import Side
from simcred.tasks.reading._cells import Floats, cell_text
from simcred.tasks.reading._locate import matching_files
from simcred.tasks.reading._numbers import Notation, read_numbers
from simcred.tasks.reading._read import _content, read_table
from simcred.tasks.reading._spelling import fold, spelt_number
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._units import known_unit, split_header
from simcred.tasks.reading._wanted import Request
from simcred.tasks.reading._workbook import is_workbook

_MOSTLY = 0.9
_DELIMITERS = ("comma", "semicolon", "tab", "pipe")


@dataclass(frozen=True)
class Column:
    header: str
    text: pd.Series
    """Each cell as it is spelt; empty for a blank."""
    numbers: Floats
    """NaN for a blank, and infinite for what is not a number."""

    @cached_property
    def _name_and_unit(self) -> tuple[str, str | None]:
        name, unit = split_header(self.header)
        return (name, unit) if unit and known_unit(unit) else (self.header, None)

    @property
    def name(self) -> str:
        return " ".join(self._name_and_unit[0].split())

    @property
    def unit(self) -> str | None:
        return self._name_and_unit[1]

    @property
    def filled(self) -> int:
        return int(np.sum(~np.isnan(self.numbers)))

    @cached_property
    def values(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def numeric(self) -> bool:
        return len(self.values) >= _MOSTLY * self.filled

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of each value, under its first spelling and in order of appearance. None and NA may be levels."""
        kept = self.text[np.isfinite(self.numbers) if self.numeric else self.text != ""]
        spelt: dict[str | float, str] = {}
        counts: dict[str, int] = {}
        for text, count in kept.value_counts(sort=False).items():
            first = spelt.setdefault(sense(str(text)), str(text))
            counts[first] = counts.get(first, 0) + count
        return counts


def sense(text: str) -> str | float:
    """What is left of a value without its spelling."""
    return fold(text) if (number := spelt_number(text)) is None else number


@dataclass(frozen=True)
class Sheet:
    """The table of one side's files."""

    columns: dict[str, Column]
    """By name, folded."""
    title: str | None
    """The workbook's sheet, where it has several."""

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())).text)


def read_sheets(side: Side, pattern: Path) -> list[Sheet]:
    """The tables that a file, or the files of a glob, could be taken for: one, or one for each sheet."""
    paths = matching_files(Path(), str(pattern))
    if not paths:
        raise DataError(Fault(f"--{side}", f"There is no file {str(pattern)!r}.", "Give a file or a glob."))
    by_title: dict[str | None, list[dict[str, Column]]] = {}
    room = MAX_FILE_BYTES
    for path in paths:
        content = _content(str(path), path, room)
        room -= len(content)
        for title, table in _tables(side, str(path), content):
            if columns := _columns(table):
                by_title.setdefault(title, []).append(columns)
    if not by_title:
        problem = "No row of headers, with runs beneath it, was found."
        raise DataError(Fault(str(pattern), problem, "Give each column a name, and each run a row."))
    return [Sheet(_joined(parts), title) for title, parts in by_title.items()]


def _tables(side: Side, name: str, content: bytes) -> Iterator[tuple[str | None, Table]]:
    def read(**how: str) -> Table:
        return read_table(name, content, Request(side, Source.model_validate({"path": name, **how}), ()))

    if is_workbook(content):
        try:
            yield None, read()
        except DataError as error:
            if "More than one sheet" not in str(error):
                raise
            titles = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
            yield from ((title, read(sheet=title)) for title in titles)
        return
    tables, errors = [], []
    for how in ({}, *({"delimiter": each} for each in (*_DELIMITERS, "spaces"))):
        try:
            tables.append(table := read(**how))
        except DataError as error:
            errors.append(error)
            continue
        if table.records or (table.widths is None and _width(table) > 1):
            yield None, table
            return
    if not tables:
        raise errors[0]
    yield None, max(tables, key=_width)


def _width(table: Table) -> int:
    """How many headers are names, under this reading of the file."""
    names = [header for header in table.headers if header and spelt_number(header) is None]
    return 0 if any(sign in header for header in names for sign in ";\t|") else len(set(names))


def _columns(table: Table) -> dict[str, Column]:
    if not len(table.rows):
        return {}
    notation = Notation(None, table.delimiter, (), table.columns, table.columns)
    runs = ~np.all([cells.blank for cells in table.columns], axis=0)
    columns: dict[str, Column] = {}
    for header, cells in zip(table.headers, table.columns, strict=True):
        if header and spelt_number(header) is None and runs.any():
            codes, found = cells.spellings()
            text = np.array([*map(cell_text, found), ""], dtype=object)[codes]
            column = Column(header, pd.Series(text[runs]), read_numbers(cells, notation).values[runs])
            columns.setdefault(fold(column.name), column)
    return columns


def _joined(parts: list[dict[str, Column]]) -> dict[str, Column]:
    """The columns that every file has."""
    shared = [key for key in parts[0] if all(key in part for part in parts)] or list(parts[0])
    parts = [part for part in parts if shared[0] in part]
    return {
        key: Column(
            parts[0][key].header,
            pd.concat([part[key].text for part in parts if key in part], ignore_index=True),
            np.concatenate([part[key].numbers for part in parts if key in part]),
        )
        for key in shared
    }
