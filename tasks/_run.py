"""The steps from a plan to its run folder."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from simcred.schemas._plan import Plan
from simcred.tasks._analysis import CHECK, JUDGE, SELECT, analysis_steps
from simcred.tasks._record import record
from simcred.tasks._steps import Step, Steps
from simcred.tasks.drawing._draw import draw
from simcred.tasks.rendering._render import render

DRAW = "draw figures"
RENDER = "render documents"
RECORD = "record run"


@dataclass(frozen=True)
class Job:
    """One validation. `live` and `sim` are files or globs to read in place of the plan's."""

    plan: Plan
    folder: Path
    started: datetime
    live: Path | None = None
    sim: Path | None = None


def run_steps(job: Job, flow_run_id: str | None = None) -> Steps:
    """The analysis steps, then the documents (RENDER gives them as `Rendered`) and the run folder."""
    plan = job.plan
    return [
        *analysis_steps(plan, job.live, job.sim),
        Step(DRAW, partial(draw, plan), (SELECT, JUDGE)),
        Step(RENDER, partial(render, plan), (CHECK, SELECT, JUDGE, DRAW)),
        Step(RECORD, partial(record, plan, job.folder, job.started, flow_run_id), (CHECK, JUDGE, RENDER)),
    ]
