"""What a test estimated, with its interval, against the value that means no difference."""

from collections.abc import Sequence

import numpy as np

from simcred.methods._registry import METHODS
from simcred.schemas._results import Term, Test
from simcred.tasks.drawing._canvas import GREY, LIVE_MARK, OUTSIDE_MARK, REFERENCE_LINE, line_key, log_scale
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._rows import RowChart, condition_chart
from simcred.tasks.drawing._subject import MOST_ROWS, Subject
from simcred.tasks.wording._terms import label, p_equals, setting

_P_VALUE_WIDTH = 0.85
_WIDEST_RATIO = 1e4


def _what(test: Test) -> str:
    return str(test.details.get("estimate_of", "estimate"))


def _term_name(subject: Subject, term: Term) -> str:
    """A factor's estimate is the change from its first setting with live runs to its last."""
    column = next((factor for factor in subject.sample.factors if factor.name == term.term), None)
    if column is None or term.estimate is None:
        return label(term.term)
    used = column.values[subject.sample.condition_of]
    first, last = (column.levels[int(x)] if column.levels else setting(x) for x in (used.min(), used.max()))
    # Binary strata in which every run ends alike drop out of the fit, and may take a setting with them.
    known = subject.sample.continuous or len(np.unique(used)) == 2
    return f"{label(term.term)}: {first} → {last}" if known else label(term.term)


def _plot(chart: RowChart, rows: Sequence[Term | Test], described: Test, unit: str | None) -> bool:
    """Say whether the axis cuts an interval, as it does that of a ratio which the runs barely bound."""
    null = float(described.details.get("no_difference") or 0)
    values = np.array([null, *(x for r in rows for x in (r.estimate, *(r.interval or ())) if x is not None)])
    seen = np.clip(values, 1 / _WIDEST_RATIO, _WIDEST_RATIO) if null == 1 else values
    logged = null == 1 and log_scale(chart.axes, seen)
    limits = (seen.min(), seen.max())
    chart.axes.axvline(null, **REFERENCE_LINE)
    keys = {}
    for row, item in enumerate(rows):
        apart = item.interval is not None and not item.interval[0] <= null <= item.interval[1]
        mark = OUTSIDE_MARK if apart else LIVE_MARK
        if item.interval:
            chart.axes.plot(np.clip(item.interval, *limits), [row, row], color=mark["color"])
            keys[apart] = line_key(f"interval {'excludes' if apart else 'includes'} {null:g}", **mark)
        if item.estimate is not None and limits[0] <= item.estimate <= limits[1]:
            chart.axes.plot([item.estimate], [row], **mark)
    if cut := bool(np.any(seen != values)):
        low, high = chart.axes.get_xlim()
        chart.axes.set_xlim(
            limits[0] if values.min() < limits[0] else low, limits[1] if values.max() > limits[1] else high
        )
    in_units = unit and "difference" in _what(described)
    chart.label(_what(described) + (", log scale" if logged else f" ({unit})" if in_units else ""))
    chart.legend(line_key("no difference", **REFERENCE_LINE), *(keys[key] for key in sorted(keys)))
    return cut


def terms(subject: Subject, method: str) -> Figure | None:
    test = subject.whole_test(method)
    if not test or all(term.estimate is None for term in test.terms):
        return None
    p_values = [1.0 if term.p_value is None else term.p_value for term in test.terms]
    shown = [test.terms[index] for index in np.sort(np.argsort(p_values, kind="stable")[:MOST_ROWS])]
    chart = RowChart(len(shown), [("", [_term_name(subject, term) for term in shown])], right=_P_VALUE_WIDTH)
    for row, term in enumerate(shown):
        if term.p_value is not None:
            chart.write(chart.width - _P_VALUE_WIDTH + 0.1, row, p_equals(term.p_value), color=GREY)
    cut = _plot(chart, shown, test, subject.unit)
    return chart.finish(
        "terms",
        method=METHODS[method].title,
        terms=len(shown),
        changes=any(term.estimate is not None for term in test.terms[1:]),
        all_terms=len(test.terms),
        gaps=any(term.estimate is None for term in shown),
        cut=cut,
    )


def estimate(subject: Subject, method: str) -> Figure | None:
    """By condition where the method estimates each; else for the whole response."""
    own = {i: test for i, test in subject.tests_by_condition(method).items() if test.estimate is not None}
    whole = subject.whole_test(method)
    conditions = len(subject.results.conditions)
    if own:
        chart, shown = condition_chart(subject, own)
        tests = [own[index] for index in shown]
    elif whole and whole.estimate is not None:
        chart, tests = RowChart(1, [("", ["all conditions"])]), [whole]
    else:
        return None
    described = whole if whole and "estimate_of" not in tests[0].details else tests[0]
    return chart.finish(
        "estimate",
        cut=_plot(chart, tests, described, subject.unit),
        method=METHODS[method].title,
        of_what=_what(described),
        shown=len(tests) if own else conditions,
        of=conditions,
    )
