"""The operating characteristic as a picture."""

import numpy as np

from simcred.schemas._results import Recommendation
from simcred.tasks.drawing._canvas import INK, WIDE, Canvas, area_key, house_style
from simcred.tasks.drawing._figure import Figure
from simcred.tasks.sizing._result import OperatingCharacteristic
from simcred.tasks.sizing._warnings import chance, error_words
from simcred.tasks.wording._terms import RECOMMENDATIONS

# From best to worst, with the ink of their labels. They differ in lightness too, for a grey printer.
_FILLS: dict[Recommendation, tuple[str, str]] = {
    "usable": ("#2a8060", "white"),
    "usable_with_limitations": ("#93c4ad", INK),
    "insufficient_evidence": ("#e4e8ed", INK),
    "not_usable": ("#73130e", "white"),
}
_LEAST_LABELLED = 0.06


def characteristic_figure(characteristic: OperatingCharacteristic) -> Figure:
    """A bar for each true error, divided among the recommendations."""
    points = characteristic.points
    places = np.array([row + 0.35 * (point.where != "everywhere") for row, point in enumerate(points)])
    with house_style():
        canvas = Canvas(WIDE, 0.62 + 0.25 * len(points), left=1.95, right=0.2, top=0.24, bottom=0.36)
        axes, start = canvas.axes, np.zeros(len(points))
        for key, (fill, ink) in _FILLS.items():
            shares = np.array([point.chances[key] for point in points])
            axes.barh(places, shares, 0.76, start, color=fill, linewidth=0)
            for place, left, share in zip(places, start, shares, strict=True):
                if share >= _LEAST_LABELLED:
                    text = chance(share, characteristic.studies)
                    axes.text(left + share / 2, place, text, ha="center", va="center", color=ink)
            start = start + shares
        axes.set_xlim(0, 1)
        axes.set_ylim(places[-1] + 0.55, -0.55)
        axes.set_xticks(np.linspace(0, 1, 6), [f"{tick}%" for tick in range(0, 101, 20)])
        axes.set_yticks(places, [error_words(point) for point in points], color=INK)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        canvas.label("Chance of each recommendation")
        axes.text(-0.01, -0.95, "If the model is:", ha="right", va="center", weight="bold")
        canvas.legend(*(area_key(RECOMMENDATIONS[key], fill) for key, (fill, _) in _FILLS.items()))
        return canvas.finish("operating_characteristic")
