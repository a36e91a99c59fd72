"""A plan's meaning: what people approve, apart from how it is typed and where its files are.

Recorded digests must match for ever. So a value that equals its default is left out, which keeps a new
optional key from changing old digests, and nothing here may change for keys that exist.
"""

import hashlib
import json
import unicodedata
from typing import Any

from simcred.schemas._design import FAMILIES, term_factors
from simcred.schemas._factor import as_number
from simcred.schemas._plan import Plan
from simcred.schemas._response import DeltaRule, Response

_PRESENTATION = ("documents", "marking", "distribution_statement", "paper", "logo", "templates")
_RECORD_OF_THE_WORK = (
    "iterations",
    "verification",
    "expert_assessments",
    "participants",
    "resources",
    "lessons",
    "references",
    "changes",
)
OUTSIDE_MEANING = frozenset({"version", "schedule", "explore", *_PRESENTATION, *_RECORD_OF_THE_WORK})
"""Top-level keys that bear on no verdict and may change after approval. Any key not listed here counts."""
_SELECTS_RUNS = ("where", "missing")
"""The keys of a data source that count. The others say where its table is and how it is written."""


def meaning(plan: Plan, *, with_defaults: bool = False) -> dict[str, Any]:
    content = plan.model_dump(mode="json", exclude_defaults=not with_defaults, exclude=set(OUTSIDE_MEANING))
    if with_defaults:
        content["structure"] = plan._structure
    elif plan._structure == plan.model_copy(update={"structure": None})._structure:
        content.pop("structure", None)
    for name, response in plan.responses.items():
        entry = content["responses"][name]
        entry["delta"] = [_rule(plan, response, rule) for rule in response.delta]
        entry["methods"] = sorted(response.methods or ())
    data = content.get("data", {})
    data["match_by"] = sorted(plan.data.match_by)
    for side in ("live", "sim"):
        source = data.get(side) or {}
        data[side] = {key: _unordered(source.get(key)) for key in _SELECTS_RUNS}
    design = content.get("design", {})
    design |= {key: _unordered(design.get(key)) for key in ("disallowed", "constraints")}
    design["terms"] = sorted({_term(plan, term) for term in plan.design.terms} - {"main_effects"})
    tidied: dict[str, Any] = _tidied(content)
    return tidied


def digest(plan: Plan) -> str:
    text = json.dumps(meaning(plan), sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def _rule(plan: Plan, response: Response, rule: DeltaRule) -> dict[str, Any]:
    def setting(name: str, value: str) -> str:
        factor = plan.factors[name]
        return value if factor.levels or factor.bins else f"{as_number(value):.12g}"

    amount = rule.value
    points = amount.percent and not response._continuous
    return {
        "when": {name: sorted({setting(name, v) for v in each}) for name, each in rule.when.items()},
        "value": f"{amount.size / 100:.12g}" if points else str(amount),
    }


def _term(plan: Plan, term: str) -> str:
    return term if term in FAMILIES else " * ".join(sorted(term_factors(term, plan.factors) or (term,)))


def _unordered(value: Any) -> Any:
    """With every list as a set."""
    if isinstance(value, dict):
        return {key: _unordered(item) for key, item in value.items()}
    if isinstance(value, list):
        items = {json.dumps(item, sort_keys=True): item for item in _tidied([*map(_unordered, value)])}
        return [items[text] for text in sorted(items)]
    return value


def _tidied(value: Any) -> Any:
    """Without empty sections, and with text that is the same however its lines were folded."""
    if isinstance(value, dict):
        items = ((_tidied(key), _tidied(item)) for key, item in value.items())
        return {key: item for key, item in items if item not in ({}, [], None)}
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if isinstance(value, str):
        return " ".join(unicodedata.normalize("NFC", value).split())
    return value + 0.0 if isinstance(value, float) else value  # -0.0 is 0.0
