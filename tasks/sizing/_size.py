"""The steps from a plan to its `Sizing`."""

from collections.abc import Iterator
from functools import partial
from typing import get_args

import numpy as np

from simcred._errors import PlanError
from simcred.schemas._plan import Plan
from simcred.schemas._results import Recommendation, Selection
from simcred.tasks._prepare import prepare
from simcred.tasks._steps import FanOut, Runner, Step, Steps, execute, run_directly
from simcred.tasks.sizing._result import (
    ConditionSizing,
    OperatingCharacteristic,
    OperatingPoint,
    ResponseSizing,
    SizeCheck,
    Sizing,
)
from simcred.tasks.sizing._runs import planned_runs
from simcred.tasks.sizing._solve import Solution, solve
from simcred.tasks.sizing._studies import Experiment, Tally
from simcred.tasks.sizing._trials import (
    ERRORS,
    ONE_CONDITION,
    capped,
    check_name,
    error_name,
    study_steps,
    tallies,
    weakest,
)
from simcred.tasks.sizing._warnings import characteristic_notes, warnings

RUNS = "choose the runs"
SOLVE = "solve the sizes"
SIMULATE = "simulate studies"
SIZING = "sum up"
_MOST_VALUES = 20_000_000


def sizing_steps(plan: Plan, runs: int | None = None, studies: int | None = None) -> Steps:
    """`runs` stands in for the plan's budget. `studies` is the number for each error."""
    return [
        Step(RUNS, partial(planned_runs, plan, runs)),
        Step(SOLVE, solve, (RUNS,)),
        FanOut(SIMULATE, partial(study_steps, studies), (SOLVE,)),
        Step(SIZING, _sizing, (SOLVE, SIMULATE)),
    ]


def size_plan(
    plan: Plan, runs: int | None = None, studies: int | None = None, runner: Runner = run_directly
) -> Sizing:
    """Raises `UnsizedError`, a `PlanError`, if the plan gives nothing to size from."""
    sizing: Sizing = execute(sizing_steps(plan, runs, studies), runner)[SIZING]
    return sizing


def _sizing(solution: Solution, batches: dict[str, tuple[str, Tally]]) -> Sizing:
    plan, experiment, found = solution.runs.plan, solution.experiment, tallies(batches)
    responses, refusals = {}, {}
    for name in plan.responses:
        if fault := solution.unsized.get(name):
            responses[name] = ResponseSizing(messages=[f"{fault.problem} {fault.remedy}"])
            continue
        try:
            selection = _selection(solution, name)
        except PlanError as error:
            selection, refusals[name] = None, [fault.problem for fault in error._faults]
        responses[name] = _response(solution, name, found, selection)
    sizing = Sizing(
        alpha=plan.alpha,
        power=plan.power,
        n_conditions=len(experiment.points),
        live_runs=int(experiment.n_live.sum()),
        live_runs_from=solution.runs.source,
        sim_runs=max(sum(c.n_sim for c in each.conditions) for each in responses.values()),
        responses=responses,
        operating_characteristic=_characteristic(solution, found),
        warnings=[],
    )
    return sizing.model_copy(update={"warnings": warnings(solution, sizing, refusals)})


def _selection(solution: Solution, name: str) -> Selection | None:
    """What the real choice of methods makes of one study. Raises `PlanError` as it would."""
    whole, plan = solution.experiment, solution.runs.plan
    plan = plan.model_copy(update={"responses": {name: plan.responses[name]}})
    one = capped(Experiment(plan, whole.points, whole.n_live, {name: whole.populations[name]}))
    if one.values > _MOST_VALUES:
        return None
    study = one.draw({name: solution.responses[name].shifts(0)}, np.random.default_rng(plan.seed))
    return prepare(plan, study)[name].selection


def _response(
    solution: Solution, name: str, found: dict[str, Tally], selection: Selection | None
) -> ResponseSizing:
    solved, size = solution.responses[name], len(solution.runs.points)
    power_check = pass_check = None
    if (power := solved.power_at_size) is not None:
        tally = found.get(check_name(name, "for power"))
        seen = tally.detected[0, power <= power.min() + 1e-9].mean() if tally else 0
        power_check = _check(float(power.min()), seen, tally)
    if solved.passes_at_size is not None:
        tally = found.get(check_name(name, "to pass"))
        pass_check = _check(solved.passes_at_size, tally.all_passed if tally else 0, tally)
    return ResponseSizing(
        live_runs_for_power=solved.for_power and solved.for_power * size,
        live_runs_to_pass=solved.to_pass and solved.to_pass * size,
        power_check=power_check,
        pass_check=pass_check,
        messages=list(solved.messages),
        assumptions=list(solution.experiment.populations[name].assumptions),
        selection=selection,
        conditions=list(_conditions(solution, name)),
    )


def _check(computed: float, successes: float, tally: Tally | None) -> SizeCheck:
    simulated = round(successes / tally.studies, 6) if tally else None
    return SizeCheck(computed=round(computed, 6), simulated=simulated, studies=tally.studies if tally else 0)


def _conditions(solution: Solution, name: str) -> Iterator[ConditionSizing]:
    solved, experiment = solution.responses[name], solution.experiment
    truth, prepared = experiment.populations[name], solved.prepared
    for c, factors in enumerate(prepared.conditions):
        n_live = 1 if prepared.options.live_is_mean else int(experiment.n_live[c])
        in_units = truth.located or prepared.sample.distribution != "skewed"
        yield ConditionSizing(
            factors=factors,
            n_live=n_live,
            n_sim=int(truth.sim_runs[c]) * (n_live if prepared.sample.matched else 1),
            delta=float(prepared.delta[c]) if in_units else None,
            power=round(float(solved.power[c]), 6),
            pass_chance=round(float(solved.pass_chance[c]), 6),
            live_runs_for_power=solved.by_condition[c],
        )


def _characteristic(solution: Solution, found: dict[str, Tally]) -> OperatingCharacteristic | None:
    if error_name(0) not in found:
        return None

    def chances(tally: Tally) -> dict[Recommendation, float]:
        return {key: tally.recommendations[key] / tally.studies for key in get_args(Recommendation)}

    studies, points = found[error_name(0)].studies, []
    for error in ERRORS:
        tally = found[error_name(error)]
        share = float(tally.passed.mean()) / studies
        points.append(
            OperatingPoint(error=error, where="everywhere", chances=chances(tally), condition_passes=share)
        )
    if local := found.get(ONE_CONDITION):
        name, condition = weakest(solution)
        share = float(local.passed[list(solution.responses).index(name), condition]) / studies
        points.append(
            OperatingPoint(error=2, where="one_condition", chances=chances(local), condition_passes=share)
        )
    margin = round(min(0.98 / studies**0.5, 1), 3)
    return OperatingCharacteristic(
        studies=studies, margin=margin, points=points, notes=list(characteristic_notes(solution))
    )
