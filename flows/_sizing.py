"""The flow that `simcred power` runs when it is given a runner."""

from simcred.flows._compile import CompiledFlow
from simcred.flows._workers import Workers
from simcred.schemas._plan import Plan
from simcred.tasks._steps import Progress
from simcred.tasks.sizing._size import sizing_steps


def sizing_flow(
    plan: Plan, runs: int | None, studies: int | None, progress: Progress, workers: Workers
) -> CompiledFlow:
    steps = sizing_steps(plan, runs, studies)
    return CompiledFlow(
        "simcred-power", plan.title, lambda _: steps, artifacts={}, progress=progress, workers=workers
    )
