"""A response against each of its factors, in small panels on one scale."""

from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simcred.methods._sample import Floats, Ints, Moments
from simcred.methods.exploration._points import Axis
from simcred.schemas._plan import Plan
from simcred.tasks.drawing._canvas import INK, SIM, SIM_PALE, WIDE, Canvas, fit, line_key, log_scale
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.exploring._runs import generator
from simcred.tasks.exploring._study import Studied
from simcred.tasks.wording._terms import label

RUN_MARK: dict[str, Any] = {
    "marker": "o",
    "color": SIM,
    "markersize": 2.2,
    "markeredgewidth": 0,
    "linestyle": "none",
}
_TREND: dict[str, Any] = {"color": INK, "linewidth": 1.0}
_CLASS_MARKS = "osD^vP*X"
_MOST_PANELS = 12
_MOST_POINTS = 150
_MOST_LABELS = 6
_BINS = 8
_LEFT, _GAP, _PANEL, _BELOW, _ABOVE = 0.62, 0.16, 1.3, 0.45, 0.25


def in_unit(plan: Plan, name: str, values: Floats) -> Floats:
    return np.exp(values) if plan.responses[name].distribution == "skewed" else values


def response_axis(plan: Plan, name: str) -> str:
    response = plan.responses[name]
    return with_unit(label(name), response.unit) if response._continuous else f"probability of {label(name)}"


def by_factor(plan: Plan, name: str, studied: Studied) -> Figure | None:
    points, response = studied.points, plan.responses[name]
    ranked = [points.names.index(factor) for factor, effect in studied.results.factors.items() if effect.rank]
    ranked = ranked or (points.varied if len(points.varied) <= _MOST_PANELS else [])
    if not (shown := ranked[:_MOST_PANELS]):
        return None
    rows = ceil(len(shown) / 4)
    across = max(ceil(len(shown) / rows), 2)
    width, height = (WIDE - _LEFT) / across, _ABOVE + rows * (_PANEL + _BELOW)
    canvas = Canvas(WIDE, height)
    canvas.axes.remove()
    first: Axes | None = None
    sample = _sample(plan, studied)
    for place, j in enumerate(shown):
        row, column = divmod(place, across)
        left, bottom = _LEFT + column * width, _BELOW + (rows - 1 - row) * (_PANEL + _BELOW)
        axes = canvas.sheet.add_axes(
            (left / WIDE, bottom / height, (width - _GAP) / WIDE, _PANEL / height), sharey=first
        )
        axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
        if first is None:
            canvas.axes = first = axes
            axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
            if response.distribution == "skewed":
                log_scale(axes, np.exp(studied.runs.mean), "y")
        if response._continuous:
            _runs(axes, points.axes[j], studied.x[:, j], in_unit(plan, name, studied.runs.mean), sample)
        else:
            _shares(axes, points.axes[j], studied.x[:, j], studied.runs.mean, len(response.classes or ()))
        _trend(axes, plan, name, studied, j)
        _label(axes, plan, points.axes[j], width - _GAP)
        axes.tick_params(labelleft=not column)
        axes.set_ylabel("" if column else fit(response_axis(plan, name), _PANEL + 0.35))
    keys = [line_key(fit(each, 0.7), **_class_mark(k)) for k, each in enumerate((response.classes or ())[:8])]
    if not isinstance(studied.emulator, str):
        keys.append(line_key("emulator, averaged over the other factors", **_TREND))
    if keys:
        canvas.legend(*keys)
    return canvas.finish(
        "by_factor",
        more=len(ranked) - len(shown),
        shares=not response._continuous,
        thinned=len(sample) < len(studied.x),
    )


def _sample(plan: Plan, studied: Studied) -> Ints:
    """A random choice of runs, with the most extreme."""
    order = np.lexsort((*studied.x.T[:3], studied.runs.mean))
    chosen = generator(plan, "figures").permutation(len(order))[:_MOST_POINTS]
    return np.asarray(order[np.union1d(chosen, [0, len(order) - 1])])


def _runs(axes: Axes, axis: Axis, x: Floats, y: Floats, sample: Ints) -> None:
    if not axis.categorical:
        axes.plot(x[sample], y[sample], **RUN_MARK, alpha=0.75)
        return
    low, lower, middle, upper, high = np.array(
        [np.percentile(y[x == v], [0, 25, 50, 75, 100]) for v in axis.values]
    ).T
    axes.vlines(axis.values, low, high, color=SIM, linewidth=0.7, zorder=0)
    axes.bar(axis.values, upper - lower, 0.5, lower, color=SIM_PALE, edgecolor=SIM, linewidth=0.5)
    axes.hlines(middle, axis.values - 0.25, axis.values + 0.25, color=SIM, linewidth=1)
    axes.use_sticky_edges = False


def _class_mark(k: int) -> dict[str, Any]:
    return {
        "marker": _CLASS_MARKS[k % len(_CLASS_MARKS)],
        "color": f"C{k}",
        "markersize": 3,
        "linewidth": 0.7,
    }


def _shares(axes: Axes, axis: Axis, x: Floats, y: Floats, classes: int) -> None:
    few = axis.categorical or len(axis.values) <= _BINS
    group = (
        np.searchsorted(axis.values, x)
        if few
        else np.minimum(axis.unit(x) * _BINS, _BINS - 1).astype(np.intp)
    )
    centres = Moments.of(x, group, group.max() + 1).mean
    for k in range(classes) if classes else [1]:
        shares = Moments.of((y == k) * 1.0, group, len(centres)).mean
        axes.plot(centres, shares, **(_class_mark(k) if classes else RUN_MARK | {"markersize": 4.5}))
    axes.set_ylim(-0.04, 1.04)


def _trend(axes: Axes, plan: Plan, name: str, studied: Studied, j: int) -> None:
    if isinstance(emulator := studied.emulator, str):
        return
    axis, runs = emulator.points.axes[j], emulator.points.x
    others = runs[generator(plan, "trend").permutation(len(runs))[:_MOST_POINTS]]
    grid = np.linspace(axis.values[0], axis.values[-1], 25) if axis.curved else axis.values
    x = np.tile(others, (len(grid), 1))
    x[:, j] = np.repeat(grid, len(others))
    # The level is set by all the runs, so that the choice of `others` does not shift the line.
    means = emulator.mean(x).reshape(len(grid), -1).mean(axis=1)
    means += emulator.points.mean.mean() - emulator.mean(others).mean()
    axes.plot(grid, in_unit(plan, name, means), **_TREND, marker="" if axis.curved else ".", markersize=4)


def _label(axes: Axes, plan: Plan, axis: Axis, width: float) -> None:
    axes.set_xlabel(fit(with_unit(label(axis.name), plan.factors[axis.name].unit), width))
    if axis.levels:
        named = axis.values[:: ceil(len(axis.values) / _MOST_LABELS)]
        axes.set_xticks(named, [fit(axis.levels[int(v)], 0.95 * width / len(named)) for v in named])
        axes.set_xlim(axis.values[0] - 0.6, axis.values[-1] + 0.6)
