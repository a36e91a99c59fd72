"""The look of every figure, and a canvas laid out in inches so that figures print at their own size."""

import io
import re
import threading
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Sheet
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from simcred.methods._sample import Floats
from simcred.tasks.drawing._figure import Figure

WIDE = 6.8
NARROW = 3.3
FONT_SIZE = 7.0

INK = "#1c2430"
GREY = "#5a6472"
RULE = "#c9ced6"
SIM = "#4f7fae"
SIM_MID = "#84a9cc"
SIM_PALE = "#c3d5e6"
BAND = "#dde5ec"
VERDICT_MARKS: dict[str, dict[str, Any]] = {
    "pass": {"marker": "o", "color": "#176b4d", "markersize": 4.6},
    "inconclusive": {"marker": "D", "color": "#8a5a00", "markersize": 4, "markerfacecolor": "white"},
    "fail": {"marker": "X", "color": "#b3261e", "markersize": 6, "markeredgewidth": 0},
}
LIVE_MARK: dict[str, Any] = {
    "marker": "o",
    "color": INK,
    "markersize": 4.2,
    "markeredgecolor": "white",
    "markeredgewidth": 0.4,
    "linestyle": "none",
}
OUTSIDE_MARK: dict[str, Any] = {"marker": "^", "color": "#b3261e", "markersize": 5, "linestyle": "none"}
REFERENCE_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "linestyle": (0, (4, 2))}

_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.parse_math": False,
    # Text stays text, so that it can be searched and the system's fonts can supply other scripts.
    "svg.fonttype": "none",
    "svg.hashsalt": "simcred",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.1,
    "lines.solid_capstyle": "butt",
    "hatch.linewidth": 0.5,
}
_GROUP = re.compile(rb"\s*(<g\b[^>]*>|</g>)")
_BARE_GROUP = re.compile(rb'<g( id="[^"]*")?/?>')
_LOCK = threading.Lock()


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's settings belong to the whole process, so one thread draws at a time."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with _LOCK, mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In inches."""
    font = FontProperties(family=["DejaVu Sans"], size=FONT_SIZE)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) / 72


def fit(text: str, width: float) -> str:
    """One printable line of at most `width` inches. The middle gives way: names differ at their ends."""
    text = "".join(c for c in " ".join(text.split()) if unicodedata.category(c) not in ("Cc", "Cs", "Cn"))
    shown, keep = text, len(text)
    while keep > 2 and (needs := text_width(shown)) > width + 1e-6:
        keep = max(2, min(keep - 1, int(keep * width / needs)))
        shown = f"{text[: keep - keep // 2].rstrip()}…{text[-(keep // 2) :].lstrip()}"
    return shown


def line_key(label: str, **style: Any) -> Artist:
    return Line2D([], [], label=label, **style)


def area_key(label: str, colour: str, **style: Any) -> Artist:
    return Patch(label=label, facecolor=colour, linewidth=0, **style)


def evenly(values: Floats, most: int) -> Floats:
    """The values in rising order or, if there are too many, `most` evenly ranked ones with both extremes."""
    ordered = np.sort(values)
    if len(ordered) <= most:
        return ordered
    return ordered[np.linspace(0, len(ordered) - 1, most).round().astype(np.intp)]


def log_scale(axes: Axes, values: Floats, which: Literal["x", "y"] = "x") -> bool:
    """Make an axis logarithmic if the values span a factor of ten or more, and say whether it is."""
    if values.min() <= 0 or (decades := np.log10(values.max()) - np.log10(values.min())) < 1:
        return False
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=7))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
    return True


class Canvas:
    """One set of axes with fixed margins, and room above them for a legend."""

    def __init__(
        self,
        width: float,
        height: float,
        *,
        left: float = 0.62,
        right: float = 0.14,
        top: float = 0.3,
        bottom: float = 0.4,
    ) -> None:
        self.width, self.height = width, height
        self.plot_width, self.plot_height = width - left - right, height - top - bottom
        self.sheet = Sheet(figsize=(width, height), dpi=72)
        FigureCanvasSVG(self.sheet)
        self.axes = self.sheet.add_axes(
            (left / width, bottom / height, self.plot_width / width, self.plot_height / height)
        )
        self.axes.locator_params(nbins=7 if self.plot_width > 3 else 5, steps=[1, 2, 5, 10])

    def label(self, x: str, y: str = "") -> None:
        self.axes.set_xlabel(fit(x, self.plot_width + 0.2))
        self.axes.set_ylabel(fit(y, self.plot_height + 0.4))

    def legend(self, *keys: Artist) -> None:
        self.sheet.legend(
            handles=keys,
            loc="upper right",
            ncols=len(keys),
            frameon=False,
            borderaxespad=0,
            columnspacing=1.3,
            handlelength=1.5,
            handletextpad=0.5,
        )

    def finish(self, kind: str, **facts: str | float | bool | None) -> Figure:
        # WeasyPrint sets the text of a drawing letter by letter from the left, which would reverse
        # Arabic and Hebrew. Such figures carry their letters as outlines.
        words = [*self.sheet.texts, *self.axes.texts, self.axes.xaxis.label, self.axes.yaxis.label]
        outlines = any(_right_to_left(text) for text in words)
        svg = io.BytesIO()
        with mpl.rc_context({"svg.fonttype": "path" if outlines else "none"}):
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self.sheet.savefig(svg, format="svg", metadata=blank, transparent=True)
        drawing = svg.getvalue()
        return Figure(kind, _ungrouped(drawing[drawing.index(b"<svg") :]), self.width == WIDE, facts)


def _ungrouped(svg: bytes) -> bytes:
    """Without the groups that only name things. They are half the elements, and each takes time to print."""
    kept: list[bool] = []

    def tag(found: re.Match[bytes]) -> bytes:
        if found[1] == b"</g>":
            return found[0] if kept.pop() else b""
        keep = not _BARE_GROUP.fullmatch(found[1])
        if not found[1].endswith(b"/>"):
            kept.append(keep)
        return found[0] if keep else b""

    return _GROUP.sub(tag, svg)


def _right_to_left(text: Text) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text.get_text())
