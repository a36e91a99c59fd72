"""Checked runs, gathered into `Observations`."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simcred.schemas._plan import Plan
from simcred.tasks._dataset import LeftOut, Observations, Values
from simcred.tasks.reading._cells import Floats, Mask, Positions
from simcred.tasks.reading._match import Matching
from simcred.tasks.reading._part import Column
from simcred.tasks.reading._side import Runs


def observations(
    plan: Plan, runs: Runs, matching: Matching | None = None, live: Observations | None = None
) -> tuple[Observations, list[LeftOut], Positions | None]:
    """The runs, the rows left out, and the live row that each run is matched to."""
    factors = plan.factors if runs.request.side == "sim" else plan._test_factors
    settings = {}
    for name in factors:
        if matching and live and not runs.has(name):
            column = live.settings[name]
            known = (column.cat.codes if factors[name].levels else column).to_numpy(dtype=float)
            settings[name] = np.append(known, np.nan)[matching.live_row]
        else:
            settings[name] = _joined([_valid(c) for p in runs.parts if (c := p.find("factor", name))])
    keep = np.logical_and.reduce([np.ones(len(runs), dtype=bool), *map(np.isfinite, settings.values())])
    left_out = [each for part in runs.parts for each in part.left_out]
    used = matching.live_row >= 0 if matching else keep
    responses = {name: _values(plan, runs, name, keep, used, left_out) for name in plan.responses}
    kept = slice(None) if keep.all() else keep
    frame = pd.DataFrame(
        {name: _setting(values[kept], factors[name].levels) for name, values in settings.items()},
        index=pd.RangeIndex(int(keep.sum())),
        copy=False,
    )
    return Observations(frame, responses), left_out, matching.live_row[keep] if matching else None


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


@lru_cache(maxsize=256)
def _categories(levels: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(levels))


def _setting(values: Floats, levels: tuple[str, ...] | None) -> Any:
    if levels is None:
        return values + 0.0  # No negative zero.
    return pd.Categorical.from_codes(values.astype(np.int32), dtype=_categories(levels), validate=False)


def _valid(column: Column) -> Floats:
    """With NaN for what breaks a rule, which by now is only in rows that are not used."""
    values = column.values
    for _, breaks in column.want.rule.tests():
        if (broken := breaks(values)).any():
            values = np.where(broken, np.nan, values)
    if (limits := column.want.rule.range) and not column.want.rule.margin:
        return np.clip(values, *limits)  # Only by the last digit.
    return values


def _values(plan: Plan, runs: Runs, name: str, keep: Mask, used: Mask, left_out: list[LeftOut]) -> Values:
    response = plan.responses[name]
    position = np.arange(len(keep)) if keep.all() else np.cumsum(keep) - 1
    rows, blocks = [], []
    role = "value"
    for part, span in runs.spans:
        columns = [column for column in part.columns if column.want.response == name]
        block, role = np.column_stack([_valid(column) for column in columns]), columns[0].want.role
        if role == "mean":
            block[np.isnan(block[:, 1]) & (block[:, 2] == 1), 1] = 0
        elif role == "axis" and (response.distribution == "skewed" or response.transform):
            block[(block == 0).all(axis=1)] = np.nan
        blank = np.isnan(block)
        lost = blank.any(axis=1)
        if (listed := lost & used[span]).any():
            reason = (
                "A replicate is empty." if role == "value" and len(columns) > 1 else "The response is empty."
            )
            left_out.append(
                LeftOut(runs.request.side, part.name, tuple(part.rows[listed].tolist()), reason, name)
            )
        if role == "value":
            filled = ~blank & keep[span, None]
            whole = filled.all() and len(columns) == 1
            rows.append(position[span] if whole else position[span][np.nonzero(filled)[0]])
            blocks.append(block[:, 0] if whole else block[filled])
        else:
            rows.append(position[span][~lost & keep[span]])
            blocks.append(block[~lost & keep[span]])
    row, values = _joined(rows), _joined(blocks)
    if role == "mean":
        return Values(row, values[:, 0].copy(), values[:, 1].copy(), values[:, 2].astype(np.intp))
    if role == "axis":
        return Values(row, np.hypot(values[:, 0], values[:, 1]), points=values)
    return Values(row, values)
