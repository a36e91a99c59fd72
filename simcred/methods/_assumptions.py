"""Checks on what the intervals and the normal-theory tests take for granted.

A doubt needs both significance, at 0.01, and a size that matters: with thousands of simulation runs every
harmless departure is significant.
"""

import numpy as np
from scipy import special, stats

from simcred.methods._groups import Groups
from simcred.methods._outcome import Check
from simcred.methods._sample import Floats, Ints, Moments, Sample

_LEVEL = 0.01


def check_sample(sample: Sample) -> list[Check]:
    if not sample.n_strata or not sample.continuous:
        return []
    residuals = {}
    if sample.live.summary is None:
        moments = Moments.of(sample.differences, sample.live_condition, sample.n_conditions)
        side = "differences" if sample.independent_differences else "live"
        residuals[side] = _residuals(sample.differences, sample.live_condition, moments)
    if sample.sim.summary is None and sample.replicated:
        residuals["sim"] = _residuals(sample.sim.values, sample.sim.stratum, sample.sim_strata)
    checks = [_shape(side, each.values) for side, each in residuals.items()]
    checks += [_independence(side, each) for side, each in residuals.items() if len(each.values) >= 10]
    return checks + [Check("summarised", None)] * sample.summarised


def _residuals(values: Floats, group: Ints, moments: Moments) -> Groups:
    """Standardised within groups of three or more runs, and in recorded order within a group."""
    groups, kept = Groups.of(values, group, len(moments.n)), (moments.n >= 3) & (moments.ss > 0)
    if not kept.all():
        groups = Groups(groups.values[np.repeat(kept, groups.sizes)], groups.sizes[kept])
    residuals = groups.values - groups.each(moments.mean[kept])
    residuals /= groups.each(np.sqrt(moments.variance[kept]))
    return Groups(residuals, groups.sizes)


def _shape(side: str, residuals: Floats) -> Check:
    """Shapiro and Wilk's test, on at most 5,000 evenly spaced order statistics."""
    if len(residuals) < 8:
        return Check("shape", None, {"side": side})
    size, squares = len(residuals), residuals * residuals
    variance = squares.mean()  # Their mean is 0.
    skewness = float(squares @ residuals / size / variance**1.5)
    kurtosis = float(squares @ squares / size / variance**2 - 3)
    step = size // 5000 + 1
    p_value = float(stats.shapiro(np.sort(residuals)[step // 2 :: step]).pvalue)
    doubt = p_value < _LEVEL and (abs(skewness) > 0.5 or kurtosis > 1)
    return Check("shape", not doubt, {"side": side, "skewness": skewness, "kurtosis": kurtosis, "p": p_value})


def _independence(side: str, residuals: Groups) -> Check:
    """Positive lag-1 autocorrelation, which makes intervals too narrow."""
    values, joins = residuals.values, residuals.starts[1:]
    correlation = float((values[1:] @ values[:-1] - values[joins] @ values[joins - 1]) / (values @ values))
    # Centring each group on its own mean biases the estimate downwards by one over the group's size.
    z = (correlation + len(residuals.sizes) / len(values)) * np.sqrt(len(values))
    doubt = special.ndtr(-z) < _LEVEL and correlation > 0.2
    return Check("independence", not doubt, {"side": side, "correlation": correlation})
