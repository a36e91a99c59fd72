"""The `data` section of a plan."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from simcred.schemas._base import Label, Labels, Section, SomeLabels, shorthand

Delimiter = Literal["comma", "semicolon", "tab", "pipe", "spaces"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first"]

_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,8}):([A-Z]{1,3})([1-9][0-9]{0,8})?")
_SIGNS = {",": "comma", ";": "semicolon", "\t": "tab", "\\t": "tab", "|": "pipe", " ": "spaces", ".": "point"}


class Area(NamedTuple):
    """A block of cells, counted from 0, without its `bottom` row and `right` column."""

    top: int
    left: int
    bottom: int | None
    right: int


def column_number(letters: str) -> int:
    """A is 1 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _area(cells: str) -> Area:
    if match := _RANGE.fullmatch(re.sub(r"[$\s]", "", cells).upper()):
        left, top, right, bottom = match.groups()
        area = Area(
            int(top) - 1, column_number(left) - 1, int(bottom) if bottom else None, column_number(right)
        )
        if area.left < area.right and (area.bottom is None or area.top < area.bottom):
            return area
    raise ValueError(f"is {cells!r}. Give the top left and bottom right cells, such as A3:E60, or A3:E.")


def _named(value: Any) -> Any:
    return _SIGNS.get(value, value) if isinstance(value, str) else value


class SummaryColumns(Section):
    """Headers of the columns that summarise a response's runs, one row to a condition."""

    mean: Label
    sd: Label
    n: Label


def _form(value: Any) -> str:
    return "<summary>" if isinstance(value, dict | SummaryColumns) else "<headers>"


Column = Annotated[
    Annotated[SummaryColumns, Tag("<summary>")] | Annotated[SomeLabels, Tag("<headers>")],
    Discriminator(_form),
]


class Source(Section):
    """Where the live or the simulated runs are, and how to read them."""

    path: SomeLabels
    """A file, a glob or a list of them, relative to the plan."""
    sheet: Label | None = None
    """The workbook's sheet, where more than one has the plan's columns."""
    cells: Label | None = None
    """Where the table is, header included, such as A3:E60. A3:E runs to the last row."""
    columns: dict[Label, Column] = Field(default_factory=dict)
    """The file's header for each plan name. A list, or a pattern with *, means replicates side by side."""
    where: dict[Label, SomeLabels] = Field(default_factory=dict)
    """Keep only the rows that have these values."""
    missing: Labels = ()
    """Further spellings of an empty value."""
    header_row: int | None = Field(None, ge=1)
    """The row that holds the headers, counted from the top of the file. By default it is looked for."""
    encoding: Label | None = None
    """The encoding of a text file, such as cp1251. By default it is detected."""
    delimiter: Annotated[Delimiter | None, shorthand(_named, Delimiter | Literal[",", ";", "|"] | None)] = (
        None
    )
    """What separates the columns of a text file. By default it is detected."""
    decimal: Annotated[DecimalMark | None, shorthand(_named, DecimalMark | Literal[".", ","] | None)] = None
    """The decimal mark, where the file leaves it open whether 1,234 is about one or about a thousand."""
    date_order: DateOrder | None = None
    """How to read a key such as 01/02/2024, where the file leaves it open."""

    @field_validator("cells")
    @classmethod
    def _is_a_range(cls, cells: str | None) -> str | None:
        if cells is not None:
            _area(cells)
        return cells

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None and "a,1\n".encode(encoding).decode(encoding) != "a,1\n":
                raise LookupError
        except (LookupError, ValueError):
            raise ValueError(f"is {encoding!r}. Name an encoding, such as utf-8, utf-16 or cp1252.") from None
        return encoding

    @model_validator(mode="after")
    def _header_within_cells(self) -> Self:
        area, row = self._area, self.header_row
        if area and row and not area.top < row <= (area.bottom or row):
            raise ValueError(f"has `header_row` {row} outside `cells` {self.cells}. Change one of them.")
        return self

    @property
    def _area(self) -> Area | None:
        return _area(self.cells) if self.cells else None


def _source(value: Any) -> Any:
    return value if value is None or isinstance(value, dict | Source) else {"path": value}


_Source = Annotated[Source | None, shorthand(_source, str | list[str] | Source | None)]


class Data(Section):
    """The live and simulated runs, and how they belong together."""

    live: _Source = None
    sim: _Source = None
    match_by: Labels = ()
    """`row`, or the columns that tie each live run to its own simulation runs."""
    on_missing: Literal["drop", "refuse"] = "drop"
    """What to do with a row whose response is empty."""

    @property
    def _match_keys(self) -> tuple[str, ...]:
        """The key columns; none when runs are unmatched or matched by position."""
        return () if self.match_by == ("row",) else self.match_by
