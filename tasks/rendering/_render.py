"""The rendering step: the plan's reports and letter, from one run's results."""

from collections.abc import Mapping
from typing import Any

from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._dataset import Dataset
from simcred.tasks._prepare import Prepared
from simcred.tasks.drawing._figure import Figure, Figures
from simcred.tasks.drawing._subject import MOST_ROWS
from simcred.tasks.rendering._context import common_context
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.rendering._views import VERDICTS, response_view, uses
from simcred.tasks.wording._terms import RECOMMENDATIONS

__all__ = ["Rendered", "render"]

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
    context = report_context(plan, dataset, prepared, results, figures, history)
    return publish(plan._run_documents, context, attachments={"results.json": results._to_json()})


def report_context(
    plan: Plan,
    dataset: Dataset,
    prepared: Mapping[str, Prepared],
    results: Results,
    figures: Figures,
    history: Figure | None = None,
) -> dict[str, Any]:
    """The names that the templates of a run's documents can use."""
    outcomes = results.responses
    responses = [response_view(plan, name, outcomes[name], figures.responses[name]) for name in outcomes]
    methods = (key for outcome in outcomes.values() for key in outcome.selection.methods)
    return common_context(plan, results, methods) | {
        "documents": plan._run_documents,
        "data": {"files": dataset.files, "left_out": dataset.left_out},
        "recommendation": RECOMMENDATIONS[results.recommendation],
        "risks": results.risks,
        "responses": responses,
        "conditions": [condition for outcome in outcomes.values() for condition in outcome.conditions],
        "has_live": any(outcome.n_live for outcome in outcomes.values()),
        "tally": {verdict: sum(view.tally[verdict] for view in responses) for verdict in VERDICTS},
        "uses": uses(responses),
        "other_limitations": [item for item in results.limitations if item.kind not in _VERDICT_LIMITATIONS],
        "figures": figures,
        "history": history,
        "most_figure_rows": MOST_ROWS,
    }
