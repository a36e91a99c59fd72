"""Figures that pool the runs of all conditions: cumulative distributions and p-tails."""

from typing import Any

import numpy as np

from simcred.methods._p_tails import p_tails
from simcred.methods._sample import Floats
from simcred.methods._scaling import standardised
from simcred.tasks.drawing._canvas import (
    INK,
    LIVE_MARK,
    NARROW,
    REFERENCE_LINE,
    SIM,
    SIM_PALE,
    Canvas,
    area_key,
    evenly,
    line_key,
    log_scale,
)
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import Subject

_HEIGHT = 2.3
_MOST_STEPS = 300
_MOST_DOTS = 100
_P_TAIL = "p-tail: share of sim runs above the live run"


def _staircase(values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """The corners of a cumulative distribution, to be drawn with `steps-post`."""
    steps = np.unique(evenly(values, _MOST_STEPS))
    shares = np.searchsorted(np.sort(values), steps, side="right") / len(values)
    return np.r_[start, steps, end], np.r_[0.0, shares, 1.0]


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def cdf(subject: Subject) -> Figure | None:
    sample = subject.sample
    if not sample.n_strata or sample.summarised:
        return None
    scaled = sample.n_strata > 1
    live, sim = map(_finite, standardised(sample) if scaled else (sample.live.recorded, sample.sim.recorded))
    if not len(live) or not len(sim):
        return None
    canvas = Canvas(NARROW, _HEIGHT)
    both = np.r_[live, sim]
    logged = not scaled and sample.distribution == "skewed" and log_scale(canvas.axes, both)
    styles: dict[str, dict[str, Any]] = {
        "sim": {"color": SIM, "linewidth": 2.0, "alpha": 0.7},
        "live": {"color": INK, "linewidth": 0.9},
    }
    for values, style in zip((sim, live), styles.values(), strict=True):
        canvas.axes.plot(*_staircase(values, both.min(), both.max()), drawstyle="steps-post", **style)
    axis = (
        "standard deviations from the centre" if scaled else subject.axis + (", log scale" if logged else "")
    )
    canvas.label(axis, "share of runs at or below")
    canvas.legend(*(line_key(side, **style) for side, style in styles.items()))
    return canvas.finish("cdf", scaled=scaled, matched=sample.matched)


def _tails(subject: Subject) -> Floats:
    sample = subject.sample
    return _finite(p_tails(sample)) if sample.n_strata and not sample.summarised else np.empty(0)


def p_tail_strip(subject: Subject) -> Figure | None:
    tails = _tails(subject)
    if not len(tails):
        return None
    canvas = Canvas(NARROW, _HEIGHT)
    axes, dots = canvas.axes, len(tails) <= _MOST_DOTS
    if dots:
        # Runs that would touch are stacked.
        slots = np.round(np.sort(tails) * 40)
        heights = np.arange(len(slots)) - np.searchsorted(slots, slots) + 1
        axes.plot(np.sort(tails), heights, **LIVE_MARK)
        axes.set_ylim(0, max(heights.max() + 1, 6))
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        axes.axvline(0.5, **REFERENCE_LINE)
        canvas.legend(line_key("live run", **LIVE_MARK))
    else:
        axes.hist(tails, bins=10, range=(0, 1), color=SIM_PALE, edgecolor=INK, linewidth=0.4)
        axes.axhline(len(tails) / 10, **REFERENCE_LINE)
        canvas.legend(line_key("an even spread", **REFERENCE_LINE))
    axes.set_xlim(-0.03, 1.03)
    canvas.label(_P_TAIL, "" if dots else "live runs")
    return canvas.finish("p_tails")


def u_pool(subject: Subject) -> Figure | None:
    tails = _tails(subject)
    if not len(tails):
        return None
    canvas = Canvas(NARROW, _HEIGHT)
    steps, shares = _staircase(tails, 0, 1)
    x, y = np.repeat(steps, 2)[1:], np.repeat(shares, 2)[:-1]
    canvas.axes.fill_between(x, x, y, color=SIM_PALE, linewidth=0)
    canvas.axes.plot([0, 1], [0, 1], **REFERENCE_LINE)
    canvas.axes.plot(x, y, color=INK)
    canvas.label(_P_TAIL, "share of live runs at or below")
    canvas.legend(
        line_key("live", color=INK), line_key("uniform", **REFERENCE_LINE), area_key("area", SIM_PALE)
    )
    return canvas.finish("u_pool")
