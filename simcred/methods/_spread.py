"""Live spread against simulated spread."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simcred.methods._difference_model import DifferenceModel
from simcred.methods._estimate import t_p_value, t_quantile
from simcred.methods._linear import design
from simcred.methods._outcome import Options, Outcome
from simcred.methods._sample import Floats, Moments, Sample, divide, total
from simcred.methods._scaling import difference_floor, difference_moments, relative_variances, sim_variances


@dataclass(frozen=True)
class SpreadRatio:
    """Live standard deviation over simulated."""

    ratio: float
    interval: tuple[float, float]
    statistic: float
    p_value: float
    measured: str
    """Where live spread was seen: `within` or `across` conditions, about the `model`, or in `pairs`."""
    differs: bool
    """Significantly, and by more than the plan's `spread_ratio`."""
    condition: int | None = None
    """Set if the ratio is one condition's, which differs although the pooled ratio does not."""


def compare_spread(sample: Sample, options: Options) -> SpreadRatio | None:
    """The pooled ratio or, failing that, any one condition's. None where it cannot be judged."""
    if not sample.continuous or options.live_is_mean or not sample.n_strata:
        return None
    if sample.structure == "trace" and not sample.replicated:
        return pitman_morgan(sample, options) or _flat(sample)
    if options.random_model and sample.deterministic and not sample.emulation:
        return _flat(sample)
    pooled = pooled_spread(sample, options)
    if pooled is None or pooled.differs or sample.n_conditions == 1:
        return pooled
    lone = pooled_spread(sample, options, lone=True) if np.sum(sample.live_conditions.n == 1) >= 3 else None
    return lone if lone and lone.differs else _worst_condition(sample, options) or pooled


def _flat(sample: Sample) -> SpreadRatio | None:
    """A simulation that should vary and never does, beside live runs that do."""
    if sample.sim_conditions.ss.any() or not sample.live_conditions.ss.any():
        return None
    return SpreadRatio(np.inf, (np.nan, np.nan), np.inf, 0.0, "within", differs=True)


def _variances(sample: Sample) -> tuple[Floats, Floats, Floats, Floats]:
    """By condition: the differences' variance, what a valid model would give, and the df of each."""
    moments, sim, size = difference_moments(sample), sample.sim_strata, sample.n_conditions
    several = np.bincount(sample.condition_of, minlength=size)[sample.condition_of] > 1
    per_run = sim_variances(sample) * np.where(several, 1 + 1 / sim.n, 1)
    known = per_run > 0
    sums = total(sample.condition_of, np.where(known, sample.live_strata.n * per_run, 0), size)
    expected = divide(sums, total(sample.condition_of, sample.live_strata.n * known, size))
    observed = np.maximum(moments.variance, difference_floor(sample))
    return observed, expected, moments.n - 1, total(sample.condition_of, sim.n - 1, size)


def pooled_spread(sample: Sample, options: Options, *, lone: bool = False) -> SpreadRatio | None:
    """The F test of the variance ratio, pooled over conditions.

    Live spread is that within conditions or, without replicates or with `lone`, that of their means.
    """
    if not sample.replicated:
        return None
    observed, expected, live_df, sim_df = _variances(sample)
    scale = relative_variances(sample)
    usable = (live_df > 0) & (expected > 0)
    if usable.any() and not lone:
        measured, weights, df = "within", live_df[usable], float(live_df[usable].sum())
        variance = float(np.average((observed / scale)[usable], weights=weights))
    else:
        usable = expected > 0
        measured, weights = "model" if sample.structure == "designed" else "across", np.ones(usable.sum())
        variance, df = _scatter_of_lone_runs(sample)
    if df < 1 or not usable.any() or not variance > 0:
        return None
    reference = float(np.average((expected / scale)[usable], weights=weights))
    reference_df = weights.sum() ** 2 / np.sum(weights**2 / sim_df[usable])
    return _f_test(variance / reference, df, reference_df, measured, options)


