"""The plan and the results, arranged as the templates show them. No statistic is computed here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from simcred.schemas._plan import Plan
from simcred.schemas._response import DeltaRule, Response
from simcred.schemas._results import Condition, ResponseResults, Verdict
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import with_unit, worst
from simcred.tasks.rendering._format import Digits, digits_for, listed
from simcred.tasks.wording._groups import describe
from simcred.tasks.wording._terms import condition_name, label, setting

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
MOST_TABLE_ROWS = 36
_FACTOR_LETTERS = 32
"""What the factor columns of a table have room for, together."""


@dataclass(frozen=True)
class Row:
    number: int
    """The condition's place in `results.json`, from 1."""
    condition: Condition
    name: str
    digits: Digits


@dataclass(frozen=True)
class ResponseView:
    title: str
    anchor: str
    spec: Response
    results: ResponseResults
    unit: str | None
    deltas: list[tuple[str, str]]
    """Each rule's amount, and where it applies."""
    rows: list[Row]
    """Every condition or, if there are many, the worst."""
    factor_columns: dict[str, str]
    """Each factor's heading; empty where the factors must share one column."""
    tally: dict[Verdict, int]
    groups: dict[Verdict, str]
    """The conditions of each verdict that occurs, as a phrase."""
    bases: list[tuple[list[int], str]]
    """The rows' numbers, by the reason for their verdict."""
    figures: list[Figure]


@dataclass(frozen=True)
class Use:
    """Responses whose conditions of one verdict are the same."""

    responses: list[str]
    phrase: str
    count: int
    total: int


def _delta(response: Response, rule: DeltaRule) -> tuple[str, str]:
    amount = rule.value
    if not response._continuous:
        size = f"{amount.size if amount.percent else 100 * amount.size:.6g} percentage points"
    elif amount.percent:
        size = f"{amount} of the simulated value"
    else:
        size = f"{setting(amount.size)}\u00a0{response.unit or ''}".strip()
    where = listed(f"{label(factor)} is {' or '.join(levels)}" for factor, levels in rule.when.items())
    return f"±{size}", f"where {where}" if where else "otherwise" if len(response.delta) > 1 else ""


def _factor_columns(plan: Plan, rows: Sequence[Row]) -> dict[str, str]:
    headings = {name: with_unit(name, factor.unit) for name, factor in plan._test_factors.items()}
    numbers = [
        row.digits.of(value)
        for row in rows
        for value in (row.condition.live_mean, row.condition.delta, *(row.condition.interval or ()))
    ]
    # Each further digit is needed in six places.
    letters = 6 * max(0, max(map(len, numbers), default=0) - 5)
    for name, heading in headings.items():
        values = [setting(row.condition.factors[name]) for row in rows]
        letters += 1 + max(map(len, [*heading.split(), *values]))
    return headings if letters <= _FACTOR_LETTERS + len(headings) else {}


def response_view(
    plan: Plan, place: int, name: str, results: ResponseResults, figures: list[Figure]
) -> ResponseView:
    spec, conditions = plan.responses[name], results.conditions
    shown = worst(conditions, MOST_TABLE_ROWS)
    rows = [
        Row(index + 1, conditions[index], condition_name(conditions[index].factors), digits)
        for index, digits in zip(shown, digits_for([conditions[index] for index in shown]), strict=True)
    ]
    by_verdict = {verdict: [c for c in conditions if c.verdict == verdict] for verdict in VERDICTS}
    settings = [condition.factors for condition in conditions]
    bases = defaultdict(list)
    for row in rows:
        bases[row.condition.basis].append(row.number)
    return ResponseView(
        title=label(name),
        anchor=f"response-{place}",
        spec=spec,
        results=results,
        unit=spec.unit if spec._continuous else None,
        deltas=[_delta(spec, rule) for rule in spec.delta],
        rows=rows,
        factor_columns=_factor_columns(plan, rows),
        tally={verdict: len(chosen) for verdict, chosen in by_verdict.items()},
        groups={
            v: describe([c.factors for c in chosen], settings, plan)
            for v, chosen in by_verdict.items()
            if chosen
        },
        bases=[(numbers, basis) for basis, numbers in bases.items()],
        figures=figures,
    )


def uses(responses: Sequence[ResponseView]) -> dict[Verdict, list[Use]]:
    """For each verdict that occurs, where it does."""
    found: dict[Verdict, list[Use]] = {}
    for verdict in VERDICTS:
        alike = defaultdict(list)
        for view in responses:
            if verdict in view.groups:
                alike[view.groups[verdict], view.tally[verdict], len(view.results.conditions)].append(
                    view.title
                )
        if alike:
            found[verdict] = [Use(titles, *where) for where, titles in alike.items()]
    return found
