"""The plan and the results, arranged as the templates show them. No statistic is computed here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from simcred.schemas._plan import Plan
from simcred.schemas._response import DeltaRule, Response
from simcred.schemas._results import Condition, ResponseResults, Test, Verdict
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import with_unit, worst
from simcred.tasks.rendering._format import Digits, digits_for, listed
from simcred.tasks.wording._groups import describe
from simcred.tasks.wording._terms import condition_name, label, setting, unit_suffix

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
class Criterion:
    """A response as the plan states it."""

    name: str
    title: str
    subject: str
    """What the model is used for. A binary response is often named for its outcome, such as `hit`."""
    anchor: str
    spec: Response
    unit: str | None
    deltas: list[tuple[str, str]]
    """Each rule's amount, and where it applies."""


@dataclass(frozen=True)
class ResponseView(Criterion):
    results: ResponseResults
    rows: list[Row]
    """Every condition or, if there are many, the worst."""
    factor_columns: dict[str, str]
    """Each factor's heading; empty where the factors must share one column."""
    tally: dict[Verdict, int]
    groups: dict[Verdict, str]
    """The conditions of each verdict that occurs, as a phrase."""
    bases: list[tuple[list[int], str]]
    """The rows' numbers, by the reason for their verdict."""
    by_condition: dict[str, list[tuple[Row, Test]]]
    """The rows' own tests, for each method that has them."""
    figures: list[Figure]


@dataclass(frozen=True)
class Use:
    """Responses whose conditions of one verdict are the same."""

    views: list[ResponseView]
    phrase: str
    count: int
    total: int

    @property
    def responses(self) -> list[str]:
        return [view.subject for view in self.views]


def _delta(response: Response, rule: DeltaRule) -> tuple[str, str]:
    amount = rule.value
    if not response._continuous:
        size = f"{amount.size if amount.percent else 100 * amount.size:.6g} percentage points"
    elif amount.percent:
        size = f"{amount} of the simulated value"
    else:
        size = setting(amount.size) + unit_suffix(response.unit).replace(" ", "\u00a0", 1)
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


def criterion(plan: Plan, name: str) -> Criterion:
    spec = plan.responses[name]
    return Criterion(
        name=name,
        title=label(name),
        subject=f"the rate of ‘{label(name)}’" if spec.distribution == "binary" else label(name),
        anchor=f"response-{list(plan.responses).index(name) + 1}",
        spec=spec,
        unit=spec.unit if spec._continuous else None,
        deltas=[_delta(spec, rule) for rule in spec.delta],
    )


def _by_condition(tests: Sequence[Test], rows: Sequence[Row]) -> dict[str, list[tuple[Row, Test]]]:
    own: dict[str, dict[frozenset[object], Test]] = defaultdict(dict)
    for test in tests:
        if test.condition is not None:
            own[test.method][frozenset(test.condition.items())] = test
    keyed = [(row, frozenset(row.condition.factors.items())) for row in rows]
    return {method: [(row, its[key]) for row, key in keyed if key in its] for method, its in own.items()}


def response_view(plan: Plan, name: str, results: ResponseResults, figures: list[Figure]) -> ResponseView:
    conditions = results.conditions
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
        **vars(criterion(plan, name)),
        results=results,
        rows=rows,
        factor_columns=_factor_columns(plan, rows),
        tally={verdict: len(chosen) for verdict, chosen in by_verdict.items()},
        groups={
            v: describe([c.factors for c in chosen], settings, plan)
            for v, chosen in by_verdict.items()
            if chosen
        },
        bases=[(numbers, basis) for basis, numbers in bases.items()],
        by_condition=_by_condition(results.tests, rows),
        figures=figures,
    )


def uses(responses: Sequence[ResponseView]) -> dict[Verdict, list[Use]]:
    """For each verdict that occurs, where it does."""
    found: dict[Verdict, list[Use]] = {}
    for verdict in VERDICTS:
        alike = defaultdict(list)
        for view in responses:
            if verdict in view.groups:
                alike[view.groups[verdict], view.tally[verdict], len(view.results.conditions)].append(view)
        if alike:
            found[verdict] = [Use(views, *where) for where, views in alike.items()]
    return found
