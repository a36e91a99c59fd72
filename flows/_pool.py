"""Spreads the branches of a fan-out over the workers of a Prefect task runner."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from simcred._collector import collect_rarely
from simcred.flows._errors import ClusterError, WorkerError
from simcred.flows._task import Done, Work, inputs, named_task
from simcred.flows._workers import Workers
from simcred.tasks._parcel import MismatchError, Parcel
from simcred.tasks._steps import Call, Progress, cores

_POLL_SECONDS = 0.02
_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Pending:
    ready: Callable[[], bool]
    result: Callable[[], Done]


class Pool:
    """`size` is the number of steps that the runner can work on at once."""

    def __init__(self, runner: TaskRunner[Any], size: int, progress: Progress) -> None:
        self.size, self._runner, self._progress = size, runner, progress

    def spread(self, calls: Sequence[Call], task_runs: Mapping[str, UUID]) -> Iterator[Done]:
        """In the order of the calls, so that even an error is the one that a lone process would meet."""
        unsent, sent = deque(calls), deque[Pending]()
        for number, call in enumerate(calls):
            self._progress(call.step.name, number, len(calls))
            while True:
                # Each call that is sent holds a copy of its data, so only enough are sent to leave none idle.
                while unsent and sum(not each.ready() for each in sent) < 2 * self.size:
                    following = unsent.popleft()
                    sent.append(self._send(following, [task_runs[name] for name in following.after]))
                if sent[0].ready():
                    break
                self._wait()
            yield sent.popleft().result()

    def _send(self, call: Call, after: Sequence[UUID]) -> Pending:
        action = call if isinstance(self._runner, ThreadPoolTaskRunner) else Parcel.of(call)
        future = self._runner.submit(named_task(call.step.name), {"work": Work(action)}, None, inputs(after))
        return Pending(future.wrapped_future.done, future.result)

    def _wait(self) -> None:
        time.sleep(_POLL_SECONDS)


@contextmanager
def started_pool(workers: Workers | None, progress: Progress) -> Iterator[Pool | None]:
    """Enter this inside a flow run. A failure of the workers themselves is raised as `WorkerError`."""
    if workers is None:
        yield None
        return
    size = workers.count or cores()
    if workers.runner == "dask":
        from simcred.flows._dask import dask_pool

        starting = dask_pool(workers.dask_scheduler, size, progress)
    else:
        starting = (_threads if workers.runner == "threads" else _processes)(size, progress)
    try:
        with starting as pool:
            yield pool
    except MismatchError as error:
        raise ClusterError(f"{error} Install the same versions there as here, and restart it.") from error


@contextmanager
def _threads(size: int, progress: Progress) -> Iterator[Pool]:
    with ThreadPoolTaskRunner[Done](max_workers=size) as runner:
        yield Pool(runner, size, progress)


@contextmanager
def _processes(size: int, progress: Progress) -> Iterator[Pool]:
    size = min(size, _MOST_ON_WINDOWS) if os.name == "nt" else size
    with ProcessPoolTaskRunner(max_workers=size, initializer=_serve_parent) as runner:
        try:
            yield Pool(runner, size, progress)
        except BaseException as error:
            for child in multiprocessing.active_children():  # Or the runner would wait for their steps.
                child.kill()
            if not isinstance(error, BrokenProcessPool):
                raise
            remedy = "It may have run out of memory: try again with fewer --workers."
            raise WorkerError(f"A worker process ended in the middle of its work. {remedy}") from error


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however that happens."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_rarely()
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_it() -> None:
        parent.join()
        os._exit(0)

    threading.Thread(target=end_with_it, daemon=True).start()
