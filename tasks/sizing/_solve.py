"""Each response's sizes, and its chances with the planned runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from simcred._errors import Fault, PlanError
from simcred.methods._linear import design
from simcred.methods._sample import Floats
from simcred.methods._sizing import Sizer
from simcred.methods._sizing_case import Case
from simcred.methods._verdict import _limits
from simcred.schemas._plan import Inclusion, Plan
from simcred.tasks._dataset import Dataset
from simcred.tasks._prepare import Prepared, prepare
from simcred.tasks.sizing._assume import Population, UnsizedError, assume
from simcred.tasks.sizing._runs import PlannedRuns
from simcred.tasks.sizing._studies import Experiment
from simcred.tasks.wording._groups import combinations
from simcred.tasks.wording._terms import counted, label


@dataclass(frozen=True)
class Solved:
    """One response. Sizes are live runs in each condition."""

    prepared: Prepared
    """Of a study without noise, so its deltas are the true ones."""
    cases: tuple[Case, ...]
    for_power: int | None
    to_pass: int | None
    by_condition: list[int | None]
    power: Floats
    pass_chance: Floats
    """With the planned runs."""
    power_at_size: Floats | None
    passes_at_size: float | None
    """Recomputed at the two sizes."""
    messages: tuple[str, ...]

    def shifts(self, error: float) -> Floats:
        """A true difference of so many deltas, on the analysis scale and in the harder direction.

        That is upwards for a ratio, and towards one half for a share, which stops at 0 or 1.
        """
        upper: Floats = np.array([case.upper for case in self.cases])
        if self.prepared.sample.distribution == "binary":
            p = np.array([case.p for case in self.cases], dtype=np.float64)
            return np.asarray(np.clip(p + np.where(p < 0.5, error, -error) * upper, 0, 1) - p)
        skewed = self.prepared.sample.distribution == "skewed"
        return np.log1p(error * np.expm1(upper)) if skewed else error * upper


@dataclass(frozen=True)
class Solution:
    runs: PlannedRuns
    experiment: Experiment
    """With the planned runs or, where there is no budget, with those that are needed."""
    responses: dict[str, Solved]
    unsized: dict[str, Fault]

    @property
    def family(self) -> int:
        return len(self.runs.points) * len(self.runs.plan.responses)


def solve(runs: PlannedRuns) -> Solution:
    """Raises `UnsizedError` if no response at all can be sized."""
    populations, unsized = {}, {}
    for name in runs.plan.responses:
        try:
            populations[name] = assume(runs, name)
        except UnsizedError as error:
            (unsized[name],) = error._faults
    if not populations:
        raise UnsizedError(*unsized.values())
    experiment = Experiment(_simulated_plan(runs.plan, populations), runs.points, runs.n_live, populations)
    prepared = prepare(experiment.plan, _without_noise(experiment))
    sizers = {name: _sizer(runs, name, populations[name], each) for name, each in prepared.items()}
    sizes = {name: (sizer.runs_for_power(), sizer.runs_to_pass()) for name, sizer in sizers.items()}
    if runs.source == "need":
        needed = max(max(for_power or 1, to_pass or 1) for for_power, to_pass in sizes.values())
        experiment = replace(experiment, n_live=np.full(len(runs.points), needed))
    responses = {}
    for name, sizer in sizers.items():
        for_power, to_pass = sizes[name]
        responses[name] = Solved(
            prepared=prepared[name],
            cases=sizer.cases,
            for_power=for_power,
            to_pass=to_pass,
            by_condition=sizer.runs_by_condition(),
            power=sizer.power(experiment.n_live),
            pass_chance=sizer.passing(experiment.n_live)[0],
            power_at_size=sizer.power(for_power) if for_power else None,
            passes_at_size=sizer.passing(to_pass)[1] if to_pass else None,
            messages=(*_messages(sizer, for_power, to_pass), *_scope(runs)),
        )
    return Solution(runs, experiment, responses, unsized)


def _simulated_plan(plan: Plan, populations: dict[str, Population]) -> Plan:
    """The plan without the responses, and the criteria, that simulated runs cannot speak to."""
    responses = {}
    for name, population in populations.items():
        response = plan.responses[name]
        percentile = response.percentile if population.located else None
        update: dict[str, object] = {"methods": None, "expected_effects": {}, "percentile": percentile}
        responses[name] = response.model_copy(update=update)
    inclusion = plan.inclusion if len(responses) == len(plan.responses) else Inclusion()
    return plan.model_copy(update={"responses": responses, "inclusion": inclusion})


def _without_noise(experiment: Experiment) -> Dataset:
    """One run a side in each condition, at the true mean."""
    ones, zeros = np.ones(len(experiment.points), dtype=np.intp), np.zeros(len(experiment.points))
    still = {name: replace(p, sd=zeros, sim_runs=ones) for name, p in experiment.populations.items()}
    quiet = replace(experiment, n_live=ones, populations=still)
    return quiet.draw(dict.fromkeys(still, zeros), np.random.default_rng(0))


def _sizer(runs: PlannedRuns, name: str, truth: Population, prepared: Prepared) -> Sizer:
    plan, sample = runs.plan, prepared.sample
    if not np.all(prepared.delta > 0):
        problem = f"The delta of {label(name)} is a percentage of a mean of 0, which no model could meet."
        raise PlanError(
            Fault(plan._where("responses", name, "delta"), problem, "Give it in the response's unit.")
        )
    lower, upper = _limits(sample, prepared.delta)
    cases = [
        Case(
            lower=_rounded(lower[c]),
            upper=_rounded(upper[c]),
            sim_runs=int(truth.sim_runs[c]),
            sd=_rounded(truth.sd[c]),
            p=None if sample.continuous else float(truth.mean[c]),
            exact=truth.exact,
            matched=sample.matched,
            correlation=truth.correlation,
        )
        for c in range(sample.n_conditions)
    ]
    matrix = design(sample, len(cases)).matrix if sample.structure == "designed" else None
    return Sizer(cases, prepared.options, plan.power, matrix, len(cases) * len(plan.responses))


def _rounded(value: float) -> float:
    """So that conditions which differ only by rounding error are sized once."""
    return float(f"{value:.12g}")


def _scope(runs: PlannedRuns) -> Iterator[str]:
    if len(runs.points) != combinations(runs.plan):
        yield (
            f"The sizes repeat the {counted(len(runs.points), 'planned condition')}. Spending the runs on "
            "further settings instead would give other conditions, and other sizes."
        )


def _messages(sizer: Sizer, for_power: int | None, to_pass: int | None) -> Iterator[str]:
    aims = (
        (for_power, "detects delta", Sizer.runs_for_power),
        (to_pass, "lets a valid model pass", Sizer.runs_to_pass),
    )
    for size, aim, solver in aims:
        if size is not None:
            continue
        if solver(sizer.with_ample_sim_runs()) is not None:
            cause = "The simulated value is itself too uncertain: make more simulation runs."
        else:
            cause = "Delta is too small beside the scatter of the runs."
        reach = "one known mean" if sizer.most == 1 else f"up to {sizer.most:,} live runs"
        yield f"No feasible size {aim} with the plan's power (tried: {reach} in each condition). {cause}"
    if 1 in (for_power, to_pass) and sizer.most > 1 and sizer.cases[0].p is None:
        leans = "the design's regression" if sizer.modelled else "the simulation's spread"
        again = sizer.runs_for_power(2)
        yield f"With one live run a condition leans on {leans}." + (
            f" With more it stands on its own runs, and then needs {again} for the plan's power."
            if again and again > 2
            else ""
        )
