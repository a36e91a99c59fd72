"""The verdicts as one flat table, for conditions.csv and for the flow run's artifact."""

import csv
import io
import re

from simcred.schemas._results import Condition, Results

Cell = str | float | None

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Where a cell could begin, also for a spreadsheet that splits lines at semicolons or tabs.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def condition_rows(results: Results) -> list[dict[str, Cell]]:
    """A row for each condition of each response, all with the same columns."""
    found = [(name, each.unit, c) for name, each in results.responses.items() for c in each.conditions]
    if not found:
        return []
    headers = _factor_headers([factor for *_, condition in found for factor in condition.factors])
    return [
        {
            "response": name,
            **{header: condition.factors.get(factor) for factor, header in headers.items()},
            **dict(zip(_COLUMNS, _cells(condition, unit), strict=True)),
        }
        for name, unit, condition in found
    ]


_COLUMNS = (
    *("verdict", "unit", "n_live", "n_sim", "live_mean", "sim_mean", "difference", "interval_low"),
    *("interval_high", "delta", "power", "p_value", "adjusted_p_value", "ratio", "ratio_low", "ratio_high"),
    *("category", "more_live_runs", "basis"),
)


def _cells(c: Condition, unit: str | None) -> tuple[Cell, ...]:
    interval, ratio_interval = c.interval or (None, None), c.ratio_interval or (None, None)
    return (
        *(c.verdict, unit, c.n_live, c.n_sim, c.live_mean, c.sim_mean, c.difference, *interval),
        *(c.delta, c.power, c.p_value, c.adjusted_p_value, c.ratio, *ratio_interval),
        *(c.category, c.more_live_runs, c.basis),
    )


def _factor_headers(factors: list[str]) -> dict[str, str]:
    """Each factor's name, marked if it is also the name of another column, as `power` may well be."""
    headers = {factor: factor for factor in factors}
    for factor in headers:
        if factor in ("response", *_COLUMNS):
            header = factor
            while header in headers.values():
                header += " (factor)"
            headers[factor] = header
    return headers


def conditions_csv(results: Results) -> bytes:
    """UTF-8 with a byte order mark, without which Excel garbles accents."""
    rows = condition_rows(results)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, rows[0] if rows else ("response", *_COLUMNS)))
    writer.writerows(map(_inert, row.values()) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) and not _NUMBER.fullmatch(cell) else cell
