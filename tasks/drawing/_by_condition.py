"""Live runs against what the simulation gives, a row for each condition."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simcred.methods._registry import METHODS
from simcred.methods._sample import Floats
from simcred.schemas._results import Interval
from simcred.tasks.drawing._canvas import (
    INK,
    LIVE_MARK,
    OUTSIDE_MARK,
    SIM,
    SIM_MID,
    SIM_PALE,
    area_key,
    evenly,
    line_key,
    log_scale,
)
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._rows import RowChart, condition_chart
from simcred.tasks.drawing._subject import Subject
from simcred.tasks.wording._terms import label

_MOST_DOTS = 300
_FEW_SIM_RUNS = 10
_SIM_TICK: dict[str, Any] = {
    "marker": "|",
    "color": SIM,
    "markersize": 8,
    "markeredgewidth": 1.2,
    "linestyle": "none",
}


def _scatter(row: int, count: int) -> Floats:
    """Heights within a row that keep neighbouring runs apart, with no random step."""
    return row + (np.zeros(count) if count < 4 else 0.56 * ((np.arange(count) * 0.618034) % 1 - 0.5))


def _pitch(rows: int) -> float:
    return min(0.6, max(0.17, 1.6 / rows))


def _set_scale(chart: RowChart, subject: Subject, values: Sequence[float]) -> None:
    logged = subject.sample.distribution == "skewed" and log_scale(chart.axes, np.array(values))
    chart.axes.use_sticky_edges = False
    chart.axes.autoscale(axis="x")
    chart.label(subject.axis + (", log scale" if logged else ""))


def distributions(subject: Subject) -> Figure | None:
    sample = subject.sample
    present = np.unique(sample.condition_of).tolist()
    if not present or not sample.continuous:
        return None
    if sample.summarised:
        return _summaries(subject, present)
    chart, shown = condition_chart(subject, present, pitch=_pitch(len(present)))
    keys, extremes, thinned = {}, [], False
    for row, index in enumerate(shown):
        sim = sample.sim.recorded[sample.sim_condition == index]
        every = sample.live.recorded[sample.live_condition == index]
        if len(sim) < _FEW_SIM_RUNS:
            chart.axes.plot(sim, np.full(len(sim), row), **_SIM_TICK)
            keys["runs"] = line_key("sim run", **_SIM_TICK)
        else:
            q = np.quantile(sim, [0, 0.05, 0.25, 0.75, 0.95, 1])
            chart.axes.plot(q[[0, 5]], [row, row], color=SIM, linewidth=0.6, zorder=1)
            colours = [SIM_PALE, SIM_MID]
            chart.axes.barh(
                row, q[[4, 3]] - q[[1, 2]], left=q[[1, 2]], height=0.66, color=colours, zorder=1.5
            )
            keys["range"] = line_key("sim: all runs", color=SIM, linewidth=0.6)
            keys["most"] = area_key("middle 90%", colours[0])
            keys["half"] = area_key("middle half", colours[1])
        live = evenly(every, _MOST_DOTS // max(len(shown), 2))
        thinned |= len(live) < len(every)
        chart.axes.plot(live, _scatter(row, len(live)), **LIVE_MARK)
        extremes += [sim.min(), sim.max(), live[0], live[-1]]
    _set_scale(chart, subject, extremes)
    chart.legend(*keys.values(), line_key("live run", **LIVE_MARK))
    return chart.finish("distributions", shown=len(shown), of=sample.n_conditions, thinned=thinned)


def _summaries(subject: Subject, present: list[int]) -> Figure:
    """Where only means and standard deviations are known."""
    sample = subject.sample
    chart, shown = condition_chart(subject, present, pitch=max(0.22, _pitch(len(present))))
    back = np.exp if sample.distribution == "skewed" else np.asarray
    sides = ((sample.sim_conditions, -0.17, _SIM_TICK), (sample.live_conditions, 0.17, LIVE_MARK))
    for moments, shift, mark in sides:
        mean, sd = moments.mean[shown], np.sqrt(moments.variance[shown])
        heights = np.arange(len(shown)) + shift
        chart.axes.hlines(heights, back(mean - sd), back(mean + sd), color=mark["color"])
        chart.axes.plot(back(mean), heights, **mark)
    chart.label(subject.axis)
    chart.legend(line_key("sim", **_SIM_TICK), line_key("live", **LIVE_MARK))
    return chart.finish("summaries", shown=len(shown), of=sample.n_conditions)


def _live_values(subject: Subject, index: int) -> Floats:
    """A condition's live runs; none if only their summary is known."""
    sample = subject.sample
    return np.empty(0) if sample.live.summary else sample.live.recorded[sample.live_condition == index]


