"""What the simulation's data show of each planned condition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._sample import Floats, Ints, Moments, divide
from simcred.methods._scaling import relative_variances
from simcred.tasks._arrange import arrange
from simcred.tasks._conditions import _at_nominal
from simcred.tasks._dataset import Values
from simcred.tasks.sizing._runs import PlannedRuns


@dataclass(frozen=True)
class Observed:
    """On the analysis scale."""

    mean: Floats
    n: Ints
    """Runs in each condition. Where there are none, the mean is a regression's."""
    sd: Floats | None
    """Of runs at the same settings or, with no replicates, about the regression. None if there is none."""
    replicated: bool
    """`sd` comes from replicates."""
    constant: bool
    """There are replicates, and they never vary."""
    per_live_run: int
    correlation: float | None
    """With matching: how many simulation runs a live run has, and their correlation if it has several."""


def observe(runs: PlannedRuns, name: str) -> Observed | None:
    if runs.data is None:
        return None
    plan, sim, size = runs.plan, runs.data.sim, len(runs.points)
    response, values = plan.responses[name], sim.responses[name]
    scaled = np.log(values.value) if response.distribution == "skewed" else values.value
    each = Moments.of(scaled, np.arange(len(scaled)), len(scaled))
    if values.n is not None and values.sd is not None:
        each = Moments(values.n.astype(np.float64), scaled, (values.n - 1) * values.sd**2)

    used = _at_nominal(plan, sim.settings)[values.row]
    used |= not used.any()
    settings = sim.settings[list(plan._test_factors)].iloc[values.row[used]]
    kept = Moments(each.n[used], each.mean[used], each.ss[used])
    point = _distinct(settings)
    points = kept.merged(point, int(point.max()) + 1)
    first = settings.iloc[np.unique(point, return_index=True)[1]]
    fitted, residual = _regression(first, points, runs.points)

    rows = np.arange(len(runs.rows))
    sample = arrange(plan, response, runs.layout(sim.settings), Values(rows, np.ones(len(rows))), values)
    at, within = sample.sim_strata.merged(sample.condition_of, size), _pooled(points)
    variance = np.full(size, residual if np.isnan(within) else within)
    if sample.replicated:
        variance = _pooled(sample.sim_strata) * relative_variances(sample)

    scenario = values.row if runs.data.matched_live_row is None else runs.data.matched_live_row[values.row]
    own = each.merged(scenario + 1, int(scenario.max()) + 2)
    own = Moments(own.n[1:], own.mean[1:], own.ss[1:])
    shared = 1 - divide(_pooled(own), variance.mean())
    return Observed(
        mean=np.where(at.n > 0, at.mean, fitted),
        n=at.n.astype(np.intp),
        sd=np.sqrt(variance) if np.all(variance > 0) else None,
        replicated=sample.replicated or within > 0,
        constant=within == 0,
        per_live_run=int(np.median(own.n[own.n > 0])) if own.n.any() else 1,
        correlation=float(np.clip(shared, 0, 0.9999)) if np.isfinite(shared) else None,
    )


def _distinct(settings: pd.DataFrame) -> Ints:
    """A number for each row's combination of settings."""
    if settings.columns.empty:
        return np.zeros(len(settings), dtype=np.intp)
    groups = settings.groupby(list(settings.columns), observed=True, dropna=False, sort=False)
    return np.asarray(groups.ngroup(), dtype=np.intp)


def _pooled(groups: Moments) -> float:
    """The variance within groups; NaN without replicates."""
    return float(divide(np.nansum(groups.ss), np.maximum(groups.n - 1, 0).sum()))


def _regression(settings: pd.DataFrame, points: Moments, wanted: pd.DataFrame) -> tuple[Floats, float]:
    """Main effects and squares: their predictions at `wanted`, and the variance of the runs about them."""
    columns = [np.ones((len(settings) + len(wanted), 1))]
    for name in settings.columns[settings.notna().all()]:
        both = pd.concat([settings[name].astype(wanted[name].dtype), wanted[name]])
        if isinstance(both.dtype, pd.CategoricalDtype):
            dummies = pd.get_dummies(both).to_numpy(dtype=np.float64)
            columns.append(dummies - dummies[: len(settings)].mean(axis=0))
        else:
            x = (both.to_numpy(dtype=np.float64) - both.mean()) / (both.std() or 1)
            columns.append(np.column_stack([x, x**2]))
    known, new = np.split(np.hstack(columns), [len(settings)])
    root = np.sqrt(points.n)
    level = np.average(points.mean, weights=points.n)
    slopes, _, rank, _ = np.linalg.lstsq(known * root[:, np.newaxis], (points.mean - level) * root)
    ss = np.sum(points.n * (points.mean - level - known @ slopes) ** 2) + points.ss.sum()
    predicted = np.clip(level + new @ slopes, points.mean.min(), points.mean.max())
    return predicted, float(divide(ss, points.n.sum() - rank))
