"""Findings: results that a reader could take for a contradiction, explained."""

from simcred.schemas._plan import Plan
from simcred.schemas._results import Remark, ResponseResults
from simcred.tasks.wording._limitations import included
from simcred.tasks.wording._terms import label, p_equals


def findings(plan: Plan, responses: dict[str, ResponseResults]) -> list[Remark]:
    found = []
    for name, results in responses.items():
        verdicts, p_value = {condition.verdict for condition in results.conditions}, results.overall.p_value
        spread_differs = results.spread is not None and results.spread.differs
        if p_value is not None and results.overall.reject and verdicts == {"pass"} and not spread_differs:
            text = (
                f"Live and simulated {label(name)} do differ ({p_equals(p_value)}), but the model passes "
                "throughout: the difference is real, but within delta."
            )
            found.append(Remark(kind="real_but_within_delta", text=text, response=name))
        if p_value is not None and not results.overall.reject and "fail" in verdicts:
            text = (
                f"The overall test of {label(name)} finds nothing ({p_equals(p_value)}), yet a condition "
                "fails. "
                "The overall test can miss an error that is confined to a few runs; the verdict stands."
            )
            found.append(Remark(kind="local_difference", text=text, response=name))
    inside, intervals = included(responses)
    if plan.inclusion.required and inside >= plan.inclusion.required:
        text = (
            f"{inside} of {intervals} live values lie inside the simulation's confidence intervals; "
            f"the plan requires {plan.inclusion.required}."
        )
        found.append(Remark(kind="inclusion_met", text=text))
    return found
