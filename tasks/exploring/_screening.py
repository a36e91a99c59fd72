"""Screening by sequential bifurcation: from the runs made so far to the runs to make next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._sample import Floats, Moments
from simcred.methods.exploration._bifurcation import (
    Bifurcation,
    Group,
    Run,
    bifurcate,
    run_numbers,
    switched_on,
)
from simcred.methods.exploration._points import gather
from simcred.schemas._exploration_keys import Screening
from simcred.schemas._exploration_results import ScreenedFactor, ScreeningResults
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.exploring._runs import points_of, runs_of, smallest_delta, strict_alpha
from simcred.tasks.wording._terms import capitalised, counted, joined, label

NEXT_RUNS = "next-runs.csv"
_NOISY_REPLICATES = 4
_TOLERANCE = 1e-3  # of a factor's range, so that a setting survives being rounded in a spreadsheet


@dataclass(frozen=True)
class Screened:
    results: ScreeningResults
    sheet: bytes | None
    """The runs to make next, as CSV."""
    caveats: list[str]


def screen(plan: Plan, keys: Screening, sim: Observations | None) -> Screened:
    """The whole search is replayed from the runs, so nothing is kept between one call and the next."""
    names, name = list(plan.factors), keys.response
    expected = plan.responses[name].expected_effects
    direction = np.array([-1 if expected.get(factor) == "decreases" else 1 for factor in names])
    ends = np.array([factor.range or (0, 1) for factor in plan.factors.values()], dtype=np.float64)
    off, on = np.where(direction > 0, ends.T, ends.T[::-1])
    runs, others = _recognised(plan, name, sim, off, on) if sim else ({}, 0)
    threshold = keys.threshold
    if threshold is None and sim:
        threshold = smallest_delta(plan, name, points_of(plan, name, sim, recorded=True), recorded=True)
    replicates = keys.replicates or (_NOISY_REPLICATES if plan.model.randomness in ("low", "high") else 1)
    found = bifurcate(
        len(names), runs, threshold or 0, replicates=replicates, mirror=keys.mirror, alpha=strict_alpha(plan)
    )

    def described(groups: Iterator[Group]) -> dict[str, ScreenedFactor]:
        factors = {}
        for group in sorted(groups, key=lambda group: -abs(group.effect)):
            change = float(group.effect * direction[group.factors.start])
            interval = (change - group.margin, change + group.margin) if group.margin else None
            factors[names[group.factors.start]] = ScreenedFactor(change=change, interval=interval)
        return factors

    def clear(group: Group) -> bool:
        return abs(group.effect) >= max(threshold or 0, group.margin)

    results = ScreeningResults(
        response=name,
        threshold=threshold,
        finished=not found.wanted,
        runs_used=int(sum(runs[run].n for run in found.used)),
        next_runs=sum(found.wanted.values()),
        important=described(group for group in found.isolated if clear(group)),
        borderline=described(group for group in found.isolated if not clear(group)),
        unimportant=[names[j] for j in sorted(j for group in found.dismissed for j in group.factors)],
        open_groups=[[names[j] for j in group] for group in found.waiting],
    )
    caveats = list(_caveats(plan, keys, found, others, noise_known=any(run.n > 1 for run in runs.values())))
    return Screened(results, _sheet(plan, found, off, on) if found.wanted else None, caveats)


def _recognised(
    plan: Plan, name: str, sim: Observations, off: Floats, on: Floats
) -> tuple[dict[int, Run], int]:
    """The runs of the search by their numbers, and the count of other runs."""
    x, values = runs_of(plan, name, sim, recorded=True)
    state = (x - off) / (on - off)
    at_ends = np.all(np.minimum(np.abs(state), np.abs(state - 1)) < _TOLERANCE, axis=1)
    states, merged = gather(
        np.abs(np.rint(state[at_ends])), Moments(values.n[at_ends], values.mean[at_ends], values.ss[at_ends])
    )
    runs = {
        number: Run(merged.n[k], merged.mean[k], merged.ss[k])
        for k, row in enumerate(states)
        for number in run_numbers(row > 0)
    }
    return runs, int(values.n.sum() - sum(run.n for run in runs.values()))


def _sheet(plan: Plan, found: Bifurcation, off: Floats, on: Floats) -> bytes:
    wanted = [run for run, times in found.wanted.items() for _ in range(times)]
    rows = np.array([np.where(switched_on(run, len(off)), on, off) for run in wanted])
    columns = {
        name: [factor.levels[int(x)] if factor.levels else f"{x:.15g}" for x in rows[:, j]]
        for j, (name, factor) in enumerate(plan.factors.items())
    }
    sheet = pd.DataFrame(columns | {name: [""] * len(rows) for name in plan.responses})
    return sheet.to_csv(index=False, lineterminator="\n").encode("utf-8")


def _caveats(
    plan: Plan, keys: Screening, found: Bifurcation, others: int, *, noise_known: bool
) -> Iterator[str]:
    names, response = [label(name) for name in plan.factors], label(keys.response)
    expected = plan.responses[keys.response].expected_effects
    if unstated := [label(name) for name in plan.factors if name not in expected]:
        which = "every factor" if len(unstated) == len(names) else joined(unstated, most=4)
        yield (
            f"Screening takes {which} to raise {response}, if anything, since expected_effects does not "
            "say. A factor that lowers it can hide one that raises it."
        )
    if found.backwards:
        group = min((each.factors for each in found.backwards), key=len)
        culprit = (
            names[group[0]]
            if len(group) == 1
            else f"a factor between {names[group[0]]} and {names[group[-1]]}"
        )
        yield (
            f"In the screening runs, {culprit} moves {response} against its stated direction, so important "
            "factors may have been dismissed. Check the model; if it is right, correct expected_effects "
            "and screen again."
        )
    if found.used and not noise_known and plan.model.randomness != "none":
        yield (
            "Screening takes each run as exact. If the model is random, set the screening’s replicates to 2 "
            "or more."
        )
    if others and found.wanted:
        yield (
            f"{capitalised(counted(others, 'simulated run'))} had settings that screening did not ask for, "
            "and played no part in it."
        )
