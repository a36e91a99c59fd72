"""A step as a Prefect task."""

from collections.abc import Callable, Sequence
from typing import Any
from uuid import UUID

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import RunInput, TaskRunResult
from prefect.context import TaskRunContext
from prefect.task_engine import run_task_sync


class Sealed:
    """Hides a value from Prefect, which walks and copies every collection, dataclass and model.

    Prefect also sends a flow's function to each worker, with all that it refers to. This arrives empty.
    """

    def __init__(self, value: Any) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return Sealed, (None,)


class Work:
    """What a task is to call. Like `Done`, it is a plain class, which Prefect does not look into."""

    def __init__(self, action: Callable[[], Any]) -> None:
        self.action = action


class Done:
    def __init__(self, value: Any, task_run: UUID) -> None:
        self.value, self.task_run = value, task_run


def _step(work: Work) -> Done:
    """One step of a simcred plan."""
    context = TaskRunContext.get()
    assert context
    return Done(work.action(), context.task_run.id)


# Every option that a user's Prefect settings could otherwise change is stated: data are never stored.
_TASK = task(cache_policy=NO_CACHE, persist_result=False, retries=0, log_prints=False)(_step)


def named_task(name: str) -> Task[..., Done]:
    # A function, because Prefect would read braces in a string as a template.
    return _TASK.with_options(name=name, task_run_name=lambda: name)


def inputs(after: Sequence[UUID]) -> dict[str, set[RunInput]]:
    """The task runs that one follows, from which Prefect draws the flow's graph."""
    return {"work": {TaskRunResult(id=task_run) for task_run in after}}


def run_here(name: str, action: Callable[[], Any], after: Sequence[UUID]) -> Done:
    done = run_task_sync(named_task(name), parameters={"work": Work(action)}, dependencies=inputs(after))
    assert isinstance(done, Done)
    return done
