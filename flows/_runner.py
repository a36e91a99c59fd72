"""Takes the scheduled runs of `serve`'s deployments, with a thread for each plan.

Prefect's own runner starts a process for every flow run, which takes seconds, and after a pause runs every
tick that was missed. Here only a tick with work to do gets a process, and missed ticks count as one.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from filelock import Timeout
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed, Pending

from simcred._errors import Fault, InputError
from simcred.flows._deploy import deploy, deployment_name
from simcred.flows._errors import ServerError
from simcred.flows._server import Server
from simcred.flows._tick import conclude, emit
from simcred.flows._tick_child import TickChild
from simcred.flows._workers import Workers
from simcred.schemas._plan import Plan
from simcred.schemas._schedule import duration
from simcred.schemas._serving import Notice
from simcred.tasks.history._series import Series
from simcred.tasks.serving._enrol import enrol, scheduled_plan
from simcred.tasks.serving._tick import Watch
from simcred.tasks.serving._webhook import Webhook

KEPT_IDLE_TICKS = 100
_POLL_SECONDS = 5.0
_STOP_SECONDS = 10.0
_STOPPED = "simcred serve was stopped. The next tick takes up the work."


@dataclass(frozen=True)
class Shared:
    """What the plans of one `serve` have in common."""

    out: Path
    hook: Webhook | None
    server: Server
    say: Callable[[Path, str, str], None]
    """Is told a plan, a state's name, and a message."""
    debug: bool = False
    workers: Workers | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    slots: threading.Semaphore = field(
        default_factory=lambda: threading.Semaphore(max(2, os.cpu_count() or 2))
    )
    """For validations at once."""


def serve(plans: Sequence[Path], shared: Shared) -> None:
    """Runs until it is interrupted."""
    runners, server = [_Runner(plan, shared) for plan in plans], shared.server
    try:
        for runner in runners:
            runner.start()
        while not server.embedded or server.embedded.running:
            time.sleep(0.5)
        raise ServerError(f"The embedded Prefect server has stopped. {server.embedded.remedy}")
    finally:
        shared.stop.set()
        # A thread may hang on a share that is away. Its child, if any, ends with this process.
        deadline = time.monotonic() + _STOP_SECONDS
        for runner in runners:
            if runner.is_alive():
                runner.join(max(deadline - time.monotonic(), 0))


