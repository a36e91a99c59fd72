"""A run sheet as the file that `run` reads once its responses are filled in."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from simcred.schemas._plan import Plan
from simcred.schemas._source import Source, SummaryColumns
from simcred.tasks._record_table import _inert
from simcred.tasks.designing._sheet import RunSheet
from simcred.tasks.reading._spelling import fold


def sheet_csv(plan: Plan, sheet: RunSheet) -> bytes:
    """UTF-8, with a byte order mark only where Excel needs one: it trips up other programs."""
    columns = _plan_columns(plan, sheet)
    own: dict[str, Sequence[object]] = {"run_order": range(1, len(sheet.settings) + 1)}
    if sheet.side == "live":
        own["block"] = (sheet.block + 1).tolist()
    if sheet.purpose:
        own["purpose"] = sheet.purpose
    taken = set(map(fold, columns))
    table = {_unused(header, taken): cells for header, cells in own.items()} | columns
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, table))
    writer.writerows(zip(*table.values(), strict=True))
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def source_of(plan: Plan, sheet: RunSheet) -> Source | None:
    return plan.data.live if sheet.side == "live" else plan.data.sim


def _plan_columns(plan: Plan, sheet: RunSheet) -> dict[str, Sequence[object]]:
    """A factor that `columns` renames appears under both names, so that the plan reads the sheet as it is."""
    source, runs = source_of(plan, sheet) or Source(path=("sheet",)), len(sheet.settings)
    given = {name: _guarded(keys) for name, keys in sheet.keys.items()}
    for name, column in sheet.settings.items():
        levels = plan.factors[str(name)].levels
        given[str(name)] = _guarded(column.tolist()) if levels else _numbers(column.to_numpy())
    for name, values in source.where.items():
        if name not in given and name not in plan.responses:
            given[name] = _guarded([values[0]] * runs)
    columns: dict[str, Sequence[object]] = {}
    for name, cells in given.items():
        if name in plan.factors:
            columns.setdefault(name, cells)
        columns |= dict.fromkeys(_headers(source, name), cells)
    for name, response in plan.responses.items():
        for each in response.coordinates or (name,):
            columns |= dict.fromkeys(_headers(source, each), [""] * runs)
    return columns


def _headers(source: Source, name: str) -> Iterator[str]:
    mapped = source.columns.get(name)
    if isinstance(mapped, SummaryColumns):
        yield from (mapped.mean, mapped.sd, mapped.n)
    else:
        yield from (header.replace("*", "1") for header in mapped) if mapped else (name,)


def _guarded(texts: list[str]) -> list[str]:
    inert = {text: str(_inert(text)) for text in set(texts)}
    return [inert[text] for text in texts]


def _numbers(values: np.ndarray) -> list[str]:
    """The shortest spelling that reads back as the same number."""
    return [repr(value).removesuffix(".0") for value in values.tolist()]


def _unused(header: str, taken: set[str]) -> str:
    spellings = (f"{header}_{n}" if n > 1 else header for n in count(1))
    return next(spelling for spelling in spellings if fold(spelling) not in taken)
