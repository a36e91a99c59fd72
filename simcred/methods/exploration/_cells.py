"""The emulator of a simulation that was run at every combination of its levels: each one's own mean."""

import numpy as np

from simcred.methods._sample import Floats, Ints
from simcred.methods.exploration._fit import Fit, Prediction
from simcred.methods.exploration._points import Points


class CellMeans(Fit):
    """There is nothing between levels to predict, so no model can be wrong and no setting is held out."""

    name = "cell_means"

    def __init__(self, points: Points) -> None:
        self._points = points
        if points.deterministic:
            self._noise, self.df = np.zeros(len(points)), np.inf
        elif points.binary:
            p = (points.n * points.mean + 1) / (points.n + 2)
            self._noise, self.df = p * (1 - p), np.inf
        else:
            self._noise, self.df = points.ss / (points.n - 1), float(points.n.min() - 1)
        self.held_out = Prediction(np.empty(0), np.empty(0))
        self.noise, self.size = float(self._noise.mean()), float(len(points))

    @staticmethod
    def suit(points: Points) -> bool:
        categorical = all(points.axes[j].categorical for j in points.varied)
        return categorical and points.complete and (points.deterministic or points.n.min() > 1)

    def noise_at(self, x: Floats) -> Floats:
        return self._noise[self._cell(x)]

    def _cell(self, x: Floats) -> Ints:
        cell = np.zeros(len(x), dtype=np.intp)
        for axis, column in zip(self._points.axes, x.T, strict=True):
            cell = cell * len(axis.values) + np.searchsorted(axis.values[:-1], column)
        return cell

    def _mean(self, x: Floats) -> Floats:
        return self._points.mean[self._cell(x)]

    def _predict(self, x: Floats) -> tuple[Floats, Floats]:
        cell = self._cell(x[:, 0])
        return self._points.mean[cell], (self._noise / self._points.n)[cell]
