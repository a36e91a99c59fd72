"""Where live runs cover the factor space, and where the model extrapolates."""

from collections import Counter
from typing import Any

import numpy as np

from simcred.schemas._factor import Factor
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks.drawing._canvas import GREY, LIVE_MARK, SIM_PALE, area_key, evenly, fit, line_key
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._rows import RowChart
from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.wording._groups import combinations
from simcred.tasks.wording._terms import setting

_MOST_FACTORS = 16
_MOST_NAMED_LEVELS = 10
_MOST_DOTS = 80
_UNTESTED = {"hatch": "/////", "edgecolor": "#b3261e"}
_BAR = 0.34


def _live_runs(results: Results, factor: str) -> Counter[str | float]:
    """Live runs at each setting, in the response that has most there."""
    most: Counter[str | float] = Counter()
    for response in results.responses.values():
        runs: Counter[str | float] = Counter()
        for condition in response.conditions:
            runs[condition.factors[factor]] += condition.n_live
        most |= runs
    return most


def _bars(chart: RowChart, row: int, spans: list[tuple[float, float]], *, tested: bool) -> None:
    style: dict[str, Any] = {"facecolor": SIM_PALE} if tested else {"facecolor": "white", **_UNTESTED}
    chart.axes.broken_barh(spans, (row - _BAR, _BAR), linewidth=0, **style)


def _levels(chart: RowChart, row: int, levels: list[str], runs: Counter[str | float]) -> bool:
    width = 1 / len(levels)
    gap = min(0.006, width / 8)
    for tested in (True, False):
        starts = [index * width for index, level in enumerate(levels) if bool(runs[level]) == tested]
        _bars(chart, row, [(start + gap / 2, width - gap) for start in starts], tested=tested)
    if len(levels) > _MOST_NAMED_LEVELS:
        text = f"live runs at {sum(bool(runs[level]) for level in levels):,} of {len(levels):,} levels"
        chart.axes.text(0.5, row + 0.24, text, ha="center", va="center_baseline")
    else:
        for index, level in enumerate(levels):
            middle, room = (index + 0.5) * width, width * chart.plot_width - 0.06
            chart.axes.text(middle, row + 0.24, fit(level, room), ha="center", va="center_baseline")
            if runs[level]:
                chart.axes.text(middle, row - _BAR / 2, f"{runs[level]:,}", ha="center", va="center_baseline")
    return not all(runs[level] for level in levels)


def _stretch(chart: RowChart, row: int, ends: tuple[float, float], runs: Counter[str | float]) -> bool:
    low, high = ends
    places = evenly((np.array([float(value) for value in runs]) - low) / (high - low), _MOST_DOTS)
    first, last = (places[0], places[-1]) if len(places) else (1.0, 1.0)
    _bars(chart, row, [(first, last - first)], tested=True)
    _bars(chart, row, [(0, first), (last, 1 - last)], tested=False)
    chart.axes.plot(places, np.full(len(places), row - _BAR / 2), clip_on=False, **LIVE_MARK)
    for x, value, side in ((0, low, "left"), (1, high, "right")):
        chart.axes.text(x, row + 0.24, setting(value), ha=side, va="center_baseline", color=GREY)
    return bool(first > 0 or last < 1)


def _named_levels(factor: Factor) -> list[str]:
    return list(factor.levels or factor._bin_labels())


def coverage(plan: Plan, results: Results) -> Figure | None:
    factors = list(plan._test_factors.items())[:_MOST_FACTORS]
    if not factors or not any(response.n_live for response in results.responses.values()):
        return None
    labels = [with_unit(name, factor.unit) for name, factor in factors]
    chart = RowChart(len(factors), [("", labels)], pitch=0.4, right=0.06, bottom=0.02)
    chart.axes.set_xlim(0, 1)
    chart.axes.set_axis_off()
    untested = dots = counts = False
    for row, (name, factor) in enumerate(factors):
        runs = _live_runs(results, name)
        if factor.range and not factor.bins:
            untested |= _stretch(chart, row, factor.range, runs)
            dots = True
        else:
            untested |= _levels(chart, row, _named_levels(factor), runs)
            counts |= len(_named_levels(factor)) <= _MOST_NAMED_LEVELS
    keys = [area_key("covered by live runs", SIM_PALE)]
    keys += [line_key("live setting", **LIVE_MARK)] if dots else []
    keys += [area_key("no live run: the model extrapolates", "white", **_UNTESTED)] if untested else []
    chart.legend(*keys)
    tested = {tuple(c.factors.values()) for r in results.responses.values() for c in r.conditions if c.n_live}
    return chart.finish(
        "coverage",
        counts=counts,
        dots=dots,
        factors=len(factors),
        all_factors=len(plan._test_factors),
        combinations=combinations(plan),
        tested=len(tested),
    )
