"""One drawing of a design: its points in each pair of factors, correlations and prediction variance."""

import io
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from simcred.design._score import Precision, Score
from simcred.design._space import Floats, distinct
from simcred.schemas._plan import Plan
from simcred.tasks.designing._sheet import RunSheet
from simcred.tasks.drawing._canvas import GREY, INK, RULE, SIM, evenly, fit, house_style

_WIDTH = 7.6
_LEFT, _GAP = 1.25, 0.14
_LOWER = 3.9
"""The height of the part below the points, in inches."""
_MOST_FACTORS = 8
_MOST_MARKS = 1000
_MOST_COUNTS = 36
_MOST_TERMS = 24
_MOST_TICKS = 8


def draw_design(plan: Plan, sheet: RunSheet, score: Score, title: str) -> bytes:
    """An SVG file. The design needs at least one factor."""
    shown = min(len(sheet.region.names), _MOST_FACTORS)
    rows = max(shown - 1, 1)
    side = min((_WIDTH - _LEFT - 0.3) / rows, 2.6)
    height = 0.95 + rows * side + 0.75 + _LOWER
    with house_style():
        figure = Figure(figsize=(_WIDTH, height), dpi=72)
        FigureCanvasSVG(figure)

        def panel(left: float, top: float, width: float, tall: float) -> Axes:
            return figure.add_axes((left / _WIDTH, 1 - (top + tall) / height, width / _WIDTH, tall / height))

        lines = [(0.3, title, INK, 10), (0.52, plan.title, GREY, 7), (0.68, _key(sheet), GREY, 7)]
        for top, text, colour, size in [*lines, (0.14, plan.marking or "", INK, 7)]:
            figure.text(
                0.03, 1 - top / height, fit(text, 7.1 * 7 / size), color=colour, size=size, va="center"
            )
        for x, y in list(combinations(range(shown), 2)) or [(0, 0)]:
            row = max(y - 1, 0)
            axes = panel(_LEFT + x * side, 0.95 + row * side, side - _GAP, side - _GAP)
            _pair(axes, sheet, x, y, side)
            _ticks(axes, plan, sheet, x, "x", side, labelled=row == rows - 1)
            if x != y:
                _ticks(axes, plan, sheet, y, "y", side, labelled=x == 0)
        top = height - _LOWER + 0.25
        if sheet.region.model.columns:
            _correlations(
                panel(_LEFT + 0.3, top, 2.3, 2.3), panel(_LEFT + 2.68, top, 0.08, 2.3), sheet, score
            )
        if score.precision:
            _variance(panel(5.15, top, 2.15, 2.3), score.precision)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return svg.getvalue()


def _key(sheet: RunSheet) -> str:
    text = "Runs in each pair of factors. A number counts the runs at a point."
    if sheet.purpose:
        text = "Runs in each pair of factors. Dark rings are the live points; blue points fill the space."
    if len(sheet.region.names) > _MOST_FACTORS:
        text += f" The first {_MOST_FACTORS} factors are shown."
    return text + f" Up to {_MOST_MARKS:,} points." * (len(distinct(sheet.points)[0]) > _MOST_MARKS)


def _pair(axes: Axes, sheet: RunSheet, x: int, y: int, side: float) -> None:
    points = sheet.points[:, [x, y]] * [1, x != y]
    matched = np.array(sheet.purpose or [""] * len(points)) == "live"
    where, counts = _marks(points[~matched])
    if len(where) <= _MOST_COUNTS and not sheet.purpose:
        axes.plot(*where.T, "o", color=SIM, markersize=4)
        for point, runs in zip(where, counts, strict=True):
            if runs > 1:
                axes.annotate(f"{runs:,}", point, (3, 2), textcoords="offset points", size=6, color=GREY)
    else:
        size = float(np.clip(18 * side / np.sqrt(max(len(where), 1)), 1.2, 4))
        axes.plot(*where.T, "o", color=SIM, markersize=size, markeredgewidth=0)
    axes.plot(
        *_marks(points[matched])[0].T, "o", color=INK, markersize=5.5, fillstyle="none", markeredgewidth=0.8
    )
    axes.spines[:].set(visible=True, color=RULE)
    if x == y:
        axes.set_yticks([])


def _marks(points: Floats) -> tuple[Floats, np.ndarray]:
    where, counts = distinct(points)
    keep = evenly(np.arange(len(where), dtype=np.float64), _MOST_MARKS).astype(np.intp)
    return where[keep], counts[keep]


def _ticks(
    axes: Axes, plan: Plan, sheet: RunSheet, j: int, which: str, side: float, *, labelled: bool
) -> None:
    name = sheet.region.names[j]
    factor, axis = plan.factors[name], axes.xaxis if which == "x" else axes.yaxis
    ticks: list[float]
    if factor.levels:
        limits = -0.5, len(factor.levels) - 0.5
        ticks = np.arange(0, len(factor.levels), (len(factor.levels) - 1) // _MOST_TICKS + 1.0).tolist()
        labels = [factor.levels[int(tick)] for tick in ticks]
    else:
        low, high = factor.range or (0, 1)
        limits = low - 0.12 * (high - low), high + 0.16 * (high - low)
        ticks = list(factor.bins or (low, (low + high) / 2, high))
        ticks = ticks if len(ticks) <= _MOST_TICKS else [low, high]
        labels = [f"{tick:.6g}" for tick in ticks]
    axes.set(**{f"{which}lim": limits})
    if not labelled:
        axis.set_ticks(ticks, [])
        return
    upright = which == "x" and any(fit(label, (side - _GAP) / len(ticks)) != label for label in labels)
    axis.set_ticks(ticks, [fit(label, 0.5 if upright else 0.8) for label in labels], rotation=90 * upright)
    axis.set_label_text(fit(f"{name} ({factor.unit})" if factor.unit else name, side - 0.05))


def _correlations(axes: Axes, scale: Axes, sheet: RunSheet, score: Score) -> None:
    names = [fit(sheet.region.term_name(term), 1.3) for term in sheet.region.model.columns]
    colours = LinearSegmentedColormap.from_list("correlation", ["white", SIM, INK]).with_extremes(
        bad="#8a5a00"
    )
    image = axes.imshow(score.correlations, cmap=colours, vmin=0, vmax=1, interpolation="none")
    axes.figure.colorbar(image, cax=scale, ticks=[0, 0.5, 1])
    ticks = range(len(names)) if len(names) <= _MOST_TERMS else ()
    axes.set_xticks(ticks, names[: len(ticks)], rotation=90, size=6)
    axes.set_yticks(ticks, names[: len(ticks)], size=6)
    axes.spines[:].set(visible=True, color=RULE)
    axes.set_title("Correlation between terms" + ", main effects first" * (not ticks), size=8)


def _variance(axes: Axes, precision: Precision) -> None:
    variances = np.append(evenly(precision.variances, 200), precision.largest_variance)
    axes.plot(np.linspace(0, 1, len(variances)), variances, color=SIM)
    axes.set(xlim=(0, 1), ylim=(0, 1.1 * precision.largest_variance))
    axes.set(xlabel="Share of the allowed space", ylabel="Variance, relative to one run's")
    axes.set_title("Prediction variance", size=8)
