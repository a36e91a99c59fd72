"""Which studies to simulate, as independent steps: the operating characteristic, and a check of each size."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil, sqrt
from zlib import crc32

import numpy as np

from simcred.methods._sample import Floats
from simcred.tasks._steps import Step
from simcred.tasks.sizing._solve import Solution
from simcred.tasks.sizing._studies import Experiment, Tally, simulate

ERRORS = (0.0, 0.5, 1.0, 1.5, 2.0)
"""In deltas."""
ONE_CONDITION = "one condition off by 2 deltas"
_STUDIES = (50, 400)
_ROUND = 50
_EFFORT = 16.0
"""About the seconds that the default number of studies may take. It is estimated, never timed."""
_MOST_SIM_RUNS = 2000
_MOST_SIM_RUNS_PER_LIVE_RUN = 100
_MOST_VALUES = 5_000_000


@dataclass(frozen=True)
class Trial:
    """One truth, under which studies are simulated."""

    name: str
    experiment: Experiment
    shifts: dict[str, Floats]
    check: bool
    """It checks a size, and so needs no recommendation."""

    @property
    def seconds(self) -> float:
        """About what one study takes."""
        return (
            len(self.shifts) * (0.006 + 0.0003 * len(self.experiment.points)) + 4e-7 * self.experiment.values
        )


def error_name(error: float) -> str:
    return f"error of {error:g} deltas"


def check_name(response: str, aim: str) -> str:
    return f"{response}: size {aim}"


def weakest(solution: Solution) -> tuple[str, int]:
    """The response and condition with the least power."""
    name = min(solution.responses, key=lambda name: solution.responses[name].power.min())
    return name, int(solution.responses[name].power.round(9).argmin())


def trials(solution: Solution) -> list[Trial]:
    responses, planned, found = solution.responses, capped(solution.experiment), []
    if solution.runs.source != "need" or any(r.for_power or r.to_pass for r in responses.values()):
        for error in ERRORS:
            shifts = {name: each.shifts(error) for name, each in responses.items()}
            found.append(Trial(error_name(error), planned, shifts, check=False))
        if len(planned.points) > 1:
            name, condition = weakest(solution)
            shifts = {name: each.shifts(0) for name, each in responses.items()}
            shifts[name][condition] = responses[name].shifts(2)[condition]
            found.append(Trial(ONE_CONDITION, planned, shifts, check=False))
    for name, each in responses.items():
        for aim, size, error in (("for power", each.for_power, 1), ("to pass", each.to_pass, 0)):
            if size:
                alone = _alone(solution.experiment, name, size)
                found.append(Trial(check_name(name, aim), alone, {name: each.shifts(error)}, check=True))
    return [trial for trial in found if trial.experiment.values <= _MOST_VALUES]


def _alone(experiment: Experiment, name: str, size: int) -> Experiment:
    plan = experiment.plan.model_copy(update={"responses": {name: experiment.plan.responses[name]}})
    n_live = np.full(len(experiment.points), size)
    return capped(Experiment(plan, experiment.points, n_live, {name: experiment.populations[name]}))


def capped(experiment: Experiment) -> Experiment:
    """Simulation runs beyond a hundred to each live run cost time, and narrow no interval by 1%."""
    most = np.maximum(_MOST_SIM_RUNS, _MOST_SIM_RUNS_PER_LIVE_RUN * experiment.n_live)
    if experiment.plan.data.match_by:
        most = np.full(len(most), _MOST_SIM_RUNS_PER_LIVE_RUN)
    populations = {
        name: each
        if experiment.plan.responses[name].live_is_mean
        else replace(each, sim_runs=np.minimum(each.sim_runs, most))
        for name, each in experiment.populations.items()
    }
    return replace(experiment, populations=populations)


def default_studies(planned: list[Trial]) -> int:
    """For each trial: fewer for a large plan."""
    seconds = sum(trial.seconds for trial in planned)
    return int(np.clip(_EFFORT / max(seconds, 1e-9) // _ROUND * _ROUND, *_STUDIES))


def _batches(trial: Trial, count: int, whole_seconds: float) -> list[range]:
    """A task costs a runner about 0.2 s, and the last leaves workers idle. The root balances the two."""
    number = min(ceil(count * trial.seconds / sqrt(whole_seconds / 10)), count) if count else 0
    return [range(count * each // number, count * (each + 1) // number) for each in range(number)]


def _batch_name(trial: Trial, start: int) -> str:
    return f"simulate {trial.name}, from study {start + 1}"


def study_steps(studies: int | None, solution: Solution) -> list[Step]:
    """A study's seed is its number, so every error meets the same luck and the curves are smooth."""
    planned, seed, steps = trials(solution), solution.runs.plan.seed, []
    count = default_studies(planned) if studies is None else studies
    whole_seconds = count * sum(trial.seconds for trial in planned)
    for trial in planned:
        stream = crc32((trial.name if trial.check else "operating characteristic").encode())
        for numbers in _batches(trial, count, whole_seconds):
            action = partial(_batch, trial, solution.family, (seed, stream), numbers)
            steps.append(Step(_batch_name(trial, numbers.start), action))
    return steps


def _batch(trial: Trial, family: int, stream: tuple[int, int], numbers: range) -> tuple[str, Tally]:
    seeds = [(*stream, number) for number in numbers]
    return trial.name, simulate(trial.experiment, trial.shifts, family, seeds, recommending=not trial.check)


def tallies(batches: dict[str, tuple[str, Tally]]) -> dict[str, Tally]:
    """By trial."""
    names = dict.fromkeys(name for name, _ in batches.values())
    return {name: Tally.merged([tally for of, tally in batches.values() if of == name]) for name in names}
