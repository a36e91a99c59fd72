"""Intervals that describe live and simulated runs each on their own (handbook, 3.C.2)."""

from typing import Literal

import numpy as np
from scipy import special, stats

from simcred.methods._estimate import t_quantile
from simcred.methods._outcome import Detail, Line, Options, Outcome, Percentile, exp
from simcred.methods._sample import Floats, Moments, Sample, divide, total
from simcred.methods._scaling import rounding_variance

Finding = Literal["met", "not met", "undetermined"]
DEFAULT_SHARE = 0.9


def _sides(sample: Sample) -> dict[str, tuple[Moments, Floats]]:
    """Each side's moments and standard deviation by condition; NaN where the runs show no spread."""
    sides = {}
    for name, runs, moments in (
        ("live", sample.live, sample.live_conditions),
        ("simulated", sample.sim, sample.sim_conditions),
    ):
        variance = np.maximum(moments.variance, rounding_variance(sample, runs, moments))
        sides[name] = moments, np.sqrt(np.where(variance > 0, variance, np.nan))
    return sides


def _described(
    sample: Sample, bounds: dict[str, Floats], details: list[dict[str, Detail]], whole: dict[str, Detail]
) -> Outcome:
    """`bounds` holds each side's estimate, low and high, by condition."""
    shown = {side: exp(rows) if sample.distribution == "skewed" else rows for side, rows in bounds.items()}
    each = {
        int(c): Outcome(
            terms=tuple(
                Line(side, estimate=x[0, c], interval=(x[1, c], x[2, c])) for side, x in shown.items()
            ),
            details=details[c],
        )
        for c in np.unique(sample.condition_of)
    }
    if sample.n_conditions == 1:
        return Outcome(terms=each[0].terms, details=details[0] | whole, counts=False)
    return Outcome(details=whole, by_condition=each, counts=False)


def _about(mean: Floats, margin: Floats) -> Floats:
    return np.array([mean, mean - margin, mean + margin])


def confidence_interval(sample: Sample, options: Options) -> Outcome:
    """Student's interval for each side's mean."""
    bounds = {
        side: _about(m.mean, divide(t_quantile(m.n - 1, options.alpha) * sd, np.sqrt(m.n)))
        for side, (m, sd) in _sides(sample).items()
    }
    return _described(sample, bounds, [{}] * sample.n_conditions, {})


def tolerance_interval(sample: Sample, options: Options) -> Outcome:
    """Normal-theory bounds on the plan's percentile, or else Howe's (1969) interval for 90% of runs."""
    if options.percentile:
        return _percentile(sample, options.percentile, options.alpha)
    bounds = {}
    for side, (m, sd) in _sides(sample).items():
        spread = divide((m.n - 1) * (1 + divide(1.0, m.n)), special.chdtri(m.n - 1, 1 - options.alpha))
        bounds[side] = _about(m.mean, special.ndtri((1 + DEFAULT_SHARE) / 2) * np.sqrt(spread) * sd)
    return _described(sample, bounds, [{}] * sample.n_conditions, {"share": DEFAULT_SHARE})


def _percentile(sample: Sample, wanted: Percentile, alpha: float) -> Outcome:
    """Each bound is a one-sided tolerance limit with confidence 1 - alpha, from the noncentral t.

    That leans on the normal shape in the far tail, so the runs that miss the limit are counted too: the
    criterion is never met against their share, and is not met if an exact binomial test says so.
    """
    z = special.ndtri(wanted.share if wanted.below else 1 - wanted.share)
    limit = wanted.limit
    if sample.distribution == "skewed":
        limit = np.log(limit) if limit > 0 else -np.inf
    bounds, findings = {}, {}
    for side, (m, sd) in _sides(sample).items():
        root = np.sqrt(np.where(m.n > 1, m.n, np.nan))
        factors = stats.nct.ppf([[alpha], [1 - alpha]], m.n - 1, z * root) / root
        bounds[side] = np.vstack([m.mean + z * sd, m.mean + factors * sd])
        under, over = bounds[side][2] <= limit, bounds[side][1] >= limit
        met, missed = (under, over) if wanted.below else (over, under)
        runs = sample.live if side == "live" else sample.sim
        if runs.summary is None:
            beyond = runs.recorded > wanted.limit if wanted.below else runs.recorded < wanted.limit
            count = total(sample.condition_of[runs.stratum], beyond, sample.n_conditions)
            met = met & (count <= (1 - wanted.share) * m.n + 1e-9)
            missed = missed | (stats.binom.sf(count - 1, m.n, 1 - wanted.share) <= alpha)
        findings[side] = np.select([met, missed], ["met", "not met"], "undetermined")
    live, sim = findings["live"], findings["simulated"]
    details: list[dict[str, Detail]] = [
        {"live": str(a), "simulated": str(b)} for a, b in zip(live, sim, strict=True)
    ]
    whole: dict[str, Detail] = {
        "share": wanted.share,
        "below" if wanted.below else "above": wanted.limit,
        "live_met": int(np.sum(live == "met")),
        "simulated_met": int(np.sum(sim == "met")),
        "conditions": len(np.unique(sample.condition_of)),
    }
    return _described(sample, bounds, details, whole)
