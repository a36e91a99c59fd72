"""The steps from a plan to its run folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from simcred.schemas._manifest import Served
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._analysis import CHECK, JUDGE, SELECT, analysis_steps
from simcred.tasks._dataset import Dataset
from simcred.tasks._prepare import Prepared
from simcred.tasks._record import record
from simcred.tasks._steps import Step, Steps
from simcred.tasks.drawing._draw import draw
from simcred.tasks.drawing._figure import Figures
from simcred.tasks.history._runs import Digest, Point
from simcred.tasks.history._trend import trend
from simcred.tasks.reading._read import Override
from simcred.tasks.rendering._house import house_of
from simcred.tasks.rendering._render import Rendered, render

DRAW = "draw figures"
RENDER = "render documents"
RECORD = "record run"


@dataclass(frozen=True)
class Job:
    """One validation. `live` and `sim` are read in place of the plan's files."""

    plan: Plan
    folder: Path
    started: datetime
    live: Override = None
    sim: Override = None
    served: Served | None = None
    earlier: Sequence[Point] = ()
    """The runs before a served one."""


def run_steps(job: Job, flow_run_id: str | None = None) -> Steps:
    """The analysis steps, then the documents (RENDER gives them as `Rendered`) and the run folder."""
    plan = job.plan
    house_of(plan)  # A bad logo or template is refused now, and not after the analysis.
    keep = partial(record, plan, job.folder, job.started, flow_run_id, served=job.served)
    return [
        *analysis_steps(plan, job.live, job.sim, job.served.look if job.served else None),
        Step(DRAW, partial(draw, plan), (SELECT, JUDGE)),
        Step(RENDER, partial(_render, job), (CHECK, SELECT, JUDGE, DRAW)),
        Step(RECORD, keep, (CHECK, JUDGE, RENDER)),
    ]


def _render(
    job: Job, dataset: Dataset, prepared: Mapping[str, Prepared], results: Results, figures: Figures
) -> Rendered:
    history = None
    if job.served:
        history = trend([*job.earlier, (str(job.served.number), Digest.model_validate(results.to_dict()))])
    return render(job.plan, dataset, prepared, results, figures, history=history)
