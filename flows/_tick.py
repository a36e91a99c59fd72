"""The flow that a deployment runs at each tick of a plan's schedule."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID

import httpx
from prefect import Flow, flow, get_client, task
from prefect.blocks.system import Secret
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.events import Event
from prefect.exceptions import ObjectNotFound
from prefect.states import Completed, Failed, Scheduled

import simcred
from simcred.flows._compile import FlowTasks
from simcred.flows._errors import ClusterError
from simcred.flows._task import Sealed
from simcred.flows._workers import Workers
from simcred.schemas._results import Results
from simcred.schemas._serving import Notice
from simcred.tasks._record import storable
from simcred.tasks.history._series import Series
from simcred.tasks.serving._files import UnavailableError
from simcred.tasks.serving._settle import Drop, StillWritingError
from simcred.tasks.serving._tick import Outcome, Watch
from simcred.tasks.serving._webhook import DeliveryError, Webhook, webhook

if TYPE_CHECKING:
    from simcred.tasks._run import Job

FLOW_NAME = "simcred-serve"
ENTRYPOINT = f"{__name__}.tick"
"""Stored in every deployment, so it has to stay."""
RETRY_SECONDS = [1.0, 3.0, 9.0]
AGAIN_SECONDS = 300


def as_flow(function: Callable[..., State[Any]]) -> Flow[..., State[Any]]:
    version = str(simcred.__version__)
    return flow(name=FLOW_NAME, version=version, persist_result=False, retries=0, log_prints=False)(function)


@as_flow
def tick(
    plan: str, out: str, series: str, notify: str | None = None, workers: Workers | None = None
) -> State[Any]:
    """Validate a plan's data if they have changed. `notify` names a Secret block with a webhook's address."""
    hook = None
    if notify:
        block: Any = Secret.load(notify)
        hook = webhook(block.get())
    return run_tick(Path(plan), Series(Path(out), series), hook, workers)


def run_tick(plan: Path, series: Series, hook: Webhook | None, workers: Workers | None) -> State[Any]:
    """The flow's body. The steps are its own tasks: with a subflow, one bad drop would fail two flow runs."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    with get_client(sync_client=True) as client:
        watch = Watch(plan, series, partial(emit, client, context.flow_run), hook)
        outcome = watch.tick(_Tasks(str(context.flow_run.id), workers))
        return conclude(client, context.flow_run, outcome)


def conclude(client: SyncPrefectClient, flow_run: FlowRun, outcome: Outcome) -> State[Any]:
    """The flow run's final state. If something is pending, one more tick is scheduled."""
    if outcome.again and flow_run.deployment_id:
        _look_again(client, flow_run.deployment_id)
    message = storable(outcome.message)
    return (
        Failed(message=message) if outcome.name == "Failed" else Completed(name=outcome.name, message=message)
    )


def _look_again(client: SyncPrefectClient, deployment: UUID) -> None:
    # On a grid of times, so that however many ticks ask, they get one between them.
    when = (time.time() // AGAIN_SECONDS + 1) * AGAIN_SECONDS
    state: State[Any] = Scheduled(scheduled_time=datetime.fromtimestamp(when, UTC))
    with suppress(httpx.HTTPError, ObjectNotFound):
        client.create_flow_run_from_deployment(deployment, state=state, idempotency_key=f"again {when:.0f}")


def emit(client: SyncPrefectClient, flow_run: FlowRun, notice: Notice) -> None:
    """Not by `emit_event`, which cannot tell whether the event arrived."""
    related = {"flow-run": flow_run.id, "deployment": flow_run.deployment_id}
    event = Event.model_validate(
        {
            "id": notice.id,
            "event": notice.event,
            "resource": {
                "prefect.resource.id": f"simcred.plan.{notice.series}",
                "prefect.resource.name": notice.title,
            },
            "related": [
                {"prefect.resource.id": f"prefect.{role}.{key}", "prefect.resource.role": role}
                for role, key in related.items()
                if key
            ],
            "payload": notice.model_dump(mode="json"),
        }
    )
    try:
        client.request("POST", "/events", json=[event.model_dump(mode="json")])
    except httpx.HTTPError as error:
        raise DeliveryError(f"Prefect did not take the event ({type(error).__name__}).") from error


def _is_passing(_task: Any, _task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), UnavailableError)


@task(
    name="wait for complete files",
    task_run_name="wait for complete files",
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=RETRY_SECONDS,
    retry_condition_fn=_is_passing,
    cache_policy=NO_CACHE,
    persist_result=False,
    log_prints=False,
)
def _wait(wait: Sealed) -> Sealed:
    try:
        return Sealed(wait.value())
    except StillWritingError as error:  # No failure of the task.
        return Sealed(error)


class _Tasks:
    def __init__(self, flow_run_id: str, workers: Workers | None) -> None:
        self._flow_run_id, self._workers = flow_run_id, workers

    def retrying(self, wait: Callable[[], Drop]) -> Drop:
        drop: Drop | StillWritingError = _wait(Sealed(wait)).value
        if isinstance(drop, StillWritingError):
            raise drop
        return drop

    def validate(self, job: "Job") -> Results:
        # Most ticks need none of the libraries that these import.
        from simcred.flows._validation import attach_verdicts
        from simcred.tasks._analysis import JUDGE
        from simcred.tasks._run import run_steps

        try:
            outputs = FlowTasks({JUDGE: attach_verdicts}).execute(
                run_steps(job, self._flow_run_id), self._workers
            )
        except ClusterError as error:
            raise UnavailableError(str(error)) from error
        except httpx.HTTPError as error:
            raise UnavailableError(f"The Prefect server is out of reach ({type(error).__name__}).") from error
        results: Results = outputs[JUDGE]
        return results
