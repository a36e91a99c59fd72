"""Get each response ready for comparison: its sample, its deltas and its methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from zlib import crc32

import numpy as np

from simcred._errors import Fault, PlanError
from simcred.methods._differences import simulated_value
from simcred.methods._outcome import Options, Percentile
from simcred.methods._sample import Floats, Ints, Sample, divide, total
from simcred.schemas._plan import Plan
from simcred.schemas._results import Selection, Settings
from simcred.tasks._arrange import NO_VALUES, arrange, in_batches
from simcred.tasks._conditions import Layout, lay_out
from simcred.tasks._dataset import Dataset, Values
from simcred.tasks._deltas import deltas
from simcred.tasks._select import select
from simcred.tasks._stand_in import stand_in, wants_emulator
from simcred.tasks.exploring._effects import JudgedEffect, judge_effects
from simcred.tasks.exploring._emulate import Emulated


@dataclass(frozen=True)
class Tally:
    """The count and plain mean of one side's runs in each condition, before any batching."""

    n: Floats
    mean: Floats


@dataclass(frozen=True)
class Prepared:
    sample: Sample
    """What the methods compare: real runs wherever there are any at the live settings."""
    judged: Sample
    """What the verdicts rest on. It differs where an emulator stands in for some of the settings."""
    options: Options
    conditions: list[Settings]
    delta: Floats
    """In the response's units; NaN for a percentage of a simulated value that is absent."""
    selection: Selection
    live: Tally
    sim: Tally
    live_unused: int
    """Live runs that have no simulated value to be compared with."""
    pooled_bins: bool
    batch_size: int
    """1 unless runs were batched."""
    emulated: Emulated | str | None
    """The emulator that stands in for the simulation, or why one was wanted but could not be fitted."""
    effects: Callable[[], list[JudgedEffect]]
    """Judges the expected effects, on all of the simulation's runs."""


def prepare(plan: Plan, dataset: Dataset) -> dict[str, Prepared]:
    layout = lay_out(plan, dataset)
    prepared = {}
    faults: list[Fault] = []
    for name in plan.responses:
        try:
            prepared[name] = _prepare(plan, name, dataset, layout)
        except PlanError as error:
            faults += error._faults
    if faults:
        raise PlanError(*faults)
    return prepared


def _prepare(plan: Plan, name: str, dataset: Dataset, layout: Layout) -> Prepared:
    response = plan.responses[name]
    live = dataset.live.responses[name] if dataset.live else NO_VALUES
    whole = direct = arrange(plan, response, layout, live, dataset.sim.responses[name])
    _check_against_data(plan, name, direct)
    sample = judged = _batched(plan, name, direct)
    emulated: Emulated | str | None = None
    if wants_emulator(plan, name, dataset, layout, direct):
        found = stand_in(plan, name, dataset)
        if isinstance(found, str):
            emulated = found
        else:
            emulated = found.emulated
            whole = judged = found.sample
            # Runs pooled over a bin are a last resort, for methods that the plan insists on.
            insisted = set(response.methods or ()) - {"emulation", "expected_effects"}
            if not direct.n_strata or (layout.pooled_bins and not insisted):
                sample = judged
    options = _options(plan, name, len(layout.conditions))
    plain, recorded = whole.as_recorded(), _live_tally(live, layout)
    compared = plain.live_conditions
    alone = compared.n == 0
    return Prepared(
        sample=sample,
        judged=judged,
        options=options,
        conditions=layout.conditions,
        delta=deltas(plan, name, judged, layout.conditions),
        selection=select(plan, name, sample, judged, options, has_live=len(live.row) > 0),
        live=Tally(np.where(alone, recorded.n, compared.n), np.where(alone, recorded.mean, compared.mean)),
        sim=Tally(direct.sim_conditions.n, simulated_value(plain)),
        live_unused=int(recorded.n.sum()) - whole.n_live,
        pooled_bins=layout.pooled_bins and not sample.emulation,
        batch_size=response.batch_size or 1,
        emulated=emulated,
        effects=partial(judge_effects, plan, name, dataset.sim),
    )


def _batched(plan: Plan, name: str, sample: Sample) -> Sample:
    response = plan.responses[name]
    if not response.batch_size or not sample.n_strata:
        return sample
    batched = in_batches(sample, response.batch_size, live_is_mean=response.live_is_mean)
    if not batched.n_strata:
        problem = (
            f"No condition of {name!r} has {response.batch_size} live and as many simulated runs to batch."
        )
        remedy = "Lower `batch_size`, or remove it."
        raise PlanError(Fault(plan._where("responses", name, "batch_size"), problem, remedy))
    return batched


def _live_tally(live: Values, layout: Layout) -> Tally:
    condition: Ints = layout.group_condition[layout.live_group[live.row]]
    weights = np.ones(len(live.row)) if live.n is None else live.n
    n = total(condition, weights, len(layout.conditions))
    return Tally(n, divide(total(condition, weights * live.value, len(n)), n))


def _check_against_data(plan: Plan, name: str, sample: Sample) -> None:
    response = plan.responses[name]
    if response.batch_size and sample.summarised:
        where = plan._where("responses", name, "batch_size")
        raise PlanError(Fault(where, "Summary statistics cannot be batched.", "Remove `batch_size`."))
    if response.live_is_mean and np.any(sample.live_conditions.n > 1):
        problem = f"`live_is_mean` needs one live value in each condition, but {name!r} has several."
        raise PlanError(Fault(plan._where("responses", name, "live_is_mean"), problem, "Remove the key."))


def _options(plan: Plan, name: str, n_conditions: int) -> Options:
    response, percentile = plan.responses[name], None
    if wanted := response.percentile:
        limit = wanted.below if wanted.below is not None else wanted.above
        assert limit is not None
        percentile = Percentile(wanted.share, limit, wanted.below is not None)
    with_intervals = sum(each._continuous for each in plan.responses.values())
    return Options(
        alpha=plan._alpha,
        power=plan._power,
        acceptance=plan.decision == "acceptance",
        seed=(plan.seed, crc32(name.encode())),
        resamples=plan.resamples,
        spread_ratio=response.spread_ratio,
        random_model=plan.model.randomness in ("low", "high"),
        tail=response.tail,
        quantile=response.quantile,
        percentile=percentile,
        transform=response.transform,
        live_is_mean=response.live_is_mean,
        known_sd=response.known_sd,
        normal_population=response.population == "normal",
        simultaneous=max(with_intervals * n_conditions, 1) if plan.inclusion.simultaneous else 1,
    )
