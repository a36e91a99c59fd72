"""What the rules that sort a table's rows have to go on."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from simcred._errors import Fault
from simcred.tasks.reading._cells import Mask, Positions
from simcred.tasks.reading._labels import read_labels
from simcred.tasks.reading._spelling import at_rows
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._wanted import Request, Wanted


def any_of(masks: Iterable[Mask], size: int) -> Mask:
    found = np.zeros(size, dtype=bool)
    for mask in masks:
        found |= mask
    return found


class Layout:
    """A table whose rows are being sorted: `runs` marks those still taken for runs.

    Columns are known by their positions, and sets of rows are masks.
    """

    def __init__(self, table: Table, request: Request, used: Sequence[tuple[Wanted, int]]) -> None:
        self.table, self.columns, self.request, self.used = table, table.columns, request, used
        self.size = len(table.rows)
        self.responses = sorted({at for want, at in used if want.response})
        self.identifying = sorted({at for want, at in used if want.role in ("factor", "key")})
        self.filled = np.zeros(self.size, dtype=np.int32)
        for cells in self.columns:
            self.filled += ~cells.blank
        self.runs: Mask = self.filled > 0
        self.aside: dict[str, Mask] = {}
        self.units: dict[int, str] = {}
        self.gaps: tuple[int, ...] = ()
        self._doubts: list[tuple[Mask, str, str]] = []

    def none(self) -> Mask:
        return np.zeros(self.size, dtype=bool)

    def set_aside(self, rows: Mask, reason: str) -> None:
        """`reason` ends the sentence "The row ..."."""
        if (rows := rows & self.runs).any():
            self.aside[reason] = rows | self.aside.get(reason, False)
            self.runs = self.runs & ~rows

    def doubt(self, rows: Mask, problem: str, remedy: str) -> None:
        """Rows that can be neither read nor left out safely."""
        self._doubts.append((rows, problem, remedy))

    def faults(self, name: str, among: Mask) -> list[Fault]:
        found = [(rows & among, problem, remedy) for rows, problem, remedy in self._doubts]
        return [Fault(at_rows(name, self.table.rows[rows]), *words) for rows, *words in found if rows.any()]

    def declared(self, at: int) -> Mask:
        """The cells that hold one of the plan's own words."""
        lists = (want.rule.labels for want, position in self.used if position == at and want.rule.labels)
        return any_of((np.isfinite(read_labels(self.columns[at], labels)) for labels in lists), self.size)

    def any_filled(self, columns: Iterable[int]) -> Mask:
        return any_of((~self.columns[at].blank for at in columns), self.size)

    def at_the_end(self, rows: Mask) -> Mask:
        """Those of `rows` that no other run follows."""
        others = np.flatnonzero(self.runs & ~rows)
        return rows & (np.arange(self.size) > (others[-1] if len(others) else -1))

    @cached_property
    def answered(self) -> Mask:
        """The rows that have something under a response."""
        return self.any_filled(self.responses)

    @cached_property
    def unidentified(self) -> Mask:
        """The rows that lack a factor or key."""
        return any_of((self.columns[at].blank for at in self.identifying), self.size)

    @cached_property
    def leftmost(self) -> Positions:
        """The position of each row's first filled cell."""
        first = np.zeros(self.size, dtype=np.intp)
        for at in reversed(range(len(self.columns))):
            first[~self.columns[at].blank] = at
        return first
