"""Runs as points: matched pairs, and misses in a plane."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy import stats

from simcred.methods._sample import Floats
from simcred.tasks.drawing._canvas import (
    INK,
    LIVE_MARK,
    NARROW,
    REFERENCE_LINE,
    SIM,
    Canvas,
    line_key,
    log_scale,
)
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import Subject, with_unit

_HEIGHT = 2.7
_MOST_POINTS = 400
_CELLS = 40
_PAIR_MARK = LIVE_MARK | {"markersize": 3.6}
_SIM_MARK = {"marker": "+", "color": SIM, "markersize": 3.5, "markeredgewidth": 0.5, "linestyle": "none"}


def _cloud(axes: Axes, x: Floats, y: Floats, mark: dict[str, Any]) -> bool:
    """Draw the points or, if there are many, cells shaded by their count; say whether they are cells."""
    if len(x) <= _MOST_POINTS:
        axes.plot(x, y, **mark)
        return False
    logged = axes.get_xscale() == "log"
    forward = np.log if logged else np.asarray
    counts, *edges = np.histogram2d(forward(x), forward(y), bins=_CELLS)
    across, up = np.exp(edges) if logged else edges
    shades = np.where(counts > 0, np.ceil(4 * np.log1p(counts) / np.log1p(counts.max())), 0)
    for shade in np.unique(shades[shades > 0]):
        i, j = np.nonzero(shades == shade)
        corners = [np.column_stack([across[i + a], up[j + b]]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        cells = Path.make_compound_path_from_polys(np.stack(corners, axis=1))
        axes.add_artist(PathPatch(cells, facecolor=mark["color"], alpha=0.22 * shade, linewidth=0))
    axes.update_datalim([(across[0], up[0]), (across[-1], up[-1])])
    axes.autoscale()
    return True


def _paired_values(subject: Subject) -> tuple[Floats, Floats]:
    """Each live run and its simulated value, on the scale of the analysis."""
    sample = subject.sample
    return sample.live.values, sample.sim_strata.mean[sample.live.stratum]


def pairs(subject: Subject) -> Figure | None:
    sample = subject.sample
    if not sample.n_strata:
        return None
    live, sim = _paired_values(subject)
    if not sample.continuous:
        live, sim = sample.live_strata.mean, sample.sim_strata.mean
    canvas = Canvas(NARROW, _HEIGHT)
    logged = False
    if sample.distribution == "skewed":
        live, sim = np.exp(live), np.exp(sim)
        logged = log_scale(canvas.axes, np.r_[live, sim]) and log_scale(canvas.axes, np.r_[live, sim], "y")
    ends = [min(live.min(), sim.min()), max(live.max(), sim.max())]
    canvas.axes.plot(ends, ends, **REFERENCE_LINE)
    cells = _cloud(canvas.axes, sim, live, _PAIR_MARK)
    canvas.label(f"simulated {subject.axis}", f"live {subject.axis}")
    canvas.legend(line_key("live equals simulated", **REFERENCE_LINE))
    averaged = bool(np.any(sample.sim_strata.n > 1))
    return canvas.finish("pairs", cells=cells, logged=logged, averaged=averaged, shares=not sample.continuous)


def differences_on_sums(subject: Subject) -> Figure | None:
    sample = subject.sample
    if not sample.n_strata or not sample.continuous:
        return None
    live, sim = _paired_values(subject)
    transform = subject.plan.responses[subject.name].transform
    logged = sample.distribution == "skewed"
    if transform and not logged and min(live.min(), sim.min()) > 0:
        live, sim, logged = np.log(live), np.log(sim), True
    sums, differences = live + sim, live - sim
    canvas = Canvas(NARROW, _HEIGHT)
    canvas.axes.axhline(0, **REFERENCE_LINE)
    cells = _cloud(canvas.axes, sums, differences, _PAIR_MARK)
    keys = [line_key("no difference", **REFERENCE_LINE)]
    if np.ptp(sums) > 0:
        line, ends = stats.linregress(sums, differences), np.array([sums.min(), sums.max()])
        canvas.axes.plot(ends, line.intercept + line.slope * ends, color=INK)
        keys.append(line_key("fitted line", color=INK))
    unit = "logarithms" if logged else subject.unit
    canvas.label(with_unit("live plus simulated", unit), with_unit("live minus simulated", unit))
    canvas.legend(*keys)
    return canvas.finish("differences_on_sums", cells=cells, box_cox=transform == "box_cox")


def plane(subject: Subject) -> Figure | None:
    sample, names = subject.sample, subject.plan.responses[subject.name].coordinates
    if sample.live.points is None or sample.sim.points is None or not names or not sample.n_strata:
        return None
    canvas = Canvas(NARROW, _HEIGHT)
    canvas.axes.axhline(0, **REFERENCE_LINE)
    canvas.axes.axvline(0, **REFERENCE_LINE)
    sides = ((sample.sim.points, _SIM_MARK), (sample.live.points, LIVE_MARK))
    cells = [_cloud(canvas.axes, points[:, 0], points[:, 1], mark) for points, mark in sides]
    canvas.axes.set_aspect("equal", adjustable="datalim")
    canvas.label(*(with_unit(name, subject.unit) for name in names))
    sim_key = _SIM_MARK | ({"marker": "s", "alpha": 0.6} if cells[0] else {})
    canvas.legend(line_key("sim", **sim_key), line_key("live", **LIVE_MARK))
    return canvas.finish("plane", cells=any(cells), pooled=sample.n_conditions > 1)
