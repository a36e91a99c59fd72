"""Simulated studies, judged by the code that judges real ones."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simcred.methods._registry import METHODS
from simcred.methods._sample import Floats, Ints
from simcred.methods._sizing_shares import flip_chances
from simcred.methods._verdict import assess, holm, recommend, verdicts
from simcred.schemas._plan import Plan
from simcred.schemas._results import Recommendation
from simcred.tasks._compare import EXAMINE, step_name
from simcred.tasks._dataset import Dataset, Observations, Values
from simcred.tasks._examine import Examination
from simcred.tasks._judge import judge
from simcred.tasks._prepare import Prepared, prepare
from simcred.tasks.sizing._assume import Population
from simcred.tasks.sizing._runs import with_calibration

_LIMITING_METHODS = ("tolerance_interval", "ci_inclusion")
"""The tests that can add a limitation, and that simulated runs can answer. No test changes a verdict."""
_SCENARIO_SPREAD = 5
"""Of a deterministic model's matched runs, against that of their differences. No verdict depends on it."""


@dataclass(frozen=True)
class Experiment:
    """Everything about a study but its luck and the model's error."""

    plan: Plan
    points: pd.DataFrame
    """The settings of each condition."""
    n_live: Ints
    populations: Mapping[str, Population]

    @property
    def values(self) -> int:
        """How many one study draws."""
        owners = self.n_live if self.plan.data.match_by else 1
        return sum(int(np.sum(self.n_live + owners * each.sim_runs)) for each in self.populations.values())

    def draw(self, shifts: Mapping[str, Floats], generator: np.random.Generator) -> Dataset:
        """`shifts` is the true difference in each condition, on the analysis scale."""
        condition = np.repeat(np.arange(len(self.points)), self.n_live)
        matched = bool(self.plan.data.match_by)
        live, sim = {}, {}
        for name in self.populations:
            live[name], sim[name] = self._draw(name, condition, shifts[name], generator)
        rows = self.points.iloc[condition].reset_index(drop=True)
        sim_rows = with_calibration(self.plan, rows if matched else self.points)
        owner = np.arange(len(rows)) if matched else None
        return Dataset(Observations(rows, live), Observations(sim_rows, sim), owner, (), ())

    def _draw(
        self, name: str, condition: Ints, shift: Floats, generator: np.random.Generator
    ) -> tuple[Values, Values]:
        """A sim row holds the replicates of a condition or, with matching, those of one live run."""
        truth, response, matched = self.populations[name], self.plan.responses[name], self.plan.data.match_by
        of_row = condition if matched else np.arange(len(self.points))
        live_row = np.arange(len(condition))
        sim_row = np.repeat(np.arange(len(of_row)), truth.sim_runs[of_row])
        row = np.concatenate([live_row if matched else condition, sim_row])
        mean, sd, n = truth.mean[of_row], truth.sd[of_row], len(condition)
        if response.distribution == "binary":
            settled = generator.random(len(of_row)) < truth.correlation
            luck = np.where(settled[row], generator.random(len(of_row))[row], generator.random(len(row)))
            runs = luck < mean[row]
            up, down = flip_chances(truth.mean, truth.mean + shift)
            runs[:n] ^= generator.random(n) < np.where(runs[:n], down[condition], up[condition])
            return Values(live_row, runs[:n].astype(np.float64)), Values(sim_row, runs[n:].astype(np.float64))

        shared = generator.standard_normal(len(of_row)) * np.sqrt(truth.correlation)
        if truth.exact and matched:
            shared = _SCENARIO_SPREAD * generator.standard_normal(n)
            shared -= (np.bincount(condition, shared) / self.n_live)[condition]
        noise = generator.standard_normal(len(row)) * np.sqrt(1 - truth.correlation)
        noise[:n] *= not response.live_is_mean
        noise[n:] *= not truth.exact
        values = mean[row] + sd[row] * (shared[row] + noise)
        values[:n] += shift[condition]
        values = np.exp(values) if response.distribution == "skewed" else values
        if response.live_is_mean:
            live_row = np.unique(condition, return_index=True)[1]
        live, sim = Values(live_row, values[live_row]), Values(sim_row, values[n:])
        return (_in_plane(live), _in_plane(sim)) if response.coordinates else (live, sim)


def _in_plane(values: Values) -> Values:
    angles = np.arange(len(values.value)) * np.pi * (3 - np.sqrt(5))
    return replace(
        values, points=values.value[:, np.newaxis] * np.column_stack([np.cos(angles), np.sin(angles)])
    )


@dataclass(frozen=True)
class Tally:
    """Counts over studies. The arrays have a row for each response and a column for each condition."""

    studies: int
    recommendations: Counter[Recommendation]
    passed: Ints
    detected: Ints
    all_passed: int

    @classmethod
    def merged(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(
            sum(part.studies for part in parts),
            sum((part.recommendations for part in parts), Counter()),
            np.sum([part.passed for part in parts], axis=0),
            np.sum([part.detected for part in parts], axis=0),
            sum(part.all_passed for part in parts),
        )


def judge_study(plan: Plan, dataset: Dataset, family: int, *, recommending: bool = True) -> Tally:
    """`judge` without its words, which it needs only to tell `usable` from `usable_with_limitations`."""
    prepared = prepare(plan, dataset)
    found = [
        assess(each.judged, each.delta, each.options, family, forecast=False) for each in prepared.values()
    ]
    adjusted = np.split(holm(np.concatenate([each.p_value for each in found])), len(found))
    given = [verdicts(each, p, plan._alpha) for each, p in zip(found, adjusted, strict=True)]
    recommendation = recommend(given, False, plan.required_share)
    if recommendation == "usable" and recommending:
        recommendation = _with_limitations(plan, dataset, prepared)
    passed = np.array(given) == "pass"
    detected = np.array([(each.low > 0) | (each.high < 0) for each in found])
    return Tally(
        1, Counter([recommendation]), passed.astype(np.intp), detected.astype(np.intp), int(passed.all())
    )


def _with_limitations(plan: Plan, dataset: Dataset, prepared: dict[str, Prepared]) -> Recommendation:
    outcomes: dict[str, object] = {}
    pruned = {}
    for name, each in prepared.items():
        methods = [method for method in each.selection.methods if method in _LIMITING_METHODS]
        pruned[name] = replace(each, selection=each.selection.model_copy(update={"methods": methods}))
        outcomes[step_name(name, EXAMINE)] = Examination.of(plan, name, dataset, prepared)()
        for method in methods:
            if run := METHODS[method].run:
                outcomes[step_name(name, method)] = run(each.sample, each.options)
    return judge(plan, dataset, pruned, outcomes).recommendation


def simulate(
    experiment: Experiment,
    shifts: Mapping[str, Floats],
    family: int,
    seeds: Sequence[tuple[int, ...]],
    *,
    recommending: bool,
) -> Tally:
    """A study for each seed. It depends on nothing else, so batches may run anywhere and in any order."""
    datasets = (experiment.draw(shifts, np.random.default_rng(seed)) for seed in seeds)
    return Tally.merged(
        [judge_study(experiment.plan, d, family, recommending=recommending) for d in datasets]
    )
