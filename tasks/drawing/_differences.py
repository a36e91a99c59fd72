"""Each condition's difference and interval against its delta."""

from collections.abc import Sequence

import numpy as np

from simcred.schemas._plan import Plan
from simcred.schemas._results import Condition, Results
from simcred.tasks.drawing._canvas import BAND, GREY, REFERENCE_LINE, VERDICT_MARKS, area_key, line_key
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._rows import RowChart, condition_chart, condition_columns
from simcred.tasks.drawing._subject import Subject
from simcred.tasks.wording._terms import label

_SUMMARY_ROWS = 18
_VERDICT_WIDTH = 0.8
_MOST_LINES = 600
_UNLIKE_DELTAS = 4
"""Beyond this ratio of largest delta to smallest, the narrow bands would vanish on a common scale."""
_ORDER = list(VERDICT_MARKS)
_IN_DELTAS = "live minus simulated, in multiples of delta"


def _estimated(condition: Condition) -> bool:
    return condition.difference is not None


def _scalable(condition: Condition) -> bool:
    return _estimated(condition) and bool(condition.delta)


def _accepted(condition: Condition) -> bool:
    """It passes although its interval leaves the band, which a reader would take for a mistake."""
    reach = max(map(abs, condition.interval or (0,)))
    return condition.verdict == "pass" and reach > (condition.delta or 0)


def _frame(chart: RowChart, estimates: Sequence[float], ends: Sequence[float], delta: float) -> bool:
    """Set the axis, and say whether it cuts an interval: one vast interval must not flatten the rest."""
    reach = 6 * max(delta, *(abs(estimate) for estimate in estimates)) or 1.0
    low = max(min(-delta, *estimates, *ends), -reach)
    high = min(max(delta, *estimates, *ends), reach)
    margin = 0.05 * (high - low) or 1.0
    chart.axes.set_xlim(low - margin, high + margin)
    chart.axes.axvline(0, color=GREY, linewidth=0.6, zorder=1.5)
    return any(not low - margin <= end <= high + margin for end in ends)


def _legend(chart: RowChart, conditions: Sequence[Condition]) -> None:
    present = {condition.verdict for condition in conditions}
    keys = [line_key(verdict, **mark) for verdict, mark in VERDICT_MARKS.items() if verdict in present]
    chart.legend(area_key("acceptable: within ±delta", BAND), *keys)


def _plot_rows(
    chart: RowChart, conditions: Sequence[Condition], axis: str | None, kind: str, of: int
) -> Figure:
    """Without an `axis` label, the scale is each row's own delta."""
    estimates, ends, deltas = [0.0], [], [0.0]
    for row, condition in enumerate(conditions):
        mark = VERDICT_MARKS[condition.verdict]
        chart.write(chart.width - _VERDICT_WIDTH + 0.1, row, condition.verdict, color=mark["color"])
        scale = 1.0 if axis else condition.delta
        if not scale:
            continue
        if condition.delta:
            deltas.append(condition.delta / scale)
            chart.axes.barh(row, 2 * deltas[-1], left=-deltas[-1], height=1, color=BAND, zorder=0)
        if condition.interval:
            ends += [end / scale for end in condition.interval]
            chart.axes.plot(ends[-2:], [row, row], color=mark["color"], linewidth=1.3)
        if condition.difference is not None:
            estimates.append(condition.difference / scale)
            chart.axes.plot(estimates[-1], row, **mark)
    cut = _frame(chart, estimates, ends, max(deltas))
    chart.label(axis or _IN_DELTAS)
    _legend(chart, [condition for condition in conditions if _estimated(condition)])
    gaps = any(c.interval is None or not (axis or c.delta) for c in conditions)
    facts = {"cut": cut, "gaps": gaps, "in_deltas": axis is None, "accepted": any(map(_accepted, conditions))}
    return chart.finish(kind, shown=len(conditions), of=of, **facts)


def _axis(plan: Plan, name: str, conditions: Sequence[Condition]) -> str | None:
    deltas = [condition.delta for condition in conditions if condition.delta]
    if deltas and max(deltas) > _UNLIKE_DELTAS * min(deltas):
        return None
    response = plan.responses[name]
    unit = response.unit if response._continuous else "proportion"
    return f"{label(name)}, live minus simulated" + (f" ({unit})" if unit else "")


