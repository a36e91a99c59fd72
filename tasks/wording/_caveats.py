"""Caveats: what qualifies the evidence and leaves the recommendation as it is."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from simcred.methods._differences import Basis
from simcred.methods._registry import METHODS
from simcred.schemas._plan import Plan
from simcred.schemas._results import Remark, ResponseResults
from simcred.tasks._dataset import Dataset
from simcred.tasks._deltas import applies
from simcred.tasks._examine import Examined
from simcred.tasks._prepare import Prepared
from simcred.tasks.reviewing._approvals import approval_status
from simcred.tasks.wording._groups import combinations
from simcred.tasks.wording._terms import capitalised, counted, joined, label, setting

_BORROWED = {
    Basis.MODEL: (
        "single_live_run",
        "one live run, so the verdict leans on a regression over all conditions. The stated risks assume "
        "that the model's error follows the factors; an error confined to one condition passes more often",
    ),
    Basis.PREDICTION: (
        "single_live_run",
        "one live run, which tells nothing of live spread. The stated risks assume that live runs scatter no "
        "more than simulated ones",
    ),
    Basis.TIED_LIVE_RUNS: (
        "identical_live_runs",
        "identical live runs, which tell nothing of live spread. The simulation's spread stands in for it",
    ),
    Basis.BORROWED_LIVE_SPREAD: (
        "single_sim_run",
        "one simulation run, taken to scatter as the live runs do. Replicate the simulation or, if it is "
        "deterministic, say so in the plan",
    ),
}
_KEYS_OF_METHODS = {
    "tail": ("fisher_combined", "combo"),
    "quantile": ("jackknife", "bootstrap"),
    "transform": ("trace_regression",),
    "known_sd": ("ci_inclusion",),
    "population": ("ci_inclusion",),
}


def caveats(
    plan: Plan,
    dataset: Dataset,
    prepared: dict[str, Prepared],
    examined: dict[str, Examined],
    responses: dict[str, ResponseResults],
    look: int | None,
) -> list[Remark]:
    found = [
        Remark(kind=kind, text=f"{capitalised(label(name))}: {capitalised(text)}", response=name)
        for name, results in responses.items()
        for kind, text in (
            *_of_data(plan, name, dataset, prepared[name]),
            *_of_analysis(plan, name, results),
            *_idle_keys(plan, name, results),
        )
    ]
    found += [
        Remark(kind="irregularity", text=text, response=name)
        for name in responses
        for text in examined[name].irregularities
    ]
    general = [*dataset.remarks, *_of_layout(plan, next(iter(prepared.values()))), *_of_process(plan, look)]
    return found + [Remark(kind=kind, text=text) for kind, text in general]


def _of_data(plan: Plan, name: str, dataset: Dataset, prepared: Prepared) -> Iterator[tuple[str, str]]:
    lost: Counter[str] = Counter()
    for left_out in dataset.left_out:
        if left_out.response == name:
            lost["live row" if left_out.side == "live" else "simulation row"] += len(left_out.rows)
    if lost:
        rows = joined(counted(count, noun) for noun, count in sorted(lost.items()))
        yield (
            "rows_left_out",
            f"{rows} had no value and {'was' if lost.total() == 1 else 'were'} left out. If values are "
            "missing for a reason, the comparison may be biased.",
        )
    if prepared.live_unused:
        yield (
            "live_runs_unused",
            f"{counted(prepared.live_unused, 'live run')} had no simulated value to compare with.",
        )
    if isinstance(prepared.emulated, str):
        lacking = prepared.live_unused or prepared.pooled_bins
        why = (
            "was not run at every live setting"
            if lacking
            else "was not averaged over its calibration factors"
        )
        yield "no_emulator", f"the simulation {why}. {prepared.emulated}"
    if prepared.batch_size > 1:
        yield (
            "batched",
            f"each {prepared.batch_size} consecutive runs were averaged into one, and any short last batch "
            "dropped.",
        )


def _of_analysis(plan: Plan, name: str, results: ResponseResults) -> Iterator[tuple[str, str]]:
    sources = Counter(condition.source for condition in results.conditions)
    for basis, (kind, text) in _BORROWED.items():
        if count := sources[basis]:
            subject = f"{counted(count, 'condition')} {'has' if count == 1 else 'each have'}"
            yield kind, f"{subject if plan._test_factors else 'the comparison has'} {text}."
    for assumption in results.assumptions:
        if assumption.holds is False:
            method = f"{METHODS[assumption.method].title}. " if assumption.method else ""
            yield "assumption_in_doubt", method + assumption.text
    if results.emulator:
        yield "emulated", results.emulator.text


def _idle_keys(plan: Plan, name: str, results: ResponseResults) -> Iterator[tuple[str, str]]:
    """Which methods run depends on the data, so a key that turns out to do nothing is no error."""
    response = plan.responses[name]
    for key, methods in _KEYS_OF_METHODS.items():
        is_set = getattr(response, key) != type(response).model_fields[key].default
        if is_set and results.n_live and not set(methods) & set(results.selection.methods):
            yield "key_unused", f"the plan sets ‘{key}’, but no method that uses it was run."
    for rule in response.delta:
        if results.conditions and not any(applies(rule, each.factors) for each in results.conditions):
            where = joined(f"{label(factor)} {joined(values, 'or')}" for factor, values in rule.when.items())
            yield "key_unused", f"the delta for {where} applies to no condition that was tested."


def _of_process(plan: Plan, look: int | None) -> Iterator[tuple[str, str]]:
    approval = approval_status(plan)
    if approval.state != "approved":
        yield "plan_not_approved" if approval.state == "unapproved" else "plan_changed", approval.text
    if look and look > plan.looks:
        yield (
            "repeated_look",
            f"This is look {look} at growing data, but the stated risks allow for "
            f"{counted(plan.looks, 'look')}. "
            "Each further look adds to the chance that some verdict has been wrong.",
        )


def _of_layout(plan: Plan, prepared: Prepared) -> Iterator[tuple[str, str]]:
    possible, tested = combinations(plan), len(prepared.conditions)
    if possible and 0 < tested < possible and len(plan._test_factors) > 1:
        yield (
            "untested_combinations",
            f"Live runs cover {tested:,} of the {possible:,} combinations of the factors. The verdicts say "
            "nothing of the others.",
        )
    if prepared.pooled_bins:
        yield (
            "pooled_bins",
            "The simulation was not run at every live setting, so the tests compare runs bin by bin. If the "
            "response changes much within a bin, that shows up as a difference or hides one.",
        )
    for name, factor in plan._test_factors.items():
        if factor.range and not factor.bins:
            tested_at = sorted({float(condition[name]) for condition in prepared.conditions})
            for low, high in pairwise(tested_at):
                if high - low > (factor.range[1] - factor.range[0]) / 2:
                    yield (
                        "untested_stretch",
                        f"No live run has {label(name)} between {setting(low)} and {setting(high)}. Any "
                        "use there is interpolation.",
                    )
