"""The chances that a continuous response's interval detects delta, and that it passes a valid model.

For normal runs the difference is independent of the estimated variances. So each chance is a normal
probability, given the margin that `Estimate` puts on those variances, averaged over their distribution.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from simcred.methods._estimate import Estimate, t_quantile
from simcred.methods._outcome import Options
from simcred.methods._sample import Bools, Floats, Ints
from simcred.methods._sizing_case import Case
from simcred.methods._verdict import pass_risk

# Normal scores of the two variances. The less certain one gets the fine grid, since a pass has a step in it.
_FINE = np.linspace(-5, 5, 401)
_COARSE, _COARSE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_WEIGHTS = np.outer(_COARSE_WEIGHTS, np.exp(-(_FINE**2) / 2))
_WEIGHTS /= _WEIGHTS.sum()
_POWER_STEP = 10
"""Power is costly and smooth, so it is found at every tenth point of the fine grid."""
_MODEL_DRAWS = 20_000
_MOST_MODEL_VALUES = 1_000_000

_Part = tuple[float, float]
"""The expected value of an estimated variance, and its degrees of freedom."""
_ABSENT = (0.0, np.inf)


def _parts(case: Case, n: int, options: Options) -> tuple[_Part, _Part] | None:
    """As `mean_differences` forms them for a condition on its own; None where it gives no interval."""
    variance, m = case.run_variance, case.sim_runs
    if options.live_is_mean:
        if (m < 30 and not options.normal_population) or case.exact or (m == 1 and not options.known_sd):
            return None
        return (options.known_sd**2 / m, np.inf) if options.known_sd else (variance / m, m - 1), _ABSENT
    if n == 1:
        return None if case.exact or m == 1 else ((case.variance(1), m - 1), _ABSENT)
    if case.exact or case.matched or m == 1:
        return (case.variance(n), n - 1), _ABSENT
    return (variance / n, n - 1), (variance / m, m - 1)


@lru_cache(maxsize=512)
def _ratios(df: float, fine: bool) -> Floats:
    """An estimated variance over the true one, at each normal score."""
    scores = _FINE if fine else _COARSE
    return (
        np.ones(len(scores)) if np.isinf(df) else np.asarray(special.chdtri(df, special.ndtr(-scores)) / df)
    )


def _estimates(parts: tuple[_Part, _Part], step: int = 1) -> Estimate:
    (small, small_df), (large, large_df) = sorted(parts, key=lambda part: part[0] ** 2 / part[1])
    if not large:
        (small, small_df), (large, large_df) = (large, large_df), (small, small_df)
    fine = large * _ratios(large_df, True)[np.newaxis, ::step]
    coarse = small * _ratios(small_df, False)[: None if small else 1, np.newaxis]
    return Estimate(np.zeros(1), fine, np.array(large_df), coarse, np.array(small_df))


def _error(case: Case, n: int, options: Options) -> float:
    return float(np.sqrt(case.run_variance / case.sim_runs if options.live_is_mean else case.variance(n)))


def mean_detects(case: Case, n: int, options: Options) -> float:
    if (parts := _parts(case, n, options)) is None:
        return 0.0
    return _detects(case, _estimates(parts).margin(options.alpha), _error(case, n, options))


def _detects(case: Case, margin: Floats, error: float) -> float:
    outside = special.ndtr((case.delta - margin) / error) + special.ndtr((-case.delta - margin) / error)
    return float(np.sum(_WEIGHTS * outside))


def mean_passes(case: Case, n: int, options: Options) -> float:
    if (parts := _parts(case, n, options)) is None:
        return 0.0
    margin, error = _estimates(parts).margin(options.alpha), _error(case, n, options)

    def between(low: Floats, high: Floats) -> Floats:
        return np.asarray(np.maximum(special.ndtr(high / error) - special.ndtr(low / error), 0))

    low, high = case.lower + margin, case.upper - margin
    chance = between(low, high)
    if options.acceptance:
        sparse = _estimates(parts, _POWER_STEP).power(np.array(case.delta), options.alpha)
        power = np.array([np.interp(_FINE, _FINE[::_POWER_STEP], row) for row in sparse])
        near_low, near_high = np.maximum(-margin, case.lower), np.minimum(margin, case.upper)
        both = between(np.maximum(low, near_low), np.minimum(high, near_high))
        chance += (power >= options.power) * (between(near_low, near_high) - both)
    return float(np.sum(_WEIGHTS * chance))


class LoneRuns:
    """The conditions of a design that have one live run, and so take their intervals from `DifferenceModel`.

    Its fitted values are correlated, and a condition's own run has a veto, so passes are found by drawing
    every condition's difference many times over.
    """

    def __init__(self, cases: Sequence[Case], n: Ints, matrix: Floats, options: Options, family: int) -> None:
        self._cases, self._options, self._family = cases, options, family
        self._scale = np.sqrt([case.variance(int(count)) for case, count in zip(cases, n, strict=True)])
        self._basis = np.linalg.qr(matrix / self._scale[:, np.newaxis])[0]
        self._df = len(cases) - matrix.shape[1]
        self._errors = self._scale * np.linalg.norm(self._basis, axis=1)

    def detects(self) -> Floats:
        margins = t_quantile(self._df, self._options.alpha) * np.sqrt(_ratios(self._df, True))
        pairs = zip(self._cases, self._errors, strict=True)
        return np.array([_detects(case, margins * error, error) for case, error in pairs])

    def passes(self) -> Bools:
        """A row for each draw."""
        cases, options = self._cases, self._options
        generator = options.generator("sizing")
        shape = (int(np.clip(_MOST_MODEL_VALUES // len(cases), 1000, _MODEL_DRAWS)), len(cases))
        scores = generator.standard_normal(shape)
        fitted = scores @ self._basis @ self._basis.T
        errors = self._errors * np.sqrt(np.sum((scores - fitted) ** 2, axis=1, keepdims=True) / self._df)
        centre, margin = fitted * self._scale, t_quantile(self._df, options.alpha) * errors
        lower, upper, delta = np.array([(case.lower, case.upper, case.delta) for case in cases]).T
        passes = (lower <= centre - margin) & (centre + margin <= upper)
        if options.acceptance:
            shifts, one, zero = np.geomspace(0.1, 1e4, 400), np.ones(1), np.zeros(1)
            curve = Estimate(zero, one, one * self._df, zero, zero).power(shifts, options.alpha)
            powered = np.interp(delta / errors, shifts, curve) >= options.power
            passes |= powered & (np.abs(centre) <= margin) & (lower < centre) & (centre < upper)

        sim_df = np.array([0 if case.exact else case.sim_runs - 1 for case in cases])
        df, own = np.maximum(sim_df, 1), scores * self._scale
        own_error = (sim_df > 0) * self._scale * np.sqrt(generator.chisquare(df, shape) / df)
        outside = np.abs(own) > t_quantile(df, options.alpha / self._family) * own_error
        reach = t_quantile(df, 2 * pass_risk(options.alpha, options.power)) * own_error
        return np.asarray(passes & ~(outside & ((own - reach < lower) | (own + reach > upper))))