def _intervals(
    subject: Subject, intervals: dict[int, Interval], kind: str, *, runs: bool, method: str | None = None
) -> Figure | None:
    """Intervals from the simulation, with the live `runs` or the live mean on top."""
    if not intervals:
        return None
    conditions = subject.results.conditions
    chart, shown = condition_chart(subject, intervals, pitch=min(0.3, _pitch(len(intervals))))
    keys, extremes, thinned, means = {}, [], False, False
    for row, index in enumerate(shown):
        low, high = intervals[index]
        chart.axes.barh(row, high - low, left=low, height=0.56, color=SIM_PALE, edgecolor=SIM, linewidth=0.4)
        every = _live_values(subject, index) if runs else np.empty(0)
        if not len(every) and (mean := conditions[index].live_mean) is not None:
            every, means = np.array([mean]), means or conditions[index].n_live > 1
        live = evenly(every, _MOST_DOTS // max(len(shown), 2))
        thinned |= len(live) < len(every)
        heights, inside = _scatter(row, len(live)), (live >= low) & (live <= high)
        for chosen, place, mark in ((inside, "inside", LIVE_MARK), (~inside, "outside", OUTSIDE_MARK)):
            if chosen.any():
                chart.axes.plot(live[chosen], heights[chosen], **mark)
                keys[place] = line_key(f"live, {place}", **mark)
        extremes += [low, high, *live]
    _set_scale(chart, subject, extremes)
    emulated = subject.results.emulator is not None
    source = area_key(f"interval from the {'emulator' if emulated else 'simulation'}", SIM_PALE)
    chart.legend(source, *(keys[key] for key in sorted(keys)))
    exact = subject.sample.emulation is not None and not subject.sample.emulation.noise_variance.any()
    facts = {"thinned": thinned, "means": means, "emulated": emulated, "exact": exact}
    return chart.finish(kind, shown=len(shown), of=len(conditions), method=method, **facts)


def prediction_intervals(subject: Subject) -> Figure | None:
    conditions = enumerate(subject.results.conditions)
    intervals = {index: c.prediction_interval for index, c in conditions if c.prediction_interval}
    return _intervals(subject, intervals, "prediction_intervals", runs=True)


def inclusion(subject: Subject, method: str) -> Figure | None:
    intervals = {index: t.interval for index, t in subject.tests_by_condition(method).items() if t.interval}
    return _intervals(subject, intervals, "inclusion", runs=False, method=METHODS[method].title)


def proportions(subject: Subject) -> Figure | None:
    sample, conditions = subject.sample, subject.results.conditions
    if sample.distribution == "categorical":
        return _classes(subject)
    known = [i for i, c in enumerate(conditions) if c.live_mean is not None and c.sim_mean is not None]
    if not known:
        return None
    chart, shown = condition_chart(subject, known, pitch=max(0.2, min(0.4, _pitch(len(known)))))
    shares = np.array([(conditions[index].live_mean, conditions[index].sim_mean) for index in shown])
    success = subject.plan.responses[subject.name].success
    _paired_bars(
        chart, shares, f"{label(subject.name)}: proportion of runs" + (f" with {success}" if success else "")
    )
    emulated = subject.results.emulator is not None
    return chart.finish("proportions", shown=len(shown), of=len(conditions), emulated=emulated)


def _classes(subject: Subject) -> Figure | None:
    """Each class's share over all conditions, the simulation weighted as the live runs fall."""
    sample = subject.sample
    if not sample.n_strata:
        return None
    size = len(sample.classes)
    weights = (sample.live_strata.n / sample.sim_strata.n)[sample.sim.stratum]
    live = np.bincount(sample.live.values.astype(np.intp), minlength=size)
    sim = np.bincount(sample.sim.values.astype(np.intp), weights=weights, minlength=size)
    shares = np.column_stack([live / live.sum(), sim / sim.sum()])
    shown = np.sort(np.argsort(-shares.max(axis=1), kind="stable")[:24])
    chart = RowChart(len(shown), [("class", [sample.classes[index] for index in shown])], pitch=0.24)
    _paired_bars(chart, shares[shown], f"{label(subject.name)}: proportion of runs")
    return chart.finish("classes", classes=len(shown), all_classes=size, pooled=sample.n_strata > 1)


def _paired_bars(chart: RowChart, shares: Floats, axis: str) -> None:
    rows = np.arange(len(shares))
    chart.axes.barh(rows - 0.18, shares[:, 0], height=0.33, color=INK)
    chart.axes.barh(rows + 0.18, shares[:, 1], height=0.33, color=SIM_MID)
    chart.axes.set_xlim(0, 1)
    chart.label(axis)
    chart.legend(area_key("live", INK), area_key("sim", SIM_MID))
