"""A step for each selected method of each response. A method handles all conditions at once."""

from functools import partial

from simcred.methods._registry import METHODS
from simcred.tasks._prepare import Prepared
from simcred.tasks._steps import Step


def step_name(response: str, method: str) -> str:
    return f"{response}: {method}"


def comparison_steps(prepared: dict[str, Prepared]) -> list[Step]:
    """Each step gives an `Outcome`, but that of `expected_effects` gives the judged effects."""
    return [
        Step(step_name(name, method), partial(run, each.sample, each.options) if run else each.effects)
        for name, each in prepared.items()
        for method, run in ((method, METHODS[method].run) for method in each.selection.methods)
    ]