class _Runner(threading.Thread):
    def __init__(self, plan: Path, shared: Shared) -> None:
        super().__init__(daemon=True)
        self._path, self._shared, self._stopping = plan, shared, shared.stop
        self._said: tuple[str, str] | None = None
        self._idle: deque[UUID] = deque()

    def run(self) -> None:
        series = None
        while not self._stopping.is_set():
            try:
                if series is None:
                    plan, series = enrol(self._path, self._shared.out)
                self._serve(plan, series)
            except Timeout:
                self._say(
                    "Standing by", "Another simcred serve has this plan. This one takes over if it stops."
                )
            except Exception as error:
                self._complain(error)
            if series:
                plan = self._reloaded(plan)
            self._stopping.wait(_POLL_SECONDS)

    def _serve(self, plan: Plan, series: Series) -> None:
        if not series.is_within_reach():
            raise InputError(Fault(str(series.out), "The output folder is out of reach."))
        with series.lock("serve").acquire(timeout=0), get_client(sync_client=True) as client:
            deployment = self._deploy(client, plan, series)
            try:
                _close_leftovers(client, deployment)
                # What arrived while nothing was serving does not wait for the schedule.
                client.create_flow_run_from_deployment(deployment)
                self._poll(client, deployment, plan, series)
            finally:
                with suppress(httpx.HTTPError, ObjectNotFound):
                    client.pause_deployment(deployment)

    def _deploy(self, client: SyncPrefectClient, plan: Plan, series: Series) -> UUID:
        deployment = deploy(client, plan, series)
        self._say("Serving", f"{plan.schedule}, as the deployment {deployment_name(series, pooled=False)}.")
        return deployment

    def _poll(self, client: SyncPrefectClient, deployment: UUID, plan: Plan, series: Series) -> None:
        flow_run: FlowRun | None = None

        def emit_now(notice: Notice) -> None:
            assert flow_run
            emit(client, flow_run, notice)

        watch = Watch(self._path, series, emit_now, self._shared.hook)
        while not self._stopping.is_set():
            if flow_run := _claim(client, deployment):
                self._tick(client, flow_run, watch)
                if (now := self._reloaded(plan)).schedule != plan.schedule:
                    self._deploy(client, plan := now, series)
            every = plan.schedule and plan.schedule.every
            self._stopping.wait(
                min(duration(every).total_seconds() / 2, _POLL_SECONDS) if every else _POLL_SECONDS
            )

    def _reloaded(self, plan: Plan) -> Plan:
        """A plan that has been spoilt keeps its schedule, so that its repair is noticed."""
        with suppress(InputError):
            return scheduled_plan(self._path)
        return plan

    def _tick(self, client: SyncPrefectClient, flow_run: FlowRun, watch: Watch) -> None:
        if outcome := watch.glance():
            state = conclude(client, flow_run, outcome)
            client.set_flow_run_state(flow_run.id, state, force=True)
        else:
            state = self._in_child(client, flow_run, watch)
        self._say(state.name or "", state.message or "")
        if outcome and state.is_completed():
            # Years of ticks that found nothing would bury the runs that did.
            self._idle.append(flow_run.id)
            if len(self._idle) > KEPT_IDLE_TICKS:
                with suppress(ObjectNotFound):
                    client.delete_flow_run(self._idle.popleft())

    def _in_child(self, client: SyncPrefectClient, flow_run: FlowRun, watch: Watch) -> State[Any]:
        cancelled, cause, shared = False, None, self._shared
        with shared.slots:
            if not self._stopping.is_set():
                with TickChild(flow_run.id, watch, shared.hook, shared.workers, debug=shared.debug) as child:
                    while child.running and not cancelled and not self._stopping.is_set():
                        child.wait(1)
                        cancelled = _is_cancelled(client, flow_run.id)
                    cause = None if cancelled or self._stopping.is_set() else child.last_words()
        state = client.read_flow_run(flow_run.id).state
        if state and state.is_final() and not state.is_crashed():
            return state
        # A service manager signals every process at once, and that is a stop too.
        if cause and self._stopping.wait(1):
            cause = None
        if cause:
            watch.crashed(cause)
        final: State[Any] = (
            Cancelled(message="On request.") if cancelled else Crashed(message=cause or _STOPPED)
        )
        client.set_flow_run_state(flow_run.id, final, force=True)
        return final

    def _complain(self, error: Exception) -> None:
        if isinstance(error, httpx.HTTPError):
            server = self._shared.server
            if not server.embedded or server.embedded.running:
                self._say("Waiting", str(server.failure(error)))
        elif isinstance(error, InputError):
            self._say("Not served until this is put right", str(error))
        else:
            self._say("Failed", f"simcred failed unexpectedly. {type(error).__name__}: {error}")

    def _say(self, name: str, message: str) -> None:
        if (name, message) != self._said:
            self._said = name, message
            self._shared.say(self._path, name, message)


def _claim(client: SyncPrefectClient, deployment: UUID) -> FlowRun | None:
    """The one run to make now: one that was asked for, or else the latest that the schedule made."""
    due = client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))
    if not due:
        return None
    chosen = next((run for run in due if not run.auto_scheduled), due[-1])
    with suppress(ObjectNotFound):
        for run in due:
            if run.auto_scheduled and run is not chosen:
                client.delete_flow_run(run.id)
        if client.set_flow_run_state(chosen.id, Pending()).status == SetStateStatus.ACCEPT:
            return FlowRun.model_validate(chosen.model_dump(include=set(FlowRun.model_fields) - {"state"}))
    return None


def _is_cancelled(client: SyncPrefectClient, flow_run: UUID) -> bool:
    # A server that is briefly away is no reason to give up the work.
    with suppress(httpx.HTTPError):
        state = client.read_flow_run(flow_run).state
        return bool(state and (state.is_cancelling() or state.is_cancelled()))
    return False


def _close_leftovers(client: SyncPrefectClient, deployment: UUID) -> None:
    """Those of a `serve` that was killed."""
    unfinished = {
        "deployment_id": {"any_": [deployment]},
        "state": {"type": {"any_": ["PENDING", "RUNNING"]}},
    }
    for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(unfinished)):
        client.set_flow_run_state(run.id, Crashed(message=_STOPPED), force=True)
