"""The Accreditation Plan and the V&V Plan, which need no data."""

from dataclasses import dataclass
from typing import Any

from simcred.methods._verdict import pass_risk
from simcred.schemas._plan import Plan
from simcred.schemas._results import Risks
from simcred.tasks.rendering._context import common_context
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.rendering._views import MOST_TABLE_ROWS, Criterion, criterion
from simcred.tasks.reviewing._figure import characteristic_figure
from simcred.tasks.sizing._result import ConditionSizing, ResponseSizing, Sizing
from simcred.tasks.sizing._warnings import RUNS_FROM, chance, cleared, error_words


@dataclass(frozen=True)
class PlannedResponse(Criterion):
    sizing: ResponseSizing | None
    """None unless it was sized."""
    rows: list[ConditionSizing]
    """Every condition or, if there are many, those with the least power."""
    methods: list[str]
    """Empty where they cannot be known until there are runs."""
    reason: str | None
    """Why the planned runs would get these methods."""


def render_plans(plan: Plan, sizing: Sizing | None) -> Rendered:
    """The plans that `documents` selects: both if it is not set, and no file if it names neither."""
    if not plan._plan_documents:
        return Rendered({}, None)
    attachments = {"sizing.json": sizing._to_json().encode()} if sizing else {}
    return publish(plan._plan_documents, plans_context(plan, sizing), attachments)


def plans_context(plan: Plan, sizing: Sizing | None) -> dict[str, Any]:
    """The names that the templates of the two plans can use."""
    has_runs = sizing is not None and not sizing._no_size
    responses = [_planned(plan, name, sizing, has_runs) for name in plan.responses]
    characteristic = sizing.operating_characteristic if sizing else None
    points = characteristic.points if characteristic else []
    return common_context(plan, None, (key for response in responses for key in response.methods)) | {
        "responses": responses,
        "risks": Risks(
            fail_valid_model=plan.alpha, pass_condition_off_by_delta=pass_risk(plan.alpha, plan.power)
        ),
        "sizing": sizing,
        "has_runs": has_runs,
        "runs_from": RUNS_FROM[sizing.live_runs_from] if sizing else None,
        "cannot_succeed": sizing is not None and sizing._cannot_succeed,
        "outcomes": [(error_words(point), point, cleared(point)) for point in points],
        "simulated": chance,
        "outcomes_figure": characteristic_figure(characteristic) if characteristic else None,
    }


def _planned(plan: Plan, name: str, whole: Sizing | None, has_runs: bool) -> PlannedResponse:
    sizing = whole.responses[name] if whole and whole.responses[name].conditions else None
    rows = sizing.conditions if sizing and has_runs else []
    if len(rows) > MOST_TABLE_ROWS:
        rows = sorted(rows, key=lambda row: row.power)[:MOST_TABLE_ROWS]
    selection = sizing.selection if sizing and has_runs else None
    return PlannedResponse(
        **vars(criterion(plan, name)),
        sizing=sizing,
        rows=rows,
        methods=selection.methods if selection else list(plan.responses[name].methods or ()),
        reason=selection.reason if selection else None,
    )
