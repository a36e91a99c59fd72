"""A step for each selected method of each response. A method handles all conditions at once."""

from functools import partial

from simcred.methods._registry import METHODS
from simcred.tasks._prepare import Prepared
from simcred.tasks._steps import Step


def step_name(response: str, method: str) -> str:
    return f"{response}: {method}"


def comparison_steps(prepared: dict[str, Prepared]) -> list[Step]:
    return [
        Step(step_name(name, method), partial(METHODS[method].run, each.sample, each.options))
        for name, each in prepared.items()
        for method in each.selection.methods
    ]
