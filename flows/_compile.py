"""The compiler from a list of steps to a Prefect flow, with a named task for each step."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, flow, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

import simcred
from simcred.flows._server import Server
from simcred.tasks._steps import Call, Progress, Steps, execute, unwatched

_DELIVERY_TIMEOUT = 30.0
_PAGE = 200


class Sealed:
    """Hides a value from Prefect, which walks and copies every collection, dataclass and model."""

    def __init__(self, value: Any) -> None:
        self.value = value


# Every option that a user's Prefect settings could otherwise change is stated: data are never stored.
@task(cache_policy=NO_CACHE, persist_result=False, retries=0, log_prints=False)
def _run_step(call: Sealed, after: list[Sealed]) -> Sealed:
    """One step of a simcred plan."""
    # Prefect recognises the outputs in `after`, and draws the flow's graph from them.
    return Sealed(call.value())


class TaskRunner:
    """Runs steps as tasks of the current flow run. `artifacts` is as for `CompiledFlow`."""

    def __init__(
        self, artifacts: Mapping[str, Callable[[Any], None]], progress: Progress = unwatched
    ) -> None:
        self._artifacts, self._progress = artifacts, progress
        self._outputs: dict[str, Sealed] = {}
        self.started = 0

    def __call__(self, calls: Sequence[Call]) -> list[Any]:
        return [self._run(call) for call in calls]

    def _run(self, call: Call) -> Any:
        name = call.step.name
        self._progress(name)
        named = _run_step.with_options(name=name, task_run_name=lambda: name)
        self.started += 1
        self._outputs[name] = named(Sealed(call), [self._outputs[earlier] for earlier in call.after])
        output = self._outputs[name].value
        if attach := self._artifacts.get(name):
            attach(output)
        return output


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
    ) -> None:
        self._steps, self._tasks = steps, TaskRunner(artifacts, progress)
        self._flow_run_id: UUID | None = None
        self.flow: Flow[[], Sealed] = flow(
            name=name,
            # A function, because Prefect would read braces in a string as a template.
            flow_run_name=lambda: run_name,
            version=str(simcred.__version__),
            persist_result=False,
            retries=0,
            log_prints=False,
        )(lambda: self._execute())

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
        return Sealed(execute(self._steps(str(self._flow_run_id)), self._tasks))

    def _deliver_records(self, server: Server) -> None:
        """Task states travel in the background, and an embedded server must store them before it stops."""
        if server.embedded and not server.embedded.running:
            return
        deadline = time.monotonic() + _DELIVERY_TIMEOUT
        EventsWorker.drain_all(timeout=_DELIVERY_TIMEOUT)
        APILogWorker.drain_all(timeout=max(deadline - time.monotonic(), 0))
        if server.embedded and self._flow_run_id:
            # A server that has gone must not hide the run's own outcome.
            with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
                while (
                    _finished_tasks(client, self._flow_run_id) < self._tasks.started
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
