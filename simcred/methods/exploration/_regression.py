"""Polynomial and smooth additive emulators, by least squares or, for a binary response, logistic regression.

The additive model has a penalised cubic spline (Eilers and Marx, 1996) in each continuous factor. Each gets
its own smoothness, by the Fellner-Schall iteration (Wood and Fasiolo, 2017).
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import interpolate, special

from simcred.methods._sample import Floats, Ints
from simcred.methods.exploration._basis import Basis
from simcred.methods.exploration._fit import Fit, Prediction
from simcred.methods.exploration._points import Axis, Points

_LOGIT_PENALTY = 1 / 25  # a prior deviation of 5 log odds keeps a separated fit finite
_MOST_SEGMENTS = 20


class Regression(Fit):
    """`shape` is each setting's noise variance relative to the others'. `checked` picks the held-out ones."""

    def __init__(
        self, name: str, points: Points, basis: Basis, shape: Floats, checked: Ints, *, smooth: bool = False
    ) -> None:
        self.name, self._basis, self._binary = name, basis, points.binary
        segments = int(np.clip(len(points) // 4, 3, _MOST_SEGMENTS))
        self._splines = {j: _spline(a, segments) for j, a in enumerate(points.axes) if smooth and a.curved}
        self._centre = 0.0 if points.binary else float(np.mean(points.mean))
        design = self.columns(points.x)
        ends = np.cumsum([basis.size, *(s(points.x[:1, j]).shape[1] for j, s in self._splines.items())])
        blocks = [slice(*pair) for pair in pairwise(ends)]
        weights, working = self._estimate(points, design, shape, blocks)

        fitted = design @ self.coefficients
        spread = np.sum((design @ self.covariance) * design, axis=1)
        self.leverage = weights * spread
        self.size = float(self.leverage.sum()) + len(blocks)
        free = np.maximum(1 - self.leverage, 1e-9)
        left_out = fitted - self.leverage / free * (working - fitted)
        self.covariance *= self.noise
        self._misfit = self.noise if points.deterministic and not points.binary else 0.0
        mean, variance = self._on_response_scale(left_out[checked], (self.noise * spread / free)[checked])
        self.held_out = Prediction(mean, variance + self._misfit)

    def columns(self, x: Floats) -> Floats:
        return np.hstack([self._basis(x), *(spline(x[:, j]) for j, spline in self._splines.items())])

    def _estimate(
        self, points: Points, design: Floats, shape: Floats, blocks: Sequence[slice]
    ) -> tuple[Floats, Floats]:
        """Penalised, reweighted least squares. Returns the last weights and working response."""
        weights, working = points.weights / shape, points.mean - self._centre
        within, runs = float(np.sum(points.ss / shape)), float(points.weights.sum())
        penalty = np.full(design.shape[1], _LOGIT_PENALTY if self._binary else 0.0)
        for block in blocks:
            penalty[block] = 1.0
        fitted = special.logit((points.n * points.mean + 0.5) / (points.n + 1)) if self._binary else working
        for step in range(60):
            if self._binary:
                p = np.clip(special.expit(fitted), 1e-6, 1 - 1e-6)
                weights, working = points.weights * p * (1 - p), fitted + (points.mean - p) / (p * (1 - p))
            if self._binary or not step:
                gram, moment = (design.T * weights) @ design, design.T @ (weights * working)
            self.covariance: Floats = np.asarray(np.linalg.inv(gram + np.diag(penalty)), dtype=np.float64)
            self.coefficients: Floats = self.covariance @ moment
            previous, fitted = fitted, design @ self.coefficients
            used = 1 - penalty * np.diag(self.covariance)
            self.df = max(runs - float(used.sum()), 1.0)
            scatter = (float(weights @ (working - fitted) ** 2) + within) / self.df
            self.noise = 1.0 if self._binary else max(scatter, points.resolution**2)
            settled = step > 2 and np.abs(fitted - previous).max() < 1e-3 * np.sqrt(self.noise)
            if settled or not (blocks or self._binary):
                break
            for block in blocks:
                roughness = max(float(np.sum(self.coefficients[block] ** 2)), 1e-12 * self.noise)
                penalty[block] = np.clip(self.noise * used[block].sum() / roughness, 1e-4, 1e8)
        return weights, working

    def _on_response_scale(self, linear: Floats, variance: Floats) -> tuple[Floats, Floats]:
        if not self._binary:
            return linear + self._centre, variance
        # Half the width of one standard error either way, which unlike the slope does not vanish near 0 or 1.
        error = np.sqrt(variance)
        return special.expit(linear), (special.expit(linear + error) - special.expit(linear - error)) ** 2 / 4

    def _mean(self, x: Floats) -> Floats:
        linear = self.columns(x) @ self.coefficients
        return np.asarray(special.expit(linear) if self._binary else linear + self._centre)

    def _predict(self, x: Floats) -> tuple[Floats, Floats]:
        design = self.columns(x.reshape(-1, x.shape[2])).reshape(*x.shape[:2], -1)
        linear = design @ self.coefficients
        if not self._binary:
            row = design.mean(axis=1)
            return linear.mean(axis=1) + self._centre, self._variance(row) + self._misfit
        p = np.clip(special.expit(linear), 1e-12, 1 - 1e-12)
        mean = p.mean(axis=1)
        row = np.mean(design * (p * (1 - p))[:, :, np.newaxis], axis=1) / (mean * (1 - mean))[:, np.newaxis]
        return self._on_response_scale(special.logit(mean), self._variance(row))

    def _variance(self, rows: Floats) -> Floats:
        return np.asarray(np.maximum(np.sum((rows @ self.covariance) * rows, axis=1), 0))


def _spline(axis: Axis, segments: int) -> Callable[[Floats], Floats]:
    """The curved part of a spline, in coefficients on which the penalty is a plain sum of squares."""
    segments = min(segments, len(axis.values))
    knots = np.arange(-3, segments + 4) / segments
    curves = interpolate.BSpline(knots, np.linalg.pinv(np.diff(np.eye(segments + 3), 2, axis=0)), 3)
    return lambda x: np.asarray(curves(np.clip(axis.unit(x), -0.1, 1.1)))
