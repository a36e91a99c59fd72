"""Steps, and the one loop that runs them for the Prefect flow, for `--direct` and for `evaluate`."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Protocol

from simcred.tasks._blas import one_blas_thread

_MOST_THREADS = 4
"""Each holds several arrays of the data's size."""


@dataclass(frozen=True)
class Step:
    """`action` is called with the outputs of the steps named in `needs`."""

    name: str
    action: Callable[..., Any]
    needs: tuple[str, ...] = ()
    bulky: bool = False
    """It works on arrays so large that it mostly leaves Python free for another thread."""


@dataclass(frozen=True)
class FanOut:
    """Independent steps that are known only once the data are: `expand` lists them from what it needs.

    Its output maps each of their names to that step's output.
    """

    name: str
    expand: Callable[..., Sequence[Step]]
    needs: tuple[str, ...]


@dataclass(frozen=True)
class Call:
    """A step that is ready to run."""

    step: Step
    arguments: tuple[Any, ...]
    after: tuple[str, ...]
    """The steps that its arguments came from, with a fan-out's branches in place of the fan-out."""
    branch: bool = False
    """It belongs to a fan-out, and so touches no file and may run on another machine."""

    def __call__(self) -> Any:
        return self.step.action(*self.arguments)


Steps = Sequence[Step | FanOut]
Runner = Callable[[Sequence[Call]], Sequence[Any]]
"""Runs independent calls, and returns their outputs in order."""


class Progress(Protocol):
    def __call__(self, step: str, done: int = 0, of: int = 1) -> None:
        """Is told each step as it starts or is waited for, and how many of its fan-out are done."""


def unwatched(step: str, done: int = 0, of: int = 1) -> None:
    """Show no progress."""


def run_directly(calls: Sequence[Call], progress: Progress = unwatched) -> list[Any]:
    outputs = []
    with ExitStack() as stack:
        pieces: Sequence[Callable[[], Any]] = calls
        if any(call.step.bulky for call in calls):
            threads = ThreadPoolExecutor(min(cores(), _MOST_THREADS))
            stack.callback(threads.shutdown, cancel_futures=True)
            pieces = [threads.submit(call).result for call in calls]
        for done, (call, piece) in enumerate(zip(calls, pieces, strict=True)):
            progress(call.step.name, done, len(calls))
            outputs.append(piece())
    return outputs


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def execute(steps: Steps, runner: Runner = run_directly) -> dict[str, Any]:
    """Run the steps in order, and return every output under its step's name."""
    outputs: dict[str, Any] = {}
    branches_of: dict[str, list[str]] = {}

    def inputs(step: Step | FanOut) -> tuple[Any, ...]:
        return tuple(outputs[name] for name in step.needs)

    def call(step: Step, needs: tuple[str, ...], *, branch: bool) -> Call:
        after = (source for name in needs for source in branches_of.get(name, [name]))
        return Call(step, inputs(step), tuple(dict.fromkeys(after)), branch)

    with one_blas_thread():
        for step in steps:
            if isinstance(step, FanOut):
                branches = step.expand(*inputs(step))
                branches_of[step.name] = [branch.name for branch in branches]
                done = runner([call(each, step.needs + each.needs, branch=True) for each in branches])
                outputs[step.name] = dict(zip(branches_of[step.name], done, strict=True))
            else:
                (outputs[step.name],) = runner([call(step, step.needs, branch=False)])
    return outputs
