"""Limitations: what narrows the model's use. Any one of them rules out a plain `usable`."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from simcred.schemas._factor import Factor
from simcred.schemas._plan import Plan
from simcred.schemas._results import Condition, Remark, ResponseResults, Test
from simcred.tasks._dataset import Dataset
from simcred.tasks.wording._groups import describe
from simcred.tasks.wording._terms import capitalised, counted, joined, label, setting

UNCOVERED_END = 0.1
"""The share of a range that may lie beyond the outermost live run before that stretch counts as uncovered."""


def limitations(plan: Plan, dataset: Dataset, responses: dict[str, ResponseResults]) -> list[Remark]:
    found = [
        Remark(kind=kind, text=text, response=name)
        for name, results in responses.items()
        for kind, text in (
            *_of_response(plan, _subject(name, results), results),
            *_percentile(plan, name, results),
        )
    ]
    return found + [Remark(kind=kind, text=text) for kind, text in _of_plan(plan, dataset, responses)]


def _subject(name: str, results: ResponseResults) -> str:
    """A binary response is often named for its outcome, such as `hit`."""
    binary = results.selection.distribution == "binary"
    return f"the rate of ‘{label(name)}’" if binary else label(name)


def where(conditions: list[Condition], results: ResponseResults, plan: Plan) -> str:
    """ " in ..." for some of a response's conditions; nothing if the plan has no factors."""
    if not plan._test_factors:
        return ""
    return " in " + describe([c.factors for c in conditions], [c.factors for c in results.conditions], plan)


def _of_response(plan: Plan, name: str, results: ResponseResults) -> Iterator[tuple[str, str]]:
    for effect in results.expected_effects:
        if effect.verdict == "contradicts":
            yield "effect_contradicted", effect.text
    if not results.n_live:
        yield (
            "no_live_data",
            f"There are no live data for {name}, so nothing shows that the model predicts it.",
        )
        return
    there = " there" if plan._test_factors else ""
    if failed := [c for c in results.conditions if c.verdict == "fail"]:
        signs = {np.sign(c.difference or 0) for c in failed}
        way = (
            "misjudges"
            if len(signs) > 1 or failed[0].category
            else "understates"
            if 1 in signs
            else "overstates"
        )
        yield (
            "criterion_not_met",
            f"The model {way} {name} by delta or more{where(failed, results, plan)}. Do not use it for "
            f"{name}{there}.",
        )
    if unsettled := [c for c in results.conditions if c.verdict == "inconclusive"]:
        more = [c.more_live_runs for c in unsettled if c.more_live_runs]
        remedy = ""
        if len(more) == len(unsettled):
            remedy = (
                f" About {counted(sum(more), 'more live run')}{' in all' * (len(more) > 1)} would "
                "likely settle it."
            )
        yield (
            "inconclusive",
            f"The evidence neither clears nor faults the model for {name}{where(unsettled, results, plan)}. "
            f"It is not validated{there}.{remedy}",
        )
    if outside := [c for c in results.conditions if c.extrapolated]:
        yield (
            "extrapolation",
            f"For {name}, the live runs{where(outside, results, plan)} lie outside the region that was "
            "simulated. The comparison there is extrapolation.",
        )
    if results.spread and results.spread.differs:
        yield (
            "spread_differs",
            f"The model gets the spread of {name} wrong, so do not rely on it for variability or extremes. "
            + results.spread.text,
        )
    if any(test.details.get("shown") is False for test in results.tests):
        yield "ranking_not_shown", f"The data do not show that the model ranks by {name} as live runs do."


def _tests(results: ResponseResults, method: str, key: str) -> list[Test]:
    return [test for test in results.tests if test.method == method and key in test.details]


def _percentile(plan: Plan, name: str, results: ResponseResults) -> Iterator[tuple[str, str]]:
    """The model can speak for the criterion only where it and the live runs reach the same clear answer."""
    if not plan.responses[name].percentile or not results.n_live:
        return
    answers = {
        tuple((test.condition or results.conditions[0].factors).values()): {
            test.details["live"],
            test.details["simulated"],
        }
        for test in _tests(results, "tolerance_interval", "live")
    }
    groups: dict[bool, list[Condition]] = {True: [], False: []}
    for condition in results.conditions:
        given = answers.get(tuple(condition.factors.values()), {"undetermined"})
        if "undetermined" in given or len(given) > 1:
            groups["undetermined" in given].append(condition)
    name = label(name)
    if groups[False]:
        yield (
            "percentile_disagrees",
            f"The model and the live runs give opposite answers on the percentile criterion for {name}"
            f"{where(groups[False], results, plan)}. Do not use the model to judge it.",
        )
    if groups[True]:
        yield (
            "percentile_unconfirmed",
            f"The runs are too few, or too near the limit, to confirm the model's answer on the percentile "
            f"criterion for {name}{where(groups[True], results, plan)}.",
        )


def included(responses: dict[str, ResponseResults]) -> tuple[int, int]:
    """How many `ci_inclusion` intervals hold their live value, and how many there are."""
    tests = [test for results in responses.values() for test in _tests(results, "ci_inclusion", "inside")]
    return sum(bool(test.details["inside"]) for test in tests), len(tests)


def _of_plan(
    plan: Plan, dataset: Dataset, responses: dict[str, ResponseResults]
) -> Iterator[tuple[str, str]]:
    if dataset.live is not None and len(dataset.live.settings):
        rows = [values.row for values in dataset.live.responses.values()]
        # Each response may rest on other rows, so the range that counts is the one that all of them cover.
        covered = [dataset.live.settings.iloc[row] for row in rows if len(row)] or [dataset.live.settings]
        for name, factor in plan._test_factors.items():
            settings = [frame[name] for frame in covered]
            if gaps := _uncovered(
                factor, settings, {c.factors[name] for r in responses.values() for c in r.conditions}
            ):
                unit = f" {factor.unit}" if factor.unit else ""
                yield (
                    "not_covered",
                    f"No live run covers {label(name)} {joined(gaps, 'or')}{unit}. Any use there is "
                    "extrapolation.",
                )
    inside, intervals = included(responses)
    if plan.inclusion.required and inside < plan.inclusion.required:
        yield (
            "inclusion_not_met",
            f"The plan requires {counted(plan.inclusion.required, 'live value')} inside the simulation's "
            f"confidence intervals; {inside} of {intervals} {'is' if inside == 1 else 'are'}.",
        )
    if plan.model.tuned_on_live_data:
        yield (
            "tuned_on_live_data",
            "The model was tuned on these live data, so it agrees with them better than it may with new "
            "runs.",
        )
    for text in plan.limitations:
        yield "declared", capitalised(text)


def _uncovered(factor: Factor, settings: list[pd.Series], tested: set[str | float]) -> list[str]:
    gaps = [level for level in factor.levels or factor._bin_labels() if level not in tested]
    if factor.range:
        # An outer bin without runs is named already, so only what lies within the tested bins is left.
        edges = [
            edge
            for text, pair in zip(factor._bin_labels(), pairwise(factor.bins or ()), strict=True)
            if text in tested
            for edge in pair
        ]
        low, high = (min(edges), max(edges)) if edges else factor.range
        span = factor.range[1] - factor.range[0]
        least, most = max(each.min() for each in settings), min(each.max() for each in settings)
        gaps += [f"below {setting(least)}"] * bool(least - low > UNCOVERED_END * span)
        gaps += [f"above {setting(most)}"] * bool(high - most > UNCOVERED_END * span)
    return gaps
