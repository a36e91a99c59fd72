"""The flow that `simcred explore` runs."""

from prefect.artifacts import create_table_artifact

from simcred.flows._compile import CompiledFlow
from simcred.tasks._steps import Progress, unwatched
from simcred.tasks.exploring._conclude import Concluded
from simcred.tasks.exploring._job import CONCLUDE, Job, exploration_steps


def exploration_flow(job: Job, progress: Progress = unwatched) -> CompiledFlow:
    return CompiledFlow(
        "simcred-explore",
        job.plan.title,
        lambda _: exploration_steps(job),
        artifacts={CONCLUDE: _attach_factors},
        progress=progress,
    )


def _attach_factors(concluded: Concluded) -> None:
    rows = [
        {
            "response": name,
            "factor": factor,
            **effect.model_dump(include={"rank", "importance", "p_value", "sobol_total"}),
        }
        for name, response in concluded.results.responses.items()
        for factor, effect in response.factors.items()
    ]
    if rows:
        create_table_artifact(rows, key="factors", description="The factors, in order of importance.")