def differences(subject: Subject) -> Figure | None:
    conditions = subject.results.conditions
    if not any(map(_estimated, conditions)):
        return None
    chart, shown = condition_chart(subject, range(len(conditions)), right=_VERDICT_WIDTH)
    chosen = [conditions[index] for index in shown]
    return _plot_rows(
        chart, chosen, _axis(subject.plan, subject.name, chosen), "differences", len(conditions)
    )


def summary(plan: Plan, results: Results) -> Figure | None:
    """Every condition of every response, small enough for page one."""
    rows = [
        (name, index, condition)
        for name, response in results.responses.items()
        for index, condition in sorted(
            enumerate(response.conditions), key=lambda c: _ORDER.index(c[1].verdict)
        )
    ]
    conditions = [condition for _, _, condition in rows]
    if not any(map(_estimated, conditions)):
        return None
    if len(rows) > _SUMMARY_ROWS:
        return _dense_summary(results) if any(map(_scalable, conditions)) else None
    columns = condition_columns(plan, [(index, condition) for _, index, condition in rows])
    axis = None
    if len(results.responses) == 1:
        axis = _axis(plan, rows[0][0], conditions)
    else:
        columns.insert(0, ("response", [label(name) for name, _, _ in rows]))
    pitch = min(0.26, max(0.125, 2.0 / len(rows)))
    chart = RowChart(len(rows), columns, pitch=pitch, right=_VERDICT_WIDTH)
    return _plot_rows(chart, conditions, axis, "differences", len(rows))


def _dense_summary(results: Results) -> Figure:
    """A strip for each response. Its conditions are thin lines, by verdict and then by difference."""
    names = [name for name, r in results.responses.items() if any(map(_scalable, r.conditions))]
    names = sorted(names, key=lambda n: all(c.verdict == "pass" for c in results.responses[n].conditions))
    names = [name for name in results.responses if name in names[:_SUMMARY_ROWS]]
    chart = RowChart(len(names), [("", [label(name) for name in names])], pitch=2.2 / len(names))
    chart.axes.axvspan(-1, 1, color=BAND, linewidth=0, zorder=0)
    chart.axes.vlines([-1, 1], -0.5, len(names) - 0.5, zorder=3, **REFERENCE_LINE)
    drawn: list[Condition] = []
    estimates: list[float] = []
    ends: list[float] = []
    for row, name in enumerate(names):
        ranked = [c for c in results.responses[name].conditions if _scalable(c)]
        ranked.sort(key=lambda c: (_ORDER.index(c.verdict), (c.difference or 0) / (c.delta or 1)))
        picks = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_LINES // len(names))).round()
        ranked = [ranked[int(pick)] for pick in picks]
        heights = row - 0.42 + 0.84 * (np.arange(len(ranked)) + 0.5) / len(ranked)
        points_each = 72 * 0.84 * chart.plot_height / len(names) / len(ranked)
        # Fails are drawn last, so that nothing hides them.
        for verdict, mark in VERDICT_MARKS.items():
            own = np.array([c.verdict == verdict for c in ranked])
            values = np.array([(c.difference, *(c.interval or (np.nan, np.nan))) for c in ranked])[own]
            values /= np.array([[c.delta] for c in ranked])[own]
            line = {
                "linewidth": np.clip(0.5 * points_each, 0.3, 1.1),
                "alpha": np.clip(points_each / 2, 0.3, 1),
            }
            chart.axes.hlines(heights[own], values[:, 1], values[:, 2], color=mark["color"], **line)
            size = mark["markersize"] * float(np.clip(points_each / 6, 0.7 if verdict == "fail" else 0.4, 1))
            small = mark | {"markersize": size, "markeredgewidth": mark.get("markeredgewidth", 0.4)}
            chart.axes.plot(values[:, 0], heights[own], linestyle="none", **small)
            estimates += values[:, 0].tolist()
            ends += values[:, 1:][np.isfinite(values[:, 1:])].tolist()
        drawn += ranked
    cut = _frame(chart, estimates, ends, 1.0)
    chart.label(_IN_DELTAS)
    _legend(chart, drawn)
    total = sum(len(response.conditions) for response in results.responses.values())
    return chart.finish(
        "dense_differences", shown=len(drawn), of=total, cut=cut, accepted=any(map(_accepted, drawn))
    )