def _scatter_of_lone_runs(sample: Sample) -> tuple[float, float]:
    """About the factors' fit in a design, else about the mean difference, where it includes any biases."""
    fitted = sample if sample.structure == "designed" else replace(sample, factors=())
    model = DifferenceModel(sample, design(fitted, len(np.unique(sample.condition_of))))
    ss, df = model.lack_of_fit
    return (ss / df, df) if df >= 2 else (np.nan, 0)


def _f_test(
    f: float, df: float, sim_df: float, measured: str, options: Options, tests: int = 1
) -> SpreadRatio:
    p = min(1.0, 2 * tests * min(special.fdtr(df, sim_df, f), special.fdtrc(df, sim_df, f)))
    tail = options.alpha / (2 * tests)
    low, high = np.sqrt(f / special.fdtri(df, sim_df, [1 - tail, tail]))
    ratio = float(np.sqrt(f))
    return SpreadRatio(ratio, (low, high), f, p, measured, _differs(ratio, p, options))


def _differs(ratio: float, p_value: float, options: Options) -> bool:
    return bool(p_value <= options.alpha and max(ratio, 1 / ratio) > options.spread_ratio)


def _worst_condition(sample: Sample, options: Options) -> SpreadRatio | None:
    """Pooling hides one wild condition among many, so each is also tested, at Bonferroni's level.

    It takes five runs a side, since fewer would flag valid models on the strength of the ratio's noise.
    """
    observed, expected, live_df, sim_df = _variances(sample)
    rows = np.flatnonzero((live_df >= 4) & (sim_df >= 4) & (observed > 0) & (expected > 0))
    f = observed[rows] / expected[rows]
    tails = np.minimum(
        special.fdtr(live_df[rows], sim_df[rows], f), special.fdtrc(live_df[rows], sim_df[rows], f)
    )
    tails = np.where(np.abs(np.log(f)) > 2 * np.log(options.spread_ratio), tails, 1.0)
    if not len(rows):
        return None
    at = int(tails.argmin())
    found = _f_test(f[at], live_df[rows[at]], sim_df[rows[at]], "within", options, tests=len(rows))
    return replace(found, condition=int(rows[at])) if found.differs else None


def pitman_morgan(sample: Sample, options: Options) -> SpreadRatio | None:
    """The variance ratio of correlated pairs within conditions (Pitman, 1939; Morgan, 1939)."""
    group, size = sample.live_condition, sample.n_conditions
    pairs = sample.live.values, sample.sim_strata.mean[sample.live.stratum]
    moments = [Moments.of(values, group, size) for values in pairs]
    live_ss, sim_ss = (float(each.ss.sum()) for each in moments)
    df = len(group) - len(np.unique(group)) - 1
    if df < 1 or not live_ss > 0 or not sim_ss > 0:
        return None
    products = np.sum((pairs[0] - moments[0].mean[group]) * (pairs[1] - moments[1].mean[group]))
    unexplained = max(1 - products**2 / live_ss / sim_ss, 1e-12)
    f = live_ss / sim_ss
    t = (f - 1) * np.sqrt(df / (4 * f * unexplained))
    k = 1 + 2 * unexplained * float(t_quantile(df, options.alpha)) ** 2 / df
    width = k + np.sqrt(k**2 - 1)
    p, ratio = float(t_p_value(df, t)), float(np.sqrt(f))
    return SpreadRatio(
        ratio, (np.sqrt(f / width), np.sqrt(f * width)), t, p, "pairs", _differs(ratio, p, options)
    )


def variance_test(sample: Sample, options: Options) -> Outcome:
    found = pooled_spread(sample, options) if sample.replicated else pitman_morgan(sample, options)
    if found is None:
        return Outcome()
    return Outcome(found.statistic, found.p_value, found.ratio, found.interval, "spread_ratio")
