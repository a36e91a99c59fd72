"""Checks on what the intervals and the normal-theory tests take for granted.

A doubt needs both significance, at 0.01, and a size that matters: with thousands of simulation runs every
harmless departure is significant.
"""

import numpy as np
from scipy import special, stats

from simcred.methods._outcome import Check
from simcred.methods._sample import Floats, Ints, Moments, Sample, divide

_LEVEL = 0.01


def check_sample(sample: Sample) -> list[Check]:
    if not sample.n_strata or not sample.continuous:
        return []
    runs = {}
    if sample.live.summary is None:
        runs["differences" if sample.independent_differences else "live"] = (
            sample.differences,
            sample.live_condition,
        )
    if sample.sim.summary is None and sample.replicated:
        runs["sim"] = sample.sim.values, sample.sim.stratum
    residuals = {side: _residuals(*values) for side, values in runs.items()}
    checks = [_shape(side, values) for side, (values, _) in residuals.items()]
    checks += [_independence(side, *values) for side, values in residuals.items() if len(values[0]) >= 10]
    return checks + [Check("summarised", None)] * sample.summarised


def _residuals(values: Floats, group: Ints) -> tuple[Floats, Ints]:
    """Standardised within groups of three or more runs; grouped, and in recorded order within a group."""
    moments = Moments.of(values, group, int(group.max()) + 1)
    keep = np.flatnonzero(((moments.n >= 3) & (moments.ss > 0))[group])
    keep = keep[np.argsort(group[keep], kind="stable")]
    group = group[keep]
    return divide(values[keep] - moments.mean[group], np.sqrt(moments.variance[group])), group


def _shape(side: str, residuals: Floats) -> Check:
    """Shapiro and Wilk's test, on at most 5,000 evenly spaced order statistics."""
    if len(residuals) < 8:
        return Check("shape", None, {"side": side})
    z = residuals / residuals.std()
    squares = z * z
    skewness, kurtosis = float(np.mean(squares * z)), float(np.mean(squares * squares) - 3)
    step = len(z) // 5000 + 1
    p_value = float(stats.shapiro(np.sort(z)[step // 2 :: step]).pvalue)
    doubt = p_value < _LEVEL and (abs(skewness) > 0.5 or kurtosis > 1)
    return Check("shape", not doubt, {"side": side, "skewness": skewness, "kurtosis": kurtosis, "p": p_value})


def _independence(side: str, residuals: Floats, group: Ints) -> Check:
    """Positive lag-1 autocorrelation, which makes intervals too narrow."""
    neighbours = group[1:] == group[:-1]
    groups = len(group) - int(neighbours.sum())
    correlation = float(np.sum((residuals[1:] * residuals[:-1])[neighbours]) / np.sum(residuals**2))
    # Centring each group on its own mean biases the estimate downwards by one over the group's size.
    z = (correlation + groups / len(group)) * np.sqrt(len(group))
    doubt = special.ndtr(-z) < _LEVEL and correlation > 0.2
    return Check("independence", not doubt, {"side": side, "correlation": correlation})
