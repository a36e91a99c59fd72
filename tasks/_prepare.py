"""Get each response ready for comparison: its sample, its deltas and its methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from zlib import crc32

import numpy as np

from simcred._errors import Fault, PlanError
from simcred.methods._differences import simulated_value
from simcred.methods._outcome import Options, Percentile
from simcred.methods._registry import METHODS
from simcred.methods._sample import Floats, Ints, Sample, divide, total
from simcred.methods._selection import choose
from simcred.schemas._factor import as_number
from simcred.schemas._plan import Plan
from simcred.schemas._response import DeltaRule, Response
from simcred.schemas._results import Selection, Settings
from simcred.tasks._arrange import NO_VALUES, arrange, in_batches
from simcred.tasks._conditions import Layout, lay_out
from simcred.tasks._dataset import Dataset, Values
from simcred.tasks._stand_in import stand_in, wants_emulator
from simcred.tasks.exploring._effects import JudgedEffect, judge_effects
from simcred.tasks.exploring._emulate import Emulated
from simcred.tasks.wording._selection import selection_reason
from simcred.tasks.wording._terms import condition_name


@dataclass(frozen=True)
class Tally:
    """The count and plain mean of one side's runs in each condition, before any batching."""

    n: Floats
    mean: Floats


@dataclass(frozen=True)
class Prepared:
    sample: Sample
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
    _check_against_data(plan, name, whole)
    emulated = None
    if wants_emulator(plan, name, dataset, layout, direct):
        found = stand_in(plan, name, dataset)
        whole, emulated = (direct, found) if isinstance(found, str) else (found.sample, found.emulated)
    sample = in_batches(whole, response.batch_size) if response.batch_size else whole
    options = _options(plan, name, len(layout.conditions))
    (compared, sim), recorded = _tallies(whole), _live_tally(live, layout)
    alone = compared.n == 0
    if whole.emulation:
        sim = Tally(np.where(whole.predicted, 0, direct.sim_conditions.n), sim.mean)
    return Prepared(
        sample=sample,
        options=options,
        conditions=layout.conditions,
        delta=_deltas(plan, name, sample, layout.conditions),
        selection=_select(plan, name, sample, options, has_live=len(live.row) > 0),
        live=Tally(np.where(alone, recorded.n, compared.n), np.where(alone, recorded.mean, compared.mean)),
        sim=sim,
        live_unused=int(recorded.n.sum()) - whole.n_live,
        pooled_bins=layout.pooled_bins and not whole.emulation,
        batch_size=response.batch_size or 1,
        emulated=emulated,
        effects=partial(judge_effects, plan, name, dataset.sim),
    )


def _tallies(sample: Sample) -> tuple[Tally, Tally]:
    plain = sample.as_recorded()
    live, sim = plain.live_conditions, plain.sim_conditions
    return Tally(live.n, live.mean), Tally(sim.n, sim.mean)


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
        tail=response.tail,
        quantile=response.quantile,
        percentile=percentile,
        transform=response.transform,
        live_is_mean=response.live_is_mean,
        known_sd=response.known_sd,
        normal_population=response.population == "normal",
        simultaneous=max(with_intervals * n_conditions, 1) if plan.inclusion.simultaneous else 1,
    )


def _applies(rule: DeltaRule, condition: Settings) -> bool:
    return all(
        condition[factor] in (values if isinstance(condition[factor], str) else map(as_number, values))
        for factor, values in rule.when.items()
    )


def _deltas(plan: Plan, name: str, sample: Sample, conditions: list[Settings]) -> Floats:
    response: Response = plan.responses[name]
    amounts = []
    for condition in conditions:
        rule = next((rule for rule in response.delta if _applies(rule, condition)), None)
        if rule is None:
            problem = f"No delta of {name!r} applies to {condition_name(condition)}."
            remedy = "End the list with a rule that has only `value`."
            raise PlanError(Fault(plan._where("responses", name, "delta"), problem, remedy))
        amounts.append(rule.value)
    size, percent = np.array([a.size for a in amounts]), np.array([a.percent for a in amounts], dtype=bool)
    base = simulated_value(sample) if sample.continuous else np.ones(len(conditions))
    base = np.exp(base) if sample.distribution == "skewed" else np.abs(base)
    return np.where(percent, size * base / 100, size)


def _select(plan: Plan, name: str, sample: Sample, options: Options, *, has_live: bool) -> Selection:
    """Without live data nothing is compared, so a listed method is then no fault."""
    response, choice = plan.responses[name], choose(sample, options)
    listed = [method for method in response.methods or () if has_live and METHODS[method].run] or None
    faults = [
        Fault(
            plan._where("responses", name, "methods", index),
            f"{method!r} cannot run on the data of {name!r}: it needs {need}.",
            "Choose another method, or `methods: auto`.",
        )
        for index, method in enumerate(response.methods or ())
        if has_live and (need := METHODS[method].unmet(sample, options))
    ]
    if faults:
        raise PlanError(*faults)
    methods = list(listed or choice.methods)
    wanted = {"tolerance_interval": bool(response.percentile), "ci_inclusion": bool(plan.inclusion.required)}
    added = [
        method
        for method, asked in wanted.items()
        if asked
        and sample.continuous
        and method not in methods
        and not METHODS[method].unmet(sample, options)
    ]
    added += ["expected_effects"] * bool(response.expected_effects)
    departs = listed is not None and set(listed) != set(choice.methods)
    return Selection(
        distribution=sample.distribution,
        structure=sample.structure,
        size=choice.size,
        methods=methods + added,
        reason=selection_reason(sample, choice, listed if departs else None, added, has_live=has_live),
        departs_from_table=departs,
    )
