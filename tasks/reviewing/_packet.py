"""The review packet: a plan as a programme manager can read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from simcred._errors import Fault
from simcred.methods._registry import METHODS
from simcred.methods._selection import TABLE_2
from simcred.schemas._plan import Plan
from simcred.tasks.rendering._plans import PlannedResponse, plans_context, render_plans
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.reviewing._changes import EFFECTS, Change
from simcred.tasks.reviewing._checklist import checklist
from simcred.tasks.reviewing._region import ruled_out
from simcred.tasks.sizing._result import Sizing
from simcred.tasks.sizing._warnings import chance, chance_in_words

_ROWS = 24
"""Conditions to list, over all the responses."""
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Review:
    plan: Plan
    sizing: Sizing | None
    unsized: Sequence[Fault]
    """Why there is no sizing, if there is none."""
    changes: Sequence[Change] | None
    """None unless the plan is set against an earlier one."""


def render_review(review: Review) -> Rendered:
    """The packet, and whichever of the two plans the plan's `documents` selects."""
    attachments = {"sizing.json": review.sizing._to_json().encode()} if review.sizing else {}
    packet = publish(["review_packet"], _context(review), attachments)
    plans = render_plans(review.plan, review.sizing)
    return Rendered(packet.files | plans.files, packet.pdf_problem or plans.pdf_problem)


def _context(review: Review) -> dict[str, Any]:
    plan, sizing = review.plan, review.sizing
    context = plans_context(plan, sizing)
    rows = max(_ROWS // len(plan.responses), _FEWEST_ROWS)
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for response in context["responses"]:
        alike.setdefault(_methods(plan, response), []).append(response.title)
    return context | {
        "responses": [_shortened(response, rows) for response in context["responses"]],
        "method_groups": [(titles, reason, keys) for (reason, keys), titles in alike.items()],
        "methods": {key: METHODS[key] for _, keys in alike for key in keys},
        "ruled_out": ruled_out(plan),
        # A fault's remedy names plan keys, which mean nothing to the packet's reader.
        "warnings": [w.text for w in sizing.warnings] if sizing else [f.problem for f in review.unsized],
        "characteristic": sizing.operating_characteristic if sizing else None,
        "simulated": chance,
        "simulated_in_words": chance_in_words,
        "checklist": checklist(plan, sizing),
        "compared": review.changes is not None,
        "effects": EFFECTS,
        "changes": {key: [c.text for c in review.changes or () if c.effect == key] for key in EFFECTS},
    }


def _shortened(response: PlannedResponse, rows: int) -> PlannedResponse:
    if len(response.rows) <= rows:
        return response
    return replace(response, rows=sorted(response.rows, key=lambda row: row.power)[:rows])


def _methods(plan: Plan, response: PlannedResponse) -> tuple[str, tuple[str, ...]]:
    """Why, and which. Without sizing, as much as the plan alone settles."""
    if response.methods or response.reason:
        return response.reason or "The plan lists these methods.", tuple(response.methods)
    kind = response.spec.distribution
    by_size = TABLE_2.get((kind, plan._structure), {})
    keys = tuple(dict.fromkeys(key for each in by_size.values() for key in each))
    among = f" For a {kind} response the validation handbook chooses among these." * bool(keys)
    return f"The methods are chosen by rule once the runs are known.{among}", keys
