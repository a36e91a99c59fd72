"""A step for each selected method of each response. A method handles all conditions at once."""

from collections.abc import Callable
from functools import partial

from simcred.methods._registry import METHODS
from simcred.tasks._prepare import Prepared
from simcred.tasks._select import sample_for
from simcred.tasks._steps import Step


def step_name(response: str, method: str) -> str:
    return f"{response}: {method}"


def comparison_steps(prepared: dict[str, Prepared]) -> list[Step]:
    """Each step gives an `Outcome`, but that of `expected_effects` gives the judged effects."""
    return [
        Step(step_name(name, method), _action(method, each))
        for name, each in prepared.items()
        for method in each.selection.methods
    ]


def _action(method: str, prepared: Prepared) -> Callable[[], object]:
    run = METHODS[method].run
    if run is None:
        return prepared.effects
    return partial(run, sample_for(method, prepared.sample, prepared.judged), prepared.options)
