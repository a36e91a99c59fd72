"""The names that the templates of every document can use."""

from collections.abc import Iterable
from typing import Any

from simcred.methods._registry import METHODS, REFERENCES
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks.rendering._provenance import provenance
from simcred.tasks.reviewing._approvals import NOT_A_SIGNATURE, approval_status
from simcred.tasks.wording._terms import RECOMMENDATIONS, percent

_HANDBOOK = "Handbook"


def common_context(plan: Plan, results: Results | None, method_keys: Iterable[str]) -> dict[str, Any]:
    """`results` is None in the two plans, which are written before there are any."""
    methods = {key: METHODS[key] for key in method_keys}
    cited = [_HANDBOOK, *(method.source for method in methods.values())]
    return {
        "plan": plan,
        "results": results,
        "structure": plan._structure,
        "test_factors": plan._test_factors,
        "level": percent(results.level if results else 1 - plan._alpha),
        "alpha_per_look": plan._alpha,
        "power_per_look": plan._power,
        "recommendations": RECOMMENDATIONS,
        "methods": methods,
        "references": sorted(
            text for key, text in REFERENCES.items() if any(source.startswith(key) for source in cited)
        ),
        "approval": approval_status(plan),
        "not_a_signature": NOT_A_SIGNATURE,
        "provenance": provenance(plan, results),
    }
