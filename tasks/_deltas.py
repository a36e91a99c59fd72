"""Each condition's delta."""

import numpy as np

from simcred._errors import Fault, PlanError
from simcred.methods._differences import simulated_value
from simcred.methods._sample import Floats, Sample
from simcred.schemas._factor import as_number
from simcred.schemas._plan import Plan
from simcred.schemas._response import DeltaRule
from simcred.schemas._results import Settings
from simcred.tasks.wording._terms import condition_name


def applies(rule: DeltaRule, condition: Settings) -> bool:
    return all(
        condition[factor] in (values if isinstance(condition[factor], str) else map(as_number, values))
        for factor, values in rule.when.items()
    )


def deltas(plan: Plan, name: str, sample: Sample, conditions: list[Settings]) -> Floats:
    response = plan.responses[name]
    amounts = []
    for condition in conditions:
        rule = next((rule for rule in response.delta if applies(rule, condition)), None)
        if rule is None:
            problem = f"No delta of {name!r} applies to {condition_name(condition)}."
            remedy = "End the list with a rule that has only `value`."
            raise PlanError(Fault(plan._where("responses", name, "delta"), problem, remedy))
        amounts.append(rule.value)
    size, percent = np.array([a.size for a in amounts]), np.array([a.percent for a in amounts], dtype=bool)
    base = simulated_value(sample) if sample.continuous else np.ones(len(conditions))
    base = np.exp(base) if sample.distribution == "skewed" else np.abs(base)
    return np.where(percent, size * base / 100, size)
