"""Is the live value inside an interval made from the simulation? (Petty)"""

from dataclasses import replace

import numpy as np

from simcred.methods._differences import lone_run
from simcred.methods._estimate import t_p_value, t_quantile
from simcred.methods._outcome import Check, Options, Outcome, bonferroni, exp
from simcred.methods._sample import Floats, Sample, divide

LARGE_SAMPLE = 30


def _inclusion(
    sample: Sample, error: Floats, df: Floats, alpha: float, together: int = 1
) -> dict[int, Outcome]:
    """`together` intervals hold at once at level 1 - alpha; their p-values are adjusted to match."""
    live, sim = sample.live_conditions.mean, sample.sim_conditions.mean
    t, margin = divide(live - sim, error), t_quantile(df, alpha / together) * error
    p_values = np.minimum(t_p_value(df, t) * together, 1)
    shown = np.array([live, sim, sim - margin, sim + margin])
    value, centre, low, high = exp(shown) if sample.distribution == "skewed" else shown
    return {
        int(c): Outcome(
            t[c],
            p_values[c],
            estimate=centre[c],
            interval=(low[c], high[c]),
            estimate_of="simulated_mean",
            details={"live_value": value[c], "inside": bool(low[c] <= value[c] <= high[c])},
        )
        for c in np.flatnonzero(np.isfinite(p_values))
    }


def _whole(sample: Sample, each: dict[int, Outcome], together: int = 1) -> Outcome:
    whole = bonferroni(each, sample.n_conditions)
    inside = sum(bool(outcome.details["inside"]) for outcome in each.values())
    if together > 1 and each:
        whole = replace(whole, p_value=min(outcome.p_value for outcome in each.values()))
    return replace(whole, details={**whole.details, "intervals": len(each), "included": inside})


def ci_inclusion(sample: Sample, options: Options) -> Outcome:
    """The confidence interval of the simulated mean, by Petty's rule for z, t or no interval.

    A random live outcome falls outside it most of the time even when the model is perfect. It is a test only
    where the live value is a known mean.
    """
    sim = sample.sim_conditions
    error = np.sqrt(divide(options.known_sd**2 if options.known_sd else sim.variance, sim.n))
    df = np.full(sample.n_conditions, np.inf) if options.known_sd else sim.n - 1
    allowed = options.normal_population | (sim.n >= LARGE_SAMPLE)
    each = _inclusion(sample, np.where(allowed, error, np.nan), df, options.alpha, options.simultaneous)
    whole = _whole(sample, each, options.simultaneous)
    checks = (
        Check("live_is_mean", options.live_is_mean),
        Check("interval_rule", bool(allowed[sim.n > 0].all())),
    )
    details = {
        **whole.details,
        "rule": "z" if options.known_sd else "t",
        "simultaneous": options.simultaneous,
    }
    return replace(whole, details=details, checks=checks, counts=options.live_is_mean)


def prediction_interval(sample: Sample, options: Options) -> Outcome:
    """Where a valid model expects the live run, or the mean of as many live runs as there are, to fall."""
    estimate = lone_run(sample)
    each = _inclusion(sample, estimate.error, estimate.sim_df, options.alpha)
    return replace(_whole(sample, each), counts=not options.live_is_mean)
