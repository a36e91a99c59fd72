"""Kriging, by scikit-learn's Gaussian process. Import this module only when it is needed: that is slow.

The covariance is Matérn 5/2 with a length for each factor, plus a linear trend. Any two levels of a
categorical factor are equally far apart. A noisy simulation adds a nugget, which replicates inform directly.
A deterministic one that many runs show to be smoother gets the Gaussian covariance instead.
The parameters maximise the likelihood under weak priors, which steady them when runs are few.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Kernel

from simcred.methods._sample import Floats, Ints
from simcred.methods.exploration._fit import Fit, Prediction
from simcred.methods.exploration._points import Points

MOST_TUNED = 300
"""The parameters are estimated from at most this many settings."""
_FOLDS = 5
_SETTINGS_PER_PARAMETER = 15  # with more, one setting has too little sway on the parameters to matter
_LEVEL = 4.0  # the prior variance of the standardised response's overall level
_JITTER = 1e-10
_SMOOTHNESS_EVIDENCE = 5.0  # in log likelihood


class _Covariance(Kernel):  # type: ignore[misc]
    """`logs` holds the logarithms of the curve, trend and noise variances, then of each factor's length.

    `owner` gives each feature's factor. One more column, the last, scales each row's noise.
    """

    def __init__(self, logs: Floats, owner: Ints, gaussian: bool) -> None:
        self.logs, self.owner, self.gaussian = logs, owner, gaussian

    @property
    def theta(self) -> Floats:
        return self.logs

    @theta.setter
    def theta(self, logs: Floats) -> None:
        self.logs = logs

    @property
    def bounds(self) -> Floats:
        return np.array([(-12.0, 12.0), (-12.0, 8.0), (-18.0, 8.0), *[(-4.0, 7.0)] * (len(self.logs) - 3)])

    def is_stationary(self) -> bool:
        return False

    def diag(self, X: Floats) -> Floats:
        size, trend, noise = np.exp(self.logs[:3])
        return np.asarray(size + _LEVEL + trend * np.sum(X[:, :-1] ** 2, axis=1) + noise * X[:, -1])

    def __call__(self, X: Floats, Y: Floats | None = None, eval_gradient: bool = False) -> Any:
        size, trend, noise = np.exp(self.logs[:3])
        a, b = X[:, :-1], (X if Y is None else Y)[:, :-1]
        stretch = np.sqrt(5) / np.exp(self.logs[3:])[self.owner]
        r = cdist(a * stretch, b * stretch)
        decay = size * np.exp(-r * r / 10 if self.gaussian else -r)
        smooth, linear = decay * (1 if self.gaussian else 1 + r + r * r / 3), trend * a @ b.T
        if Y is not None:
            return smooth + linear + _LEVEL
        smooth[np.diag_indices(len(a))] += size * _JITTER
        nugget = np.diag(noise * X[:, -1])
        if not eval_gradient:
            return smooth + linear + _LEVEL + nugget
        gradient = np.zeros((len(self.logs), len(a), len(a)))
        gradient[:3] = smooth, linear, nugget
        for column, factor in zip((a * stretch).T, self.owner, strict=True):
            gradient[3 + factor] += np.subtract.outer(column, column) ** 2
        gradient[3:] *= decay / 5 if self.gaussian else decay * (1 + r) / 3
        return smooth + linear + _LEVEL + nugget, np.moveaxis(gradient, 0, 2)


class Kriging(Fit):
    """Fitted to the `checked` settings alone, which come in random order.

    A held-out setting is also kept from the estimate of the parameters, or the held-out error would flatter.
    """

    name = "kriging"

    def __init__(self, points: Points, shape: Floats, checked: Ints) -> None:
        self._axes = [(j, points.axes[j]) for j in points.varied]
        widths = [len(axis.values) if axis.categorical else 1 for _, axis in self._axes]
        self._owner = np.repeat(np.arange(len(widths)), widths)
        self._binary, exact = points.binary, points.deterministic and not points.binary
        mean = points.mean[checked]
        self._centre, self._scale = float(mean.mean()), max(float(mean.std()), points.resolution)
        x, y = self._features(points.x[checked]), (mean - self._centre) / self._scale
        x[:, -1] = 0 if exact else (shape / points.weights)[checked]
        # What is known of the noise beforehand: a binary response's variance is `shape` itself.
        df = 1e4 if points.binary else points.pure_df
        pure = 1.0 if points.binary else float(np.sum(points.ss / shape)) / max(df, 1)
        self._pure = df, max(pure / self._scale**2, 1e-7)

        few = len(y) < min(_SETTINGS_PER_PARAMETER * (3 + len(widths)), MOST_TUNED)
        peaks = {}
        for gaussian in (False, True) if exact and not few else (False,):
            self._gaussian, tuning = gaussian, (x[:MOST_TUNED], y[:MOST_TUNED])
            peaks[gaussian] = self._tune(*tuning, self._start(*tuning))
        self._gaussian = True in peaks and peaks[True][1] > peaks[False][1] + _SMOOTHNESS_EVIDENCE
        logs = peaks[self._gaussian][0]
        self._process = self._conditioned(logs, x, y)
        residual, variance = _leave_one_out(self._process)
        self._refits = []
        if few or (self._gaussian and len(y) < MOST_TUNED):
            for fold in range(_FOLDS):
                out = np.arange(len(y)) % _FOLDS == fold
                self._refits.append(self._conditioned(self._tune(x[~out], y[~out], logs)[0], x, y))
                residual[out], variance[out] = (each[out] for each in _leave_one_out(self._refits[-1]))
        self.held_out = Prediction(self._bounded(mean - self._scale * residual), self._scale**2 * variance)
        self.noise = float(np.exp(logs[2])) * self._scale**2
        self.size = float(len(logs) + len(widths))  # the trend has a slope in each factor
        self.df = max(len(y) + points.pure_df - len(logs), 2.0)

    def _features(self, x: Floats) -> Floats:
        columns = [
            (axis.indicators(x[:, j]) - 1 / len(axis.values)) / np.sqrt(2)
            if axis.categorical
            else axis.unit(x[:, j, np.newaxis]) - 0.5
            for j, axis in self._axes
        ]
        return np.hstack([*columns, np.zeros((len(x), 1))])

    def _conditioned(self, logs: Floats, x: Floats, y: Floats, optimizer: Any = None) -> Any:
        kernel = _Covariance(logs, self._owner, self._gaussian)
        return GaussianProcessRegressor(kernel, optimizer=optimizer, copy_X_train=False).fit(x, y)

    def _prior(self, logs: Floats) -> tuple[float, Floats]:
        """Minus the log density of the priors and the replicates, and its gradient."""
        lengths = len(logs) - 3
        centre = np.array([0, 0, -2, *[np.log(0.7 * np.sqrt(lengths))] * lengths])
        precision = 1 / np.array([3, 3, 4, *[1.5] * lengths]) ** 2
        gradient = precision * (logs - centre)
        value = float(gradient @ (logs - centre)) / 2
        df, pure = self._pure
        ratio = pure / np.exp(logs[2])
        gradient[2] += df / 2 * (1 - ratio)
        return value + df / 2 * (ratio - 1 - np.log(ratio)), gradient

    def _start(self, x: Floats, y: Floats) -> Floats:
        """The best of a few guesses, since the likelihood may peak both at all noise and at none."""
        df, pure = self._pure
        noises = [pure] if df else [0.02, 0.3] if x[:, -1].any() else [np.exp(-2)]
        count = len(self._axes)
        guesses = [
            np.log([size, 1, noise, *[length * np.sqrt(count)] * count])
            for size, length in ((1, 0.1), (1, 0.3), (3, 1))
            for noise in noises
        ]
        process = self._conditioned(guesses[0], x, y)
        return max(guesses, key=lambda logs: process.log_marginal_likelihood(logs, clone_kernel=False))

    def _tune(self, x: Floats, y: Floats, start: Floats) -> tuple[Floats, float]:
        """The best parameters, and their log posterior density."""
        # Many replicates pin the noise down so sharply that the search needs it on a scale of its own.
        units = np.ones(len(start))
        units[2] = 1 / np.sqrt(1 + self._pure[0] / 20)

        def search(misfit: Callable[[Floats], Any], logs: Floats, bounds: Floats) -> tuple[Floats, float]:
            def objective(scaled: Floats) -> tuple[float, Floats]:
                (value, slope), (prior, prior_slope) = misfit(scaled * units), self._prior(scaled * units)
                return min(value, 1e12) + prior, (slope + prior_slope) * units

            best = optimize.minimize(
                objective,
                logs / units,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds / units[:, np.newaxis],
                options={"maxfun": 80, "ftol": 1e-5, "gtol": 0.05},
            )
            return best.x * units, best.fun

        process = self._conditioned(start, x, y, search)
        return process.kernel_.theta, process.log_marginal_likelihood_value_

    def _bounded(self, mean: Floats) -> Floats:
        return np.clip(mean, 0, 1) if self._binary else mean

    def _mean(self, x: Floats) -> Floats:
        return self._bounded(self._centre + self._scale * self._process.predict(self._features(x)))

    def _predict(self, x: Floats) -> tuple[Floats, Floats]:
        nodes = self._features(x.reshape(-1, x.shape[2]))

        def cross(process: Any) -> Floats:
            return np.asarray(process.kernel_(nodes, process.X_train_).reshape(*x.shape[:2], -1).mean(axis=1))

        process, links = self._process, cross(self._process)
        if x.shape[1] == 1:
            prior = process.kernel_.diag(nodes)
        else:
            prior = np.array([process.kernel_(row, row).mean() for row in np.split(nodes, len(x))])
        explained = np.sum(linalg.solve_triangular(process.L_, links.T, lower=True) ** 2, axis=0)
        variance = np.maximum(prior - explained, 0) + _JITTER * np.exp(process.kernel_.theta[0])
        if self._refits and process.X_train_[:, -1].any():
            # Noise hides the parameters' error from the held-out check, so the jackknife supplies it.
            variance += np.var([cross(refit) @ refit.alpha_ for refit in self._refits], axis=0)
        return self._bounded(self._centre + self._scale * links @ process.alpha_), self._scale**2 * variance


def _leave_one_out(process: Any) -> tuple[Floats, Floats]:
    """Each setting's error when it is left out, and that error's variance less noise (Dubrule, 1983)."""
    inverse = linalg.solve_triangular(process.L_, np.eye(len(process.L_)), lower=True)
    variance = 1 / np.sum(inverse**2, axis=0)
    noise = np.exp(process.kernel_.theta[2]) * process.X_train_[:, -1]
    return process.alpha_ * variance, np.maximum(variance - noise, 1e-6 * variance)
