"""A chart with one labelled row for each item. The labels stand in columns, like a table's."""

from collections.abc import Iterable, Sequence
from typing import Any

from simcred.schemas._plan import Plan
from simcred.schemas._results import Condition
from simcred.tasks.drawing._canvas import GREY, RULE, WIDE, Canvas, fit, text_width
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import MOST_ROWS, Subject, with_unit, worst
from simcred.tasks.wording._terms import setting

Column = tuple[str, Sequence[str]]
"""A heading and a label for each row."""

EXTRAPOLATED = "†"
_LABELS_WIDTH = 3.1
_GAP = 0.11
_NARROWEST = 0.42


def condition_columns(plan: Plan, numbered: Sequence[tuple[int, Condition]]) -> list[Column]:
    """Each condition's number, as in the report's tables, and its settings."""
    if not plan._test_factors:
        return []
    factors = [
        (with_unit(name, factor.unit), [setting(c.factors.get(name, "")) for _, c in numbered])
        for name, factor in plan._test_factors.items()
    ]
    return [("no.", [f"{index + 1}{EXTRAPOLATED * c.extrapolated}" for index, c in numbered]), *factors]


def _widths(columns: Sequence[Column]) -> list[float]:
    """The widths of as many columns as fit; the widest give way first."""
    wanted = [max(text_width(fit(text, _LABELS_WIDTH)) for text in (head, *rows)) for head, rows in columns]
    while sum(min(width, _NARROWEST) + _GAP for width in wanted) > _LABELS_WIDTH:
        wanted.pop()
    cap = _LABELS_WIDTH
    while sum(min(width, cap) + _GAP for width in wanted) > _LABELS_WIDTH:
        cap -= 0.02
    return [min(width, cap) for width in wanted]


class RowChart(Canvas):
    """Row `i` lies at y = i, from the top."""

    def __init__(
        self,
        rows: int,
        columns: Sequence[Column],
        *,
        pitch: float = 0.17,
        right: float = 0.2,
        bottom: float = 0.4,
    ) -> None:
        widths = _widths(columns)
        left = sum(widths) + _GAP * len(widths) + 0.16
        headed = any(head for head, _ in columns)
        top = 0.34 if headed else 0.24
        height = max(rows * pitch, 0.4) + top + bottom
        super().__init__(WIDE, height, left=left, right=right, top=top, bottom=bottom)
        self.rows = rows
        self._extrapolated = any(
            text.endswith(EXTRAPOLATED) for head, labels in columns if head == "no." for text in labels
        )
        self.axes.set_ylim(rows - 0.5, -0.5)
        self.axes.set_yticks([])
        self.axes.spines["left"].set_visible(False)
        x = 0.01
        for (head, labels), width in zip(columns, widths, strict=False):
            self.write(x, -0.5 - 0.08 * rows / self.plot_height, fit(head, width), color=GREY)
            for row, text in enumerate(labels):
                self.write(x, row, fit(text, width))
            x += width + _GAP
        if columns:
            self.rules(range(rows) if headed else range(1, rows))

    def finish(self, kind: str, **facts: str | float | bool | None) -> Figure:
        return super().finish(kind, extrapolated=self._extrapolated, **facts)

    def _height_of(self, row: float) -> float:
        return float(self.sheet.transFigure.inverted().transform(self.axes.transData.transform((1, row)))[1])

    def write(self, inches: float, row: float, text: str, **style: Any) -> None:
        if text:
            self.sheet.text(inches / self.width, self._height_of(row), text, va="center_baseline", **style)

    def rules(self, above: Iterable[int]) -> None:
        heights = [self._height_of(row - 0.5) for row in above]
        across = self.sheet.transFigure
        self.axes.hlines(heights, 0, 1, color=RULE, linewidth=0.3, transform=across, clip_on=False, zorder=1)


def condition_chart(subject: Subject, among: Iterable[int], **layout: float) -> tuple[RowChart, list[int]]:
    """A row for each of these conditions, or for the worst of them, and the conditions chosen."""
    conditions = subject.results.conditions
    shown = worst(conditions, MOST_ROWS, among)
    columns = condition_columns(subject.plan, [(index, conditions[index]) for index in shown])
    return RowChart(len(shown), columns, **layout), shown
