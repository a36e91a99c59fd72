"""The `data` section of a plan."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from simcred.schemas._base import Label, Labels, Section, shorthand


class SummaryColumns(Section):
    """Headers of the columns that summarise a response's runs, one row to a condition."""

    mean: Label
    sd: Label
    n: Label


def _form(value: Any) -> str:
    return "<summary>" if isinstance(value, dict | SummaryColumns) else "<headers>"


Column = Annotated[
    Annotated[SummaryColumns, Tag("<summary>")] | Annotated[Labels, Field(min_length=1), Tag("<headers>")],
    Discriminator(_form),
]


class Source(Section):
    """Where the live or the simulated runs are, and how to read them."""

    path: Annotated[Labels, Field(min_length=1)]
    """A file, a glob or a list of them, relative to the plan."""
    sheet: Label | None = None
    cells: Label | None = None
    """Where the table is in a workbook, such as A3:E60."""
    columns: dict[Label, Column] = Field(default_factory=dict)
    """The file's header for each plan name. A list, or a pattern with *, means replicates side by side."""
    where: dict[Label, Labels] = Field(default_factory=dict)
    """Keep only the rows that have these values."""
    missing: Labels = ()
    """Further spellings of an empty value."""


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
