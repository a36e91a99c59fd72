"""The flow that `simcred run` runs."""

from functools import partial

from prefect.artifacts import create_table_artifact

from simcred.flows._compile import CompiledFlow
from simcred.flows._workers import Workers
from simcred.schemas._results import Results
from simcred.tasks._analysis import JUDGE
from simcred.tasks._record_table import condition_rows
from simcred.tasks._run import Job, run_steps
from simcred.tasks._steps import Progress, unwatched

MAX_ARTIFACT_ROWS = 2000


def validation_flow(job: Job, progress: Progress = unwatched, workers: Workers | None = None) -> CompiledFlow:
    steps = partial(run_steps, job)
    return CompiledFlow(
        "simcred-run",
        job.plan.title,
        steps,
        artifacts={JUDGE: attach_verdicts},
        progress=progress,
        workers=workers,
    )


def attach_verdicts(results: Results) -> None:
    rows = condition_rows(results)
    description = f"Recommendation: `{results.recommendation}`. Differences are live minus simulated."
    if len(rows) > MAX_ARTIFACT_ROWS:
        rows.sort(key=lambda row: ("fail", "inconclusive", "pass").index(str(row["verdict"])))
        description += f" The worst {MAX_ARTIFACT_ROWS:,} of {len(rows):,} verdicts; conditions.csv has all."
    create_table_artifact(rows[:MAX_ARTIFACT_ROWS], key="verdicts", description=description)
