"""Steps, and the one loop that runs them for the Prefect flow, for `--direct` and for `evaluate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Step:
    """`action` is called with the outputs of the steps named in `needs`."""

    name: str
    action: Callable[..., Any]
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class FanOut:
    """Independent steps that are known only once the data are: `expand` lists them from what it needs.

    Its output maps each of their names to that step's output.
    """

    name: str
    expand: Callable[..., Sequence[Step]]
    needs: tuple[str, ...]


Call = tuple[Step, tuple[Any, ...]]
Runner = Callable[[Sequence[Call]], Sequence[Any]]
"""Runs independent steps, each with its arguments, and returns their outputs in order."""


def run_directly(calls: Sequence[Call]) -> list[Any]:
    return [step.action(*arguments) for step, arguments in calls]


def execute(steps: Sequence[Step | FanOut], runner: Runner = run_directly) -> dict[str, Any]:
    """Run the steps in order, and return every output under its step's name."""
    outputs: dict[str, Any] = {}

    def inputs(step: Step | FanOut) -> tuple[Any, ...]:
        return tuple(outputs[name] for name in step.needs)

    for step in steps:
        if isinstance(step, FanOut):
            branches = step.expand(*inputs(step))
            done = runner([(branch, inputs(branch)) for branch in branches])
            outputs[step.name] = {branch.name: out for branch, out in zip(branches, done, strict=True)}
        else:
            (outputs[step.name],) = runner([(step, inputs(step))])
    return outputs
