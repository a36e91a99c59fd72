"""The emulator standing in for the simulation at live settings where it was not run."""

from dataclasses import dataclass, replace

import numpy as np

from simcred.methods._sample import Emulation, Floats, Ints, Sample, divide
from simcred.methods._scaling import sim_variances
from simcred.methods.exploration._emulator import NEARBY
from simcred.methods.exploration._points import Points
from simcred.schemas._plan import Plan
from simcred.tasks._arrange import arrange
from simcred.tasks._conditions import Layout, lay_out
from simcred.tasks._dataset import Dataset, Values
from simcred.tasks.exploring._emulate import Emulated, averaged_over, emulate_with, fit_emulator
from simcred.tasks.exploring._runs import points_of


@dataclass(frozen=True)
class StandIn:
    sample: Sample
    emulated: Emulated


def wants_emulator(plan: Plan, name: str, dataset: Dataset, layout: Layout, direct: Sample) -> bool:
    """An emulator interpolates, so it needs a continuous factor."""
    response = plan.responses[name]
    if dataset.live is None or plan.data.match_by or response.batch_size or response.live_is_mean:
        return False
    if not any(factor.range for factor in plan.factors.values()) or response.distribution == "categorical":
        return False
    if layout.pooled_bins or len(direct.live.values) < len(dataset.live.responses[name].value):
        return True
    # One exact run is at one value of a calibration factor, and is not the average over them.
    return (
        direct.deterministic
        and bool(np.any(direct.sim_strata.n == 1))
        and any(
            factor.role == "calibration"
            and factor.nominal is None
            and dataset.sim.settings[key].nunique() > 1
            for key, factor in plan.factors.items()
        )
    )


def stand_in(plan: Plan, name: str, dataset: Dataset) -> StandIn | str:
    """A sample with a stratum for each live setting, or a sentence that says why there is no emulator.

    A setting that the simulation was replicated at, or ran exactly, keeps its own mean.
    """
    assert dataset.live is not None
    emulator = fit_emulator(plan, name, points_of(plan, name, dataset.sim))
    if isinstance(emulator, str):
        return emulator
    response, live = plan.responses[name], dataset.live.responses[name]
    layout = lay_out(plan, dataset, pool_bins=False)
    groups, rows = np.unique(layout.live_group, return_index=True)
    emulated = emulate_with(plan, name, emulator, dataset.live.settings.iloc[rows])
    mean, error, df, noise = (
        each.copy()
        for each in (emulated.mean, emulated.error_variance, emulated.error_df, emulated.noise_variance)
    )
    predicted = np.ones(len(groups), dtype=bool)
    runs = _equivalent_runs(mean, error, emulator.points)

    direct = arrange(plan, response, layout, live, dataset.sim.responses[name])
    variances, own = sim_variances(direct), direct.sim_strata
    at = _groups_of_strata(direct, layout, live, dataset.sim.responses[name])
    usable = np.isfinite(variances) if direct.continuous else own.n >= np.minimum(runs[at], 30)
    if direct.deterministic and averaged_over(plan, emulator.points):
        usable[:] = False  # one run is at one value of the calibration factors, and is not their average
    at = at[usable]
    mean[at], noise[at], predicted[at] = own.mean[usable], variances[usable], False
    error[at], df[at] = (variances / own.n)[usable], np.maximum(own.n - 1, 1)[usable]
    runs[at] = own.n[usable]

    known = np.flatnonzero(np.isfinite(mean))
    one_each = Values(known, np.exp(mean[known]) if response.distribution == "skewed" else mean[known])
    layout = replace(layout, sim_group=groups)
    sample = arrange(plan, response, layout, live, one_each)
    at = _groups_of_strata(sample, layout, live, one_each)
    emulation = Emulation(
        error[at], df[at], noise[at], runs[at], predicted[at], (emulated.extrapolated & predicted)[at]
    )
    return StandIn(replace(sample, deterministic=True, emulation=emulation), emulated)


def _equivalent_runs(share: Floats, error: Floats, points: Points) -> Floats:
    """How many binary runs would give an emulated share its precision."""
    binomial = np.nan_to_num(divide(share * (1 - share), error))
    # Near 0 or 1 the binomial variance vanishes, but the error of a share of n runs is still about 1 / n.
    at_bound = np.fmin(divide(1.0, np.sqrt(error)), NEARBY * points.n_runs)
    if points.deterministic:  # anything short of a certain outcome is worth one run
        at_bound[binomial > 1e-6] = 1
    return np.clip(np.maximum(binomial, at_bound), 1, points.n_runs)


def _groups_of_strata(sample: Sample, layout: Layout, live: Values, sim: Values) -> Ints:
    group = layout.live_group[live.row]
    groups = np.empty(sample.n_strata, dtype=np.intp)
    groups[sample.live.stratum] = group[np.isin(group, layout.sim_group[sim.row])]
    return groups
