"""The runs of one side, across all of its files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simcred.tasks.reading._cells import Floats, Mask
from simcred.tasks.reading._part import Column, Part
from simcred.tasks.reading._spelling import at_rows, some
from simcred.tasks.reading._wanted import Request


@dataclass(frozen=True)
class Runs:
    """A row's position counts through the parts in turn."""

    request: Request
    parts: list[Part]

    @cached_property
    def spans(self) -> list[tuple[Part, slice]]:
        ends = np.cumsum([len(part.rows) for part in self.parts]).tolist()
        return [(part, slice(end - len(part.rows), end)) for part, end in zip(self.parts, ends, strict=True)]

    def __len__(self) -> int:
        return int(self.spans[-1][1].stop) if self.parts else 0

    @property
    def name(self) -> str:
        return some((part.name for part in self.parts), 2)

    @property
    def gaps(self) -> set[int]:
        return {span.start + gap for part, span in self.spans for gap in part.gaps}

    def columns(self) -> Iterator[tuple[Part, Column]]:
        return ((part, column) for part in self.parts for column in part.columns)

    def has(self, factor: str) -> bool:
        return all(part.find("factor", factor) for part in self.parts)

    def setting(self, factor: str) -> Floats:
        return np.concatenate(
            [column.values for part in self.parts if (column := part.find("factor", factor))]
        )

    def _locate(self, position: int) -> tuple[Part, int]:
        return next((part, position - span.start) for part, span in self.spans if position < span.stop)

    def shown(self, name: str, position: int) -> str:
        """A factor or key, as the file spells it."""
        part, row = self._locate(position)
        column = part.find("key", name) or part.find("factor", name)
        return column.cells.shown(row) if column else ""

    def place(self, position: int) -> str:
        part, row = self._locate(position)
        return at_rows(part.name, [part.rows[row]])

    def places(self, rows: Mask) -> Iterator[tuple[str, int]]:
        """For each file that has any of the rows: where they are, and the position of the first."""
        for part, span in self.spans:
            if rows[span].any():
                yield at_rows(part.name, part.rows[rows[span]]), span.start + int(rows[span].argmax())
