"""A pool of Dask workers: those of a running scheduler, or a private cluster on this machine."""

import logging
import platform
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from uuid import UUID, uuid4

import dask
from distributed import KilledWorker
from distributed.client import ClosedClientError
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from simcred.flows._dask_worker import NoUsageData, deliver, reaches
from simcred.flows._errors import ClusterError, WorkerError
from simcred.flows._pool import Pending, Pool
from simcred.flows._task import Done, run_here
from simcred.tasks._parcel import MismatchError, Parcel, software
from simcred.tasks._steps import Call, Progress

WORKER_SECONDS = 300.0
"""How long a cluster may have no worker: a batch system can take minutes to start one."""
CONNECT_SECONDS = 15
_COUNT_SECONDS = 2.0
_LEAVE_CTRL_C_TO_PARENT = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
# Dask serves status pages without a password, even when its dashboard is off.
_NO_PAGES: dict[str, Any] = {"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []}


class DaskPool(Pool):
    """If a worker dies, Dask gives its steps to another."""

    def __init__(self, runner: DaskTaskRunner, name: str, progress: Progress) -> None:
        super().__init__(runner, 0, progress)
        self._client: Any = runner.client
        self._name, self._counted = name, 0.0
        with self._failures():
            self._count_workers()
            self.reporting = self._all_can_report()

    def spread(self, calls: Sequence[Call], task_runs: Mapping[str, UUID]) -> Iterator[Done]:
        with self._failures():
            yield from super().spread(calls, task_runs)

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            problem = "One step has ended every Dask worker that tried it."
            raise WorkerError(f"{problem} They may need more memory; their logs will tell.") from error
        except (OSError, CancelledError, ClosedClientError) as error:
            raise ClusterError(f"{self._name} was lost. Check its scheduler, and try again.") from error

    def _count_workers(self) -> None:
        deadline, told = time.monotonic() + WORKER_SECONDS, False
        while not (size := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"{self._name} has had no worker for {WORKER_SECONDS:.0f} seconds. Start one."
                )
            if not told:
                self._progress("wait for a Dask worker")
                told = True
            time.sleep(0.5)
        self.size, self._counted = size, time.monotonic()

    def _all_can_report(self) -> bool:
        url = get_current_settings().api.url
        answers = self._client.run(reaches, url, platform.node(), software(), on_error="return").values()
        for answer in answers:
            if isinstance(answer, MismatchError):
                raise answer
        return all(answer is True for answer in answers)

    def _send(self, call: Call, after: Sequence[UUID]) -> Pending:
        if self.reporting:
            return super()._send(call, after)
        # The workers cannot reach the Prefect server, so they only compute, and the task is recorded here.
        future = self._client.submit(Parcel.__call__, Parcel.of(call), key=f"simcred-{uuid4().hex}")
        return Pending(future.done, lambda: run_here(call.step.name, future.result, after))

    def _wait(self) -> None:
        super()._wait()
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            self._count_workers()


@contextmanager
def dask_pool(scheduler: str | None, size: int, progress: Progress) -> Iterator[Pool]:
    name = f"The Dask cluster at {scheduler}" if scheduler else "The local Dask cluster"
    progress(f"connect to the Dask scheduler at {scheduler}" if scheduler else "start a local Dask cluster")
    with ExitStack() as stack:
        runner = stack.enter_context(_running(scheduler) if scheduler else _private(size))
        try:
            client: Any = runner.client
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            remedy = "Check that it is running at that address." if scheduler else "Try --runner processes."
            raise ClusterError(f"{name} cannot be reached: {_first_line(error)}. {remedy}") from error
        plugin = f"simcred-{uuid4().hex}"
        stack.callback(_if_connected, client, client.unregister_worker_plugin, plugin)
        try:
            client.register_plugin(NoUsageData(), name=plugin)
        except Exception as error:
            remedy = "Its scheduler and workers need simcred, with the extra `dask`."
            raise ClusterError(f"{name} cannot run simcred: {_first_line(error)}. {remedy}") from error
        pool = DaskPool(runner, name, progress)
        if pool.reporting:
            stack.callback(_if_connected, client, client.run, deliver)
        yield pool


def _running(scheduler: str) -> DaskTaskRunner:
    return DaskTaskRunner(address=scheduler, client_kwargs={"timeout": CONNECT_SECONDS})


@contextmanager
def _private(size: int) -> Iterator[DaskTaskRunner]:
    """Whoever can reach a scheduler can run code as its owner, so this one demands a key made for the run."""
    options = {
        "n_workers": size,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "security": True,
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "preload": [_LEAVE_CTRL_C_TO_PARENT],
        "memory_limit": 0,  # With a limit, Dask would write data to disk.
        "silence_logs": logging.CRITICAL,
    }
    with (
        tempfile.TemporaryDirectory(prefix="simcred-", ignore_cleanup_errors=True) as scratch,
        dask.config.set(_NO_PAGES | {"temporary-directory": scratch}),
        DaskTaskRunner(cluster_kwargs=options) as runner,
    ):
        yield runner


def _if_connected(client: Any, tidy: Callable[..., object], *arguments: object) -> None:
    """A cluster that has gone must not hide the run's own outcome."""
    if client.status == "running":
        with suppress(Exception):
            tidy(*arguments)


def _first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
