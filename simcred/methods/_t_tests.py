"""Student's tests of the mean: Welch's, pooled and paired."""

from dataclasses import replace

import numpy as np

from simcred.methods._estimate import Estimate, t_p_value, t_quantile
from simcred.methods._outcome import Check, Options, Outcome, effect
from simcred.methods._permutation import Relabelling, p_value
from simcred.methods._sample import Floats, Moments, Sample, divide
from simcred.methods._scaling import difference_floor, difference_moments, pooled_scores
from simcred.methods._spread import pooled_spread

WELCH_RUNS = 8
"""Below this many runs on either side, Welch's test can reject a valid model too often."""


def t_outcomes(sample: Sample, centre: Floats, error: Floats, df: Floats, alpha: float) -> dict[int, Outcome]:
    """A t test for each entry that has a positive standard error."""
    t = divide(centre, error)
    p, margin = t_p_value(df, t), t_quantile(df, alpha) * error
    return {
        int(i): Outcome(t[i], p[i], details={"df": df[i]}, **effect(sample, centre[i], margin[i]))
        for i in np.flatnonzero(np.isfinite(p))
    }


def _with_conditions(sample: Sample, whole: dict[int, Outcome], each: dict[int, Outcome]) -> Outcome:
    return replace(whole.get(0, Outcome()), by_condition=each if sample.n_conditions > 1 else {})


def _rolled_up(strata: Moments) -> Moments:
    return strata.merged(np.zeros(len(strata.n), dtype=np.intp), 1)


def _two_sample(live: Moments, sim: Moments) -> Estimate:
    return Estimate(live.mean - sim.mean, live.variance / live.n, live.n - 1, sim.variance / sim.n, sim.n - 1)


def shift_null(sample: Sample, options: Options) -> Floats:
    """The size of the live runs' summed standard scores: a t test's counterpart that respects conditions."""
    labels = Relabelling(sample, options)
    scores = pooled_scores(sample)
    expected = np.sum(labels.pooled_sums(scores) * labels.n_live / labels.size)
    return labels.apply(lambda live: np.abs(scores[live].sum(axis=1) - expected))


def welch(sample: Sample, options: Options) -> Outcome:
    """All conditions rolled up, as the handbook has it, and each condition that has two runs a side."""
    whole = _two_sample(_rolled_up(sample.live_strata), _rolled_up(sample.sim_strata))
    each = _two_sample(sample.live_conditions, sample.sim_conditions)
    outcome = _with_conditions(
        sample, *(t_outcomes(sample, e.centre, e.error, e.df, options.alpha) for e in (whole, each))
    )
    fewest = min(sample.n_live, sample.n_sim)
    checks = [Check("welch_runs", fewest >= WELCH_RUNS, {"runs": fewest})]
    if sample.n_strata > 1:
        imbalance = (
            np.abs(sample.live_strata.n / sample.n_live - sample.sim_strata.n / sample.n_sim).sum() / 2
        )
        checks.append(Check("balance", bool(imbalance < 0.01)))
    outcome = replace(outcome, checks=tuple(checks))
    null = None if sample.summarised else shift_null(sample, options)
    if fewest >= WELCH_RUNS and sample.n_strata == 1:
        return replace(outcome, null=null)
    if null is not None:
        return replace(outcome, null=null, safe_p_value=float(p_value(null)))
    return replace(outcome, safe_p_value=_same_means(sample))


def _same_means(sample: Sample) -> float:
    """Pooled t tests joined by Bonferroni: each is exact if live and simulated runs do not differ at all."""
    live, sim = sample.live_strata, sample.sim_strata
    df = live.n + sim.n - 2
    variance = divide(live.ss + sim.ss, df)
    t = divide(live.mean - sim.mean, np.sqrt(variance * (1 / live.n + 1 / sim.n)))
    p_values = t_p_value(df, t)[np.isfinite(t)]
    return min(1.0, float(p_values.min()) * len(p_values)) if len(p_values) else np.nan


def t_test(sample: Sample, options: Options) -> Outcome:
    return welch(sample.as_recorded(), options)


def log_t_test(sample: Sample, options: Options) -> Outcome:
    return welch(sample.as_logarithms(), options)


def equal_spread(sample: Sample, options: Options) -> Check:
    spread = pooled_spread(sample, options)
    if spread is None:
        return Check("equal_spread", None)
    return Check("equal_spread", bool(spread.p_value > 0.05), {"ratio": spread.ratio})


def pooled_t(sample: Sample, options: Options) -> Outcome:
    """Kleijnen (1999), equation 1. With several strata they are blocks, so their own means do not blur it."""
    live, sim = sample.live_strata, sample.sim_strata
    weights = 1 / (1 / live.n + 1 / sim.n)
    centre = np.average(live.mean - sim.mean, weights=weights, keepdims=True)
    df = np.array([sample.n_live + sample.n_sim - 2.0 * sample.n_strata])
    error = np.sqrt(divide(live.ss.sum() + sim.ss.sum(), df) / weights.sum())
    outcome = t_outcomes(sample, centre, error, df, options.alpha).get(0, Outcome())
    return replace(outcome, checks=(equal_spread(sample, options),))


def paired_t(sample: Sample, options: Options) -> Outcome:
    """Also gives R², the squared correlation of live and simulated values, as a description only."""
    each, floors = difference_moments(sample), difference_floor(sample)
    has_runs = each.n > 0
    whole = _rolled_up(Moments(each.n[has_runs], each.mean[has_runs], each.ss[has_runs]))
    tests = [
        t_outcomes(sample, m.mean, np.sqrt(np.maximum(m.variance, floor) / m.n), m.n - 1, options.alpha)
        for m, floor in ((whole, floors[has_runs].min()), (each, floors))
    ]
    outcome = _with_conditions(sample, *tests)
    live, sim = sample.live.values, sample.sim_strata.mean[sample.live.stratum]
    if len(live) > 2 and np.ptp(live) > 0 and np.ptp(sim) > 0:
        return replace(outcome, details={**outcome.details, "r_squared": np.corrcoef(live, sim)[0, 1] ** 2})
    return outcome
