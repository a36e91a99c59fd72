"""The figure of differences across runs: a small panel for each condition."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simcred.tasks.drawing._canvas import (
    BAND,
    GREY,
    RULE,
    VERDICT_MARKS,
    WIDE,
    Canvas,
    area_key,
    fit,
    house_style,
    line_key,
)
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.history._runs import Digest, Judged, Key, Point
from simcred.tasks.wording._terms import condition_name

MOST_RUNS = 12
MOST_PANELS = 12

_SEVERITY = ("fail", "inconclusive", "pass")
_LEFT, _GAP, _TOP, _BOTTOM = 0.68, 0.52, 0.2, 0.16
_TITLE, _PLOT, _TICKS = 0.42, 0.55, 0.22


def trend(every_run: Sequence[Point]) -> Figure | None:
    """The conditions of the last run. None until there are two runs, and a difference to show."""
    runs = every_run[-MOST_RUNS:]
    if len(runs) < 2:
        return None
    by_run = [results.conditions for _, results in runs]
    last = runs[-1][1]
    # A difference in another unit does not belong on the same axis.
    comparable = [
        {
            name
            for name, r in results.responses.items()
            if name in last.responses and r.unit == last.responses[name].unit
        }
        for _, results in runs
    ]
    tracks = {
        key: [
            run.get(key) if key[0] in names else None for run, names in zip(by_run, comparable, strict=True)
        ]
        for key in by_run[-1]
    }
    tracks = {
        key: track for key, track in tracks.items() if any(c and c.difference is not None for c in track)
    }
    if not tracks:
        return None
    chosen = set(sorted(tracks, key=lambda key: _interest(tracks[key]))[:MOST_PANELS])
    shown = [key for key in tracks if key in chosen]
    with house_style():
        canvas, panels = _grid(len(shown))
        width = panels[0].get_position().width * WIDE + _GAP - 0.12
        cut = False
        for axes, key in zip(panels, shown, strict=True):
            axes.set_title(_title(key, by_run[-1][key], last, width), loc="left", fontsize="medium", pad=3)
            cut |= _plot(axes, tracks[key])
            axes.set_xticks(range(len(runs)), [name for name, _ in runs])
            axes.tick_params(axis="x", labelsize=5.5 if len(runs) > 8 else 7)
        present = {condition.verdict for key in shown for condition in tracks[key] if condition}
        keys = [line_key(verdict, **mark) for verdict, mark in VERDICT_MARKS.items() if verdict in present]
        canvas.legend(area_key("acceptable: within ±delta", BAND), *keys)
        canvas.sheet.text(0.5 + _LEFT / WIDE / 2, 0.03 / canvas.height, "run", ha="center", va="bottom")
        canvas.sheet.text(0.005, 0.48, "live minus simulated", rotation=90, va="center")
        return canvas.finish(
            "history", shown=len(shown), of=len(by_run[-1]), runs=len(runs), of_runs=len(every_run), cut=cut
        )


def _interest(track: Sequence[Judged | None]) -> tuple[bool, int, float]:
    """First those whose verdict has changed, then the worst."""
    last = track[-1]
    assert last
    size = abs(last.difference or 0) / last.delta if last.delta else 0
    return len({c.verdict for c in track if c}) == 1, _SEVERITY.index(last.verdict), -size


def _grid(count: int) -> tuple[Canvas, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    plot = _PLOT if count > 3 else 1.4
    pitch = _TITLE + plot + _TICKS
    canvas = Canvas(WIDE, _TOP + math.ceil(count / columns) * pitch + _BOTTOM)
    canvas.axes.set_visible(False)
    width = (WIDE - _LEFT - columns * _GAP + _GAP / 3) / columns
    panels = []
    for row, column in (divmod(index, columns) for index in range(count)):
        left, bottom = _LEFT + column * (width + _GAP), canvas.height - _TOP - (row + 1) * pitch + _TICKS
        box = (left / WIDE, bottom / canvas.height, width / WIDE, plot / canvas.height)
        panels.append(canvas.sheet.add_axes(box))
    return canvas, panels


def _title(key: Key, condition: Judged, results: Digest, width: float) -> str:
    settings = condition_name(condition.factors) if condition.factors else ""
    first, *rest = textwrap.wrap(settings, int(width * 17)) or [""]
    lines = (with_unit(key[0], results.responses[key[0]].unit), first, " ".join(rest))
    return "\n".join(fit(line, width) for line in lines if line)


def _plot(axes: Axes, track: Sequence[Judged | None]) -> bool:
    """Says whether an interval is cut: one vast early interval must not flatten the rest."""
    judged = [(x, condition) for x, condition in enumerate(track) if condition]
    differences = [math.nan if c is None or c.difference is None else c.difference for c in track]
    axes.plot(differences, color=RULE, linewidth=0.8, zorder=1)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1.5)
    deltas = np.array([c.delta or 0 if c else 0 for c in track])
    axes.stairs(deltas, np.arange(len(track) + 1) - 0.5, baseline=-deltas, fill=True, color=BAND, zorder=0)
    for x, condition in judged:
        mark = VERDICT_MARKS[condition.verdict]
        if condition.interval:
            axes.plot([x, x], condition.interval, color=mark["color"], linewidth=1.1)
        if condition.difference is not None:
            axes.plot(x, condition.difference, **mark)
    needed = [0.0, *(d for d in differences if not math.isnan(d))]
    needed += [sign * c.delta for _, c in judged if c.delta for sign in (-1, 1)]
    ends = [end for _, condition in judged for end in condition.interval or ()]
    reach = 3 * max(map(abs, needed)) or 1.0
    low, high = max(min(needed + ends), -reach), min(max(needed + ends), reach)
    margin = 0.1 * (high - low) or 1.0
    axes.set(xlim=(-0.5, len(track) - 0.5), ylim=(low - margin, high + margin))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return any(not low - margin <= end <= high + margin for end in ends)
