"""The rendering step: the plan's documents, from one run's results."""

from collections.abc import Mapping
from typing import Any

from simcred.methods._registry import METHODS, REFERENCES
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._dataset import Dataset
from simcred.tasks._prepare import Prepared
from simcred.tasks.drawing._figure import Figure, Figures
from simcred.tasks.drawing._subject import MOST_ROWS
from simcred.tasks.rendering._provenance import provenance
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.rendering._views import VERDICTS, response_view, uses
from simcred.tasks.wording._terms import RECOMMENDATIONS, percent

__all__ = ["Rendered", "render"]

_HANDBOOK = "Handbook"
_VERDICT_LIMITATIONS = ("criterion_not_met", "inconclusive", "no_live_data")


def render(
    plan: Plan,
    dataset: Dataset,
    prepared: Mapping[str, Prepared],
    results: Results,
    figures: Figures,
    history: Figure | None = None,
) -> Rendered:
    """`history` shows this run beside the earlier ones, where they are kept."""
    context = report_context(plan, dataset, prepared, results, figures) | {"history": history}
    return publish(plan._run_documents, context, attachments={"results.json": results._to_json()})


def report_context(
    plan: Plan, dataset: Dataset, prepared: Mapping[str, Prepared], results: Results, figures: Figures
) -> dict[str, Any]:
    """The names that the templates of a run's documents can use."""
    responses = [
        response_view(plan, place, name, outcome, figures.responses[name])
        for place, (name, outcome) in enumerate(results.responses.items(), start=1)
    ]
    conditions = [c for outcome in results.responses.values() for c in outcome.conditions]
    methods = {
        key: METHODS[key] for outcome in results.responses.values() for key in outcome.selection.methods
    }
    cited = [_HANDBOOK, *(method.source for method in methods.values())]
    return {
        "plan": plan,
        "structure": plan._structure,
        "test_factors": plan._test_factors,
        "level": percent(results.level),
        "history": None,
        "dataset": dataset,
        "results": results,
        "recommendation": RECOMMENDATIONS[results.recommendation],
        "responses": responses,
        "conditions": conditions,
        "tally": {verdict: sum(view.tally[verdict] for view in responses) for verdict in VERDICTS},
        "uses": uses(responses),
        "other_limitations": [item for item in results.limitations if item.kind not in _VERDICT_LIMITATIONS],
        "methods": methods,
        "references": sorted(
            text for key, text in REFERENCES.items() if any(s.startswith(key) for s in cited)
        ),
        "figures": figures,
        "most_figure_rows": MOST_ROWS,
        "provenance": provenance(plan, results),
    }
