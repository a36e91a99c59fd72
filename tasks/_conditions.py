"""Which condition, and which stratum, each row of the data belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._sample import Bools, Column, Floats, Ints, Moments
from simcred.schemas._factor import Factor
from simcred.schemas._plan import Plan
from simcred.schemas._results import Settings
from simcred.tasks._dataset import Dataset

_APART = 0.1
_STEPS = 1e9  # continuous settings closer than this share of the factor's range are the same setting


@dataclass(frozen=True)
class Layout:
    """The conditions are the combinations of settings that the live data have, in the plan's order."""

    conditions: list[Settings]
    factors: tuple[Column, ...]
    live_group: Ints
    sim_group: Ints
    """For each row, its set of runs under the same inputs; -1 for a simulation row that no live run needs."""
    group_condition: Ints
    pooled_bins: bool
    """Runs are compared by bin, because the simulation was not run at every live setting."""
    confounded: Bools
    """By condition: the pooled runs' mean settings differ by more than `_APART` of a bin's width."""


def lay_out(plan: Plan, dataset: Dataset, *, pool_bins: bool = True) -> Layout:
    """Without `pool_bins`, each live setting within a bin is a group of its own, simulated or not."""
    factors, sim = plan._test_factors, dataset.sim.settings
    live = sim.iloc[:0] if dataset.live is None else dataset.live.settings

    def group(binned: bool) -> tuple[Ints, Ints]:
        codes = [[_codes(f, frame[name], binned) for frame in (live, sim)] for name, f in factors.items()]
        live_group, sim_group = _groups(codes, len(live), len(sim))
        sim_group[~_at_nominal(plan, sim)] = -1
        return live_group, sim_group

    condition, sim_condition = live_group, sim_group = group(binned=True)
    pooled_bins = False
    if dataset.matched_live_row is not None:
        live_group, sim_group = (
            np.arange(len(live)),
            np.where(sim_condition >= 0, dataset.matched_live_row, -1),
        )
    elif any(factor.bins for factor in factors.values()):
        exact = group(binned=False)
        pooled_bins = pool_bins and not np.isin(exact[0], exact[1]).all()
        live_group, sim_group = (live_group, sim_group) if pooled_bins else exact

    first = live.iloc[np.unique(condition, return_index=True)[1]]
    columns = tuple(_column(name, factor, first[name]) for name, factor in factors.items())
    conditions: list[Settings] = [
        {c.name: c.levels[int(c.values[i])] if c.levels else float(c.values[i]) for c in columns}
        for i in range(len(first) if factors else 1)
    ]
    group_condition = condition[np.unique(live_group, return_index=True)[1]]
    confounded = np.zeros(len(conditions), dtype=bool)
    for column in columns if pooled_bins else ():
        if bins := factors[column.name].bins:
            live_mean, sim_mean = (
                Moments.of(frame[column.name].to_numpy()[at >= 0], at[at >= 0], len(conditions)).mean
                for frame, at in ((live, condition), (sim, sim_condition))
            )
            confounded |= np.abs(live_mean - sim_mean) > _APART * np.diff(bins)[column.values.astype(np.intp)]
    return Layout(conditions, columns, live_group, sim_group, group_condition, pooled_bins, confounded)


def _codes(factor: Factor, settings: pd.Series, binned: bool) -> Ints:
    """Whole numbers that rise in the plan's order; -1 for a setting that is absent."""
    if factor.range is None:
        return np.asarray(settings.array.codes, dtype=np.intp)
    values = settings.to_numpy(dtype=np.float64)
    if binned and factor.bins:
        codes = np.searchsorted(factor.bins[1:-1], values, side="right").astype(np.float64)
    else:
        codes = np.rint((values - factor.range[0]) / (factor.range[1] - factor.range[0]) * _STEPS)
    return np.where(np.isnan(values), -1, codes).astype(np.intp)


def _groups(codes: list[list[Ints]], n_live: int, n_sim: int) -> tuple[Ints, Ints]:
    """Number the live rows' distinct combinations in order, and look the simulation's rows up among them."""
    live, sim = np.zeros(n_live, dtype=np.intp), np.zeros(n_sim, dtype=np.intp)
    if not n_live:
        return live, sim - 1
    known = 1
    for live_codes, sim_codes in codes:
        # Code -1 and row -1 land on keys that no live row has.
        width = int(max(live_codes.max(), sim_codes.max(initial=0))) + 2
        keys, live = np.unique((live + 1) * width + live_codes, return_inverse=True)
        sim *= width
        sim += width
        sim += np.maximum(sim_codes, -1)  # A setting below the factor's range has a negative code.
        if (known + 1) * width <= n_sim:
            table = np.full((known + 1) * width, -1)
            table[keys] = np.arange(len(keys))
            sim = table.take(sim)
        else:
            sim = pd.Index(keys).get_indexer(pd.Index(sim))
        known = len(keys)
    return live, sim


def _at_nominal(plan: Plan, sim: pd.DataFrame) -> np.ndarray:
    keep = np.ones(len(sim), dtype=bool)
    for name, factor in plan.factors.items():
        if factor.nominal is not None and factor.range:
            keep &= (
                np.abs(sim[name].to_numpy() - factor.nominal) <= (factor.range[1] - factor.range[0]) / _STEPS
            )
    return keep


def _column(name: str, factor: Factor, settings: pd.Series) -> Column:
    levels = factor.levels or tuple(factor._bin_labels()) or None
    values: Floats = (_codes(factor, settings, binned=True) if levels else settings.to_numpy()).astype(
        np.float64
    )
    return Column(name, values, levels)
