"""The review packet: a plan as a programme manager can read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simcred.methods._registry import METHODS
from simcred.methods._selection import TABLE_2
from simcred.methods._verdict import pass_risk
from simcred.schemas._plan import Plan
from simcred.schemas._response import Response
from simcred.tasks.rendering._provenance import provenance
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.rendering._views import _delta
from simcred.tasks.reviewing._approvals import NOT_A_SIGNATURE, approval_status
from simcred.tasks.reviewing._changes import EFFECTS, Change
from simcred.tasks.reviewing._checklist import checklist
from simcred.tasks.reviewing._figure import characteristic_figure
from simcred.tasks.reviewing._region import ruled_out
from simcred.tasks.sizing._result import ConditionSizing, ResponseSizing, Sizing
from simcred.tasks.sizing._warnings import RUNS_FROM, chance, chance_in_words, cleared, error_words
from simcred.tasks.wording._terms import RECOMMENDATIONS, label, percent

_MOST_ROWS = 24


@dataclass(frozen=True)
class Review:
    plan: Plan
    sizing: Sizing | None
    unsized: Sequence[str]
    """Why there is no sizing, if there is none."""
    changes: Sequence[Change] | None
    """None unless the plan is set against an earlier one."""


@dataclass(frozen=True)
class _ResponseView:
    title: str
    spec: Response
    unit: str | None
    deltas: list[tuple[str, str]]
    sizing: ResponseSizing | None
    """None unless it was sized."""
    rows: list[ConditionSizing]
    """Every condition or, if there are many, those with the least power."""
    methods: list[str]
    reason: str


def render_review(review: Review) -> Rendered:
    attachments = {"sizing.json": review.sizing._to_json().encode()} if review.sizing else {}
    return publish(["review_packet"], _context(review), attachments)


def _context(review: Review) -> dict[str, Any]:
    plan, sizing = review.plan, review.sizing
    characteristic = sizing.operating_characteristic if sizing else None
    points, studies = (characteristic.points, characteristic.studies) if characteristic else ([], 0)
    found = review.changes or ()
    return {
        "plan": plan,
        "provenance": provenance(plan),
        "test_factors": plan._test_factors,
        "level": percent(1 - plan._alpha),
        "power_per_look": plan._power,
        "pass_risk": pass_risk(plan.alpha, plan.power),
        "ruled_out": ruled_out(plan),
        "responses": [_response_view(plan, name, sizing) for name in plan.responses],
        "methods": METHODS,
        "sizing": sizing,
        "has_runs": sizing is not None and not sizing._no_size,
        "runs_from": RUNS_FROM[sizing.live_runs_from] if sizing else "",
        "warnings": [warning.text for warning in sizing.warnings] if sizing else review.unsized,
        "cannot_succeed": sizing is not None and sizing._cannot_succeed,
        "characteristic": characteristic,
        "points": [(error_words(point), point, chance_in_words(cleared(point), studies)) for point in points],
        "simulated": chance,
        "figure": characteristic_figure(characteristic) if characteristic else None,
        "recommendations": RECOMMENDATIONS,
        "checklist": checklist(plan, sizing),
        "compared": review.changes is not None,
        "effects": EFFECTS,
        "changes": {effect: [c.text for c in found if c.effect == effect] for effect in EFFECTS},
        "approval": approval_status(plan),
        "not_a_signature": NOT_A_SIGNATURE,
    }


def _response_view(plan: Plan, name: str, whole: Sizing | None) -> _ResponseView:
    spec = plan.responses[name]
    sizing = whole.responses[name] if whole and whole.responses[name].conditions else None
    rows = sizing.conditions if sizing else []
    if len(rows) > _MOST_ROWS:
        rows = sorted(rows, key=lambda row: row.power)[:_MOST_ROWS]
    if sizing and sizing.selection and whole and not whole._no_size:
        methods, reason = sizing.selection.methods, sizing.selection.reason
    elif spec.methods:
        methods, reason = list(spec.methods), "The plan lists these methods."
    else:
        by_size = TABLE_2.get((spec.distribution, plan._structure), {})
        methods = list(dict.fromkeys(method for each in by_size.values() for method in each))
        reason = "The methods are chosen by rule once the runs are known." + (
            f" The handbook's table of methods takes them from these, for a {spec.distribution} response."
            * bool(methods)
        )
    deltas = [_delta(spec, rule) for rule in spec.delta]
    return _ResponseView(
        label(name), spec, spec.unit if spec._continuous else None, deltas, sizing, rows, methods, reason
    )
