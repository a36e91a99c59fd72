"""The independent steps of each response: one for each method, and its examination.

Each handles all conditions at once.
"""

from collections.abc import Callable
from functools import partial

from simcred.methods._registry import METHODS
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Dataset
from simcred.tasks._examine import Examination
from simcred.tasks._prepare import Prepared
from simcred.tasks._select import sample_for
from simcred.tasks._steps import Step

EXAMINE = "intervals and checks"
_BULKY = 100_000


def step_name(response: str, part: str) -> str:
    return f"{response}: {part}"


def comparison_steps(plan: Plan, dataset: Dataset, prepared: dict[str, Prepared]) -> list[Step]:
    """A method gives an `Outcome`, but `expected_effects` the judged effects; EXAMINE gives `Examined`."""
    steps = []
    for name, each in prepared.items():
        actions = {method: _action(method, each) for method in each.selection.methods}
        actions[EXAMINE] = Examination.of(plan, name, dataset, prepared)
        bulky = len(each.sample.sim.values) >= _BULKY
        steps += [Step(step_name(name, part), action, bulky=bulky) for part, action in actions.items()]
    return steps


def _action(method: str, prepared: Prepared) -> Callable[[], object]:
    run = METHODS[method].run
    if run is None:
        return prepared.effects
    return partial(run, sample_for(method, prepared.sample, prepared.judged), prepared.options)
