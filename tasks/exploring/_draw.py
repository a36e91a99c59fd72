"""The figures of an exploration. Their captions are in `templates/exploration/_figures.html.j2`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from simcred.methods._sample import Floats
from simcred.schemas._exploration_results import Chance
from simcred.schemas._plan import Plan
from simcred.tasks.drawing._canvas import (
    GREY,
    INK,
    NARROW,
    OUTSIDE_MARK,
    REFERENCE_LINE,
    SIM,
    SIM_MID,
    SIM_PALE,
    WIDE,
    Canvas,
    area_key,
    evenly,
    fit,
    house_style,
    line_key,
    log_scale,
)
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.exploring._conclude import Concluded
from simcred.tasks.exploring._draw_factors import RUN_MARK, by_factor, in_unit, response_axis
from simcred.tasks.exploring._study import Studied
from simcred.tasks.wording._terms import label

_HEIGHT = 2.2
_MOST_POINTS = 200
_MOST_BARS = 12


@dataclass(frozen=True)
class Drawings:
    responses: dict[str, dict[str, Figure]]
    """By response, then by kind."""
    systems: dict[str, Figure]


def draw(plan: Plan, concluded: Concluded) -> Drawings:
    drawers = (_histogram, _normal_plot, by_factor, _importance, _held_out, _noise, _risk)
    with house_style():
        responses = {
            name: {figure.kind: figure for drawer in drawers if (figure := drawer(plan, name, studied))}
            for name, studied in concluded.studies.items()
        }
        systems = {
            name: _outcomes(
                each.values, with_unit(label(name), plan.explore.systems[name].unit), each.results.chance
            )
            for name, each in concluded.systems.items()
            if each.values is not None
        }
    return Drawings(responses, systems)


def _bars(axes: Axes, values: Floats, *, logs: bool = False) -> None:
    low, high = (np.log(values.min()), np.log(values.max())) if logs else (values.min(), values.max())
    pad = 0 if high - low > 1e-9 * abs(high) else abs(high) / 100 or 0.5
    edges = np.linspace(low - pad, high + pad, int(np.clip(np.sqrt(len(values)), 8, 40)) + 1)
    counts = np.histogram(np.clip(np.log(values) if logs else values, edges[0], edges[-1]), edges)[0]
    axes.stairs(100 * counts / len(values), np.exp(edges) if logs else edges, fill=True, color=SIM_MID)


def _histogram(plan: Plan, name: str, studied: Studied) -> Figure | None:
    response, canvas = plan.responses[name], Canvas(NARROW, _HEIGHT, top=0.1)
    if response._continuous:
        values = in_unit(plan, name, studied.runs.mean)
        _bars(canvas.axes, values, logs=response.distribution == "skewed" and log_scale(canvas.axes, values))
        canvas.label(response_axis(plan, name), "% of runs")
    else:
        classes = response.classes or ("failure", response.success or "success")
        counts = np.bincount(studied.runs.mean.astype(np.intp), minlength=len(classes))
        canvas.axes.bar(range(len(classes)), 100 * counts / counts.sum(), color=SIM_MID, width=0.6)
        canvas.axes.set_xticks(
            range(len(classes)), [fit(c, canvas.plot_width / len(classes)) for c in classes]
        )
        canvas.label(label(name), "% of runs")
    return canvas.finish("histogram")


def _normal_plot(plan: Plan, name: str, studied: Studied) -> Figure | None:
    if studied.results.distribution_check.verdict == "unchecked":
        return None
    size, canvas = len(studied.residuals), Canvas(NARROW, _HEIGHT, top=0.1)
    ranked, scores = np.sort(studied.residuals), special.ndtri((np.arange(size) + 0.5) / size)
    shown = np.unique(
        np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_POINTS)).clip(max=size - 1)
    )
    canvas.axes.plot(scores[[0, -1]], scores[[0, -1]], **REFERENCE_LINE)
    canvas.axes.plot(scores[shown], ranked[shown], **RUN_MARK)
    canvas.label("expected of normal noise", "standardised noise")
    return canvas.finish("normal_plot", logs=plan.responses[name].distribution == "skewed")


def _importance(plan: Plan, name: str, studied: Studied) -> Figure | None:
    ranked = [
        (factor, each) for factor, each in studied.results.factors.items() if each.sobol_total is not None
    ]
    if len(ranked) < 2:
        return None
    shown = ranked[:_MOST_BARS]
    canvas = Canvas(WIDE, 0.68 + 0.17 * len(shown), left=1.5, right=0.3, top=0.22)
    rows = -np.arange(len(shown))
    total, first = 100 * np.array([(each.sobol_total, each.sobol_first) for _, each in shown]).T
    canvas.axes.barh(rows, total, color=SIM_PALE, height=0.7)
    canvas.axes.barh(rows, first, color=SIM, height=0.7)
    for row, share, (_, effect) in zip(rows.tolist(), total, shown, strict=True):
        size = f"{share:.0f}" if share >= 10 else f"{share:.2g}" if share >= 0.01 else "< 0.01"
        colour = INK if effect.importance == "important" else GREY
        canvas.axes.text(share + 1, row, f"{size}%, {effect.importance}", va="center", color=colour)
    canvas.axes.set_yticks(rows, [fit(label(factor), 1.4) for factor, _ in shown])
    canvas.axes.set(xlim=(0, 120), xticks=range(0, 101, 20), ylim=(rows[-1] - 0.6, 0.6))
    canvas.axes.spines["bottom"].set_bounds(0, 100)
    canvas.label(f"% of the variance in the simulation’s mean {label(name)}")
    canvas.legend(area_key("alone", SIM), area_key("with other factors", SIM_PALE))
    return canvas.finish("importance", more=len(ranked) - len(shown))


def _held_out(plan: Plan, name: str, studied: Studied) -> Figure | None:
    if isinstance(studied.emulator, str) or (held := studied.emulator.held_out) is None:
        return None
    points = studied.emulator.points
    if not points.moves or (points.binary and np.median(points.n) < 5):
        return None
    shown, canvas = slice(_MOST_POINTS), Canvas(WIDE, 2.5)
    mean, margin, observed = held.mean[shown], held.margin[shown], points.mean[held.rows[shown]]
    missed = np.abs(observed - mean) > margin
    if points.binary or plan.responses[name].distribution == "skewed":
        canvas.label(
            f"predicted {response_axis(plan, name)}", "error" if points.binary else "error (logarithms)"
        )
    else:
        canvas.label(f"predicted {response_axis(plan, name)}", with_unit("error", plan.responses[name].unit))
    across, errors = in_unit(plan, name, mean), observed - mean
    if plan.responses[name].distribution == "skewed":
        log_scale(canvas.axes, across)
    canvas.axes.vlines(across, -margin, margin, color=SIM_PALE, linewidth=1.4)
    canvas.axes.axhline(0, **REFERENCE_LINE)
    miss_mark: dict[str, Any] = OUTSIDE_MARK | {"markersize": 3}
    canvas.axes.plot(across[~missed], errors[~missed], **RUN_MARK)
    canvas.axes.plot(across[missed], errors[missed], **miss_mark)
    canvas.legend(
        area_key("prediction interval", SIM_PALE),
        line_key("inside", **RUN_MARK),
        line_key("outside", **miss_mark),
    )
    return canvas.finish("held_out", shown=len(mean), of=len(held.mean))


def _noise(plan: Plan, name: str, studied: Studied) -> Figure | None:
    points, found = studied.points, studied.results.variation
    rows = np.flatnonzero(points.n >= 3)
    if found is None or found.source != "replicates" or points.binary or len(rows) < 4:
        return None
    sd = np.sqrt(points.ss[rows] / (points.n[rows] - 1))
    shown = np.isin(sd, evenly(sd, _MOST_POINTS))
    canvas, response = Canvas(NARROW, _HEIGHT), plan.responses[name]
    canvas.axes.axhline(found.noise_sd, **REFERENCE_LINE)
    canvas.axes.plot(in_unit(plan, name, points.mean[rows][shown]), sd[shown], **RUN_MARK)
    canvas.axes.set_ylim(0, 1.15 * sd.max() or 1)
    unit = "logarithms" if response.distribution == "skewed" else response.unit
    canvas.label(f"mean {response_axis(plan, name)}", with_unit("standard deviation", unit))
    canvas.legend(line_key("pooled", **REFERENCE_LINE))
    return canvas.finish("noise")


def _risk(plan: Plan, name: str, studied: Studied) -> Figure | None:
    if studied.draws is None or studied.results.risk is None:
        return None
    return _outcomes(studied.draws.values, response_axis(plan, name), studied.results.risk.chance)


def _outcomes(values: Floats, axis: str, chance: Chance | None) -> Figure:
    canvas = Canvas(NARROW, _HEIGHT)
    _bars(canvas.axes, np.clip(values, *np.quantile(values, [0.001, 0.999])))
    if chance:
        limit = chance.below if chance.above is None else chance.above
        canvas.axes.axvline(limit or 0, color=INK)
        canvas.legend(line_key("threshold", color=INK))
    canvas.label(axis, "% of samples")
    return canvas.finish("outcomes")
