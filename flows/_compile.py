"""The compiler from a list of steps to a Prefect flow, with a named task for each step."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

import simcred
from simcred.flows._pool import Pool, started_pool
from simcred.flows._server import Server
from simcred.flows._task import Done, Sealed, run_here
from simcred.flows._workers import Workers
from simcred.tasks._steps import Call, Progress, Steps, execute, unwatched

_DELIVERY_TIMEOUT = 30.0
_DASK_TIMEOUT = 8.0
"""Shorter, since a Dask worker that dies can take a record with it."""
_PAGE = 200


class FlowTasks:
    """Runs steps as tasks of the current flow run. `artifacts` is as for `CompiledFlow`."""

    def __init__(
        self, artifacts: Mapping[str, Callable[[Any], None]], progress: Progress = unwatched
    ) -> None:
        self._artifacts, self._progress = artifacts, progress
        self._task_runs: dict[str, UUID] = {}
        self._pool: Pool | None = None
        self.ended = 0
        """The task runs that are known to have ended, in any state."""

    def execute(self, steps: Steps, workers: Workers | None = None) -> dict[str, Any]:
        """Every step's output by name. The branches of each fan-out are spread over the workers, if any."""
        with started_pool(workers, self._progress) as self._pool:
            return execute(steps, self._run)

    def _run(self, calls: Sequence[Call]) -> list[Any]:
        outputs = []
        for call, done in zip(calls, self._each_done(calls), strict=True):
            self._task_runs[call.step.name] = done.task_run
            outputs.append(done.value)
            if attach := self._artifacts.get(call.step.name):
                attach(done.value)
        return outputs

    def _each_done(self, calls: Sequence[Call]) -> Iterator[Done]:
        if self._pool and all(call.branch for call in calls):
            for done in self._pool.spread(calls, self._task_runs):
                self.ended += 1
                yield done
            return
        for number, call in enumerate(calls):
            self._progress(call.step.name, number, len(calls))
            try:
                done = run_here(call.step.name, call, [self._task_runs[name] for name in call.after])
            except Exception:  # Not Ctrl-C, which may come before there is a task run to wait for.
                self.ended += 1
                raise
            self.ended += 1
            yield done


class CompiledFlow:
    """One run of some steps as a Prefect flow.

    `steps` lists them, given the flow run's id. `artifacts` maps a step's name to a function that attaches
    its output to the flow run.
    """

    def __init__(
        self,
        name: str,
        run_name: str,
        steps: Callable[[str], Steps],
        *,
        artifacts: Mapping[str, Callable[[Any], None]],
        progress: Progress = unwatched,
        workers: Workers | None = None,
    ) -> None:
        self._steps, self._workers, self._tasks = steps, workers, FlowTasks(artifacts, progress)
        self._flow_run_id: UUID | None = None
        body = Sealed(self._execute)
        self.flow: Flow[[], Sealed] = flow(
            name=name,
            # A function, because Prefect would read braces in a string as a template.
            flow_run_name=lambda: run_name,
            version=str(simcred.__version__),
            persist_result=False,
            retries=0,
            log_prints=False,
        )(lambda: body.value())

    def run(self, server: Server) -> dict[str, Any]:
        """Run the flow and return each step's output by name. A step's exception is raised as it is."""
        try:
            outputs: dict[str, Any] = self.flow().value
        except httpx.HTTPError as error:
            raise server.failure(error) from error
        finally:
            self._deliver_records(server)
        return outputs

    def _execute(self) -> Sealed:
        context = FlowRunContext.get()
        assert context and context.flow_run
        self._flow_run_id = context.flow_run.id
        return Sealed(self._tasks.execute(self._steps(str(self._flow_run_id)), self._workers))

    def _deliver_records(self, server: Server) -> None:
        """Task states travel in the background, and an embedded server must store them before it stops."""
        if server.embedded and not server.embedded.running:
            return
        deadline = time.monotonic() + _DELIVERY_TIMEOUT
        EventsWorker.drain_all(timeout=_DELIVERY_TIMEOUT)
        APILogWorker.drain_all(timeout=max(deadline - time.monotonic(), 0))
        if self._workers and self._workers.runner == "dask":
            deadline = time.monotonic() + _DASK_TIMEOUT
        if server.embedded and self._flow_run_id:
            # A server that has gone must not hide the run's own outcome.
            with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
                while (
                    _finished_tasks(client, self._flow_run_id) < self._tasks.ended
                    and time.monotonic() < deadline
                ):
                    time.sleep(0.05)


def _finished_tasks(client: SyncPrefectClient, flow_run_id: UUID) -> int:
    of_this_run = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    finished = offset = 0
    while page := client.read_task_runs(flow_run_filter=of_this_run, limit=_PAGE, offset=offset):
        finished += sum(bool(run.state and run.state.is_final()) for run in page)
        offset += len(page)
    return finished
