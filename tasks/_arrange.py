"""From one response's checked values to the sample that the statistics take."""

from dataclasses import replace

import numpy as np

from simcred.methods._sample import Floats, Ints, Moments, Runs, Sample, divide, total
from simcred.schemas._plan import Plan
from simcred.schemas._response import Response
from simcred.tasks._conditions import Layout
from simcred.tasks._dataset import Values

NO_VALUES = Values(np.empty(0, dtype=np.intp), np.empty(0))


def arrange(plan: Plan, response: Response, layout: Layout, live: Values, sim: Values) -> Sample:
    """Only groups with both kinds of run become strata.

    Within a condition strata are numbered by their values, so that the order of the rows changes nothing.
    """
    size = len(layout.group_condition)
    groups = layout.live_group[live.row], layout.sim_group[sim.row]
    live_mean, sim_mean = (
        divide(total(group, values.value, size + 1), np.bincount(group, minlength=size + 1))[1:]
        for group, values in zip((group + 1 for group in groups), (live, sim), strict=True)
    )
    kept = np.flatnonzero(~np.isnan(live_mean) & ~np.isnan(sim_mean))
    kept = kept[np.lexsort((sim_mean[kept], live_mean[kept], layout.group_condition[kept]))]
    stratum_of = np.full(size + 1, -1)  # the spare last entry serves group -1
    stratum_of[kept] = np.arange(len(kept))
    sample = Sample(
        distribution=response.distribution,
        structure=plan._structure,
        live=_runs(response, live, stratum_of[groups[0]]),
        sim=_runs(response, sim, stratum_of[groups[1]]),
        condition_of=layout.group_condition[kept],
        n_conditions=len(layout.conditions),
        factors=layout.factors,
        matched=bool(plan.data.match_by),
        classes=response.classes or (),
        confounded=layout.confounded,
    )
    # Runs that vary are taken as random whatever the plan says; replicates that never vary are not.
    constant = sample.continuous and sample.n_strata > 0 and bool(np.all(sample.sim_strata.n > 1))
    if (plan.model.randomness == "none" or constant) and not sample.replicated:
        return replace(sample, deterministic=True)
    return sample


def _runs(response: Response, values: Values, stratum: Ints) -> Runs:
    used = stratum >= 0 if stratum.min(initial=0) < 0 else slice(None)
    recorded, summary = values.value[used], None
    if values.n is not None and values.sd is not None:
        n = values.n[used].astype(np.float64)
        summary = Moments(n, recorded, (n - 1) * values.sd[used] ** 2)
    return Runs(
        recorded=recorded,
        values=np.log(recorded) if response.distribution == "skewed" else recorded,
        stratum=stratum[used],
        summary=summary,
        points=None if values.points is None else values.points[used],
    )


def in_batches(sample: Sample, size: int, *, live_is_mean: bool) -> Sample:
    """Replace each `size` consecutive runs of a condition by their mean. A short last batch is dropped.

    Matched runs are batched pair by pair. Only an exact value stays as it is: a single run scatters more
    than a batch, so it cannot be set against batches.
    """

    def runs(values: Floats, stratum: Ints) -> Runs:
        return Runs(np.exp(values) if sample.distribution == "skewed" else values, values, stratum)

    if sample.matched:
        live, condition = _batch_means(sample.live.values, sample.live_condition, size)
        sim, _ = _batch_means(sample.sim_strata.mean[sample.live.stratum], sample.live_condition, size)
        each = np.arange(len(live))
        return replace(sample, live=runs(live, each), sim=runs(sim, each), condition_of=condition)
    sides = [
        _batch_means(side.values, side.stratum, 1 if exact else size)
        for side, exact in ((sample.live, live_is_mean), (sample.sim, sample.deterministic))
    ]
    kept = np.intersect1d(sides[0][1], sides[1][1])
    live_runs, sim_runs = (
        runs(values[np.isin(stratum, kept)], np.searchsorted(kept, stratum[np.isin(stratum, kept)]))
        for values, stratum in sides
    )
    return replace(sample, live=live_runs, sim=sim_runs, condition_of=sample.condition_of[kept])


def _batch_means(values: Floats, group: Ints, size: int) -> tuple[Floats, Ints]:
    order = np.argsort(group, kind="stable")
    values, group = values[order], group[order]
    position = np.arange(len(group)) - np.searchsorted(group, group)
    whole = position < (np.bincount(group) // size * size)[group]
    return values[whole].reshape(-1, size).mean(axis=1), group[whole][::size]
