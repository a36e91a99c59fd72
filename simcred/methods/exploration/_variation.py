"""Monte Carlo variation (handbook 3.B.1): its size, its shape, and the replicates that would tame it."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import stats

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Floats
from simcred.methods.exploration._points import Points

LEAST_RESIDUALS = 20
_AMPLE = 5
_MOST_TESTED = 5000  # beyond this, Shapiro and Wilk's p-value is not accurate


def variance_components(points: Points) -> tuple[float, float]:
    """The variance of one run about its setting's mean, and that of the settings' true means."""
    noise = float(points.ss.sum()) / points.pure_df
    return noise, max(float(np.var(points.mean) - noise * np.mean(1 / points.n) * (1 - 1 / len(points))), 0.0)


def largest_variance(points: Points) -> float:
    """That of the noisiest well-replicated setting, unless chance alone could make it the noisiest."""
    pooled, ample = float(points.ss.sum()) / points.pure_df, points.n >= _AMPLE
    if not pooled or not ample.any():
        return pooled
    df = points.n[ample] - 1
    p_values = stats.chi2.sf(points.ss[ample] / pooled, df)
    return float((points.ss[ample] / df).max(where=p_values < 0.05 / len(df), initial=pooled))


def replicates_needed(sd: float, precision: float, alpha: float) -> int:
    """The fewest runs, from 2, whose mean has a Student interval of that half-width."""
    n = max(ceil(min(float(t_quantile(np.inf, alpha)) * sd / precision, 1e7) ** 2), 2)
    while n < 1e6 and t_quantile(n - 1, alpha) * sd / np.sqrt(n) > precision:
        n += 1
    return n


@dataclass(frozen=True)
class Shape:
    skewness: float
    excess_kurtosis: float
    p_value: float

    @classmethod
    def of(cls, residuals: Floats) -> "Shape":
        ranked = np.sort(residuals)
        step = ceil(len(ranked) / _MOST_TESTED)
        p_value = stats.shapiro(ranked[step // 2 :: step]).pvalue
        return cls(float(stats.skew(ranked)), float(stats.kurtosis(ranked)), float(p_value))

    @property
    def normal(self) -> bool:
        """With many runs any departure is significant, so it must also be large enough to matter."""
        return self.p_value > 0.01 or (abs(self.skewness) < 0.5 and abs(self.excess_kurtosis) < 1)
