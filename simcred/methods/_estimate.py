"""Intervals, p-values and power for a difference whose variance has up to two estimated parts.

The margin is Banerjee's (1961): each part gets the Student quantile of its own degrees of freedom. Unlike
Welch's it holds its level for any two spreads, down to two runs. With one part it is Student's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simcred.methods._sample import Floats, divide


def t_quantile(df: Floats | float, alpha: Floats | float) -> Floats:
    """The two-sided critical value."""
    if np.size(df) > 200 and np.ndim(alpha) == 0:  # Each is slow to find, and most conditions share theirs.
        distinct = np.unique(df)
        return np.asarray(-special.stdtrit(distinct, alpha / 2)[np.searchsorted(distinct, df)])
    return np.asarray(-special.stdtrit(df, np.asarray(alpha) / 2))


def t_p_value(df: Floats | float, t: Floats | float) -> Floats:
    return np.asarray(2 * special.stdtr(df, -np.abs(t)))


def f_p_value(between: float, within: float, f: Floats | float) -> Floats:
    return np.asarray(special.fdtrc(between, within, np.maximum(f, 0)))


@dataclass(frozen=True)
class Estimate:
    """Arrays with an entry for each condition. A part that is absent has variance 0; an unknown one, NaN."""

    centre: Floats
    live_variance: Floats
    live_df: Floats
    sim_variance: Floats
    sim_df: Floats

    @property
    def error(self) -> Floats:
        """The standard error. An error of zero is not believed."""
        variance = self.live_variance + self.sim_variance
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    @property
    def _dfs(self) -> tuple[Floats, Floats]:
        """An absent part takes the other's degrees of freedom, which changes no margin."""
        live = np.where(self.live_variance > 0, self.live_df, self.sim_df)
        return live, np.where(self.sim_variance > 0, self.sim_df, live)

    @property
    def df(self) -> Floats:
        """Satterthwaite's degrees of freedom."""
        live_df, sim_df = self._dfs
        share = self.live_variance / self.error**2
        return divide(1.0, divide(share**2, live_df) + divide((1 - share) ** 2, sim_df) + 1e-12)

    def margin(self, alpha: Floats | float) -> Floats:
        live_df, sim_df = self._dfs
        live = t_quantile(live_df, alpha) * np.sqrt(self.live_variance)
        sim = t_quantile(sim_df, alpha) * np.sqrt(self.sim_variance)
        return np.where(np.isnan(self.error), np.nan, np.hypot(live, sim))

    def p_value(self, distance: Floats | None = None) -> Floats:
        """The alpha at which the margin equals the distance, by default that of the centre from 0."""
        distance = np.abs(self.centre if distance is None else distance)
        bounds = [np.log(np.maximum(t_p_value(df, distance / self.error), 1e-100)) for df in self._dfs]
        low, high = np.minimum(*bounds), np.maximum(*bounds)
        if not np.any(high - low > 1e-9):
            return np.asarray(np.exp(high))

        def excess(log_alpha: Floats) -> Floats:
            return np.log((self.margin(np.exp(log_alpha)) + 1e-300) / (distance + 1e-300))

        # The two parts' own p-values bracket the answer, which the Illinois method then closes in on.
        at_low, at_high = excess(low), excess(high)
        for _ in range(60):
            unsettled = (np.abs(at_high) > 1e-10) & (at_low * at_high < 0)
            if not unsettled.any():
                break
            step = at_high * (high - low) / np.where(unsettled, at_high - at_low, 1)
            new = np.where(unsettled, high - step, high)
            at_new = excess(new)
            crossed = at_new * at_high < 0
            low, at_low = np.where(crossed, high, low), np.where(crossed, at_high, at_low / 2)
            high, at_high = new, at_new
        return np.asarray(np.exp(np.where((at_high < -1e-10) & (at_low <= 0), low, high)))

    def power(self, delta: Floats, alpha: float) -> Floats:
        """The chance that the interval excludes 0 when the true difference is delta (noncentral t).

        Power above one half is capped at the confidence with which an interval that just covers 0 rules
        delta out. The cap matters only with very few runs. It makes it certain that a condition which is off
        by delta passes on the strength of its power no more often than 1 - power.
        """
        margin = self.margin(alpha)
        shift, critical = np.minimum(delta / self.error, 1e4), margin / self.error
        cap = np.maximum(1 - self.p_value(np.maximum(delta - margin, 0)) / 2, 0.5)
        # The distribution function gives NaN far out in its lower tail.
        miss, wrong_side = (np.nan_to_num(special.nctdtr(self.df, shift, x)) for x in (critical, -critical))
        return np.asarray(np.clip(1 - miss + wrong_side, 0, cap))
