"""Putting runs from different conditions on one scale, and keeping ties from passing for precision."""

import numpy as np
from scipy import special

from simcred.methods._groups import smallest_step
from simcred.methods._sample import Floats, Moments, Runs, Sample, divide, total


def standard_scale(sample: Sample) -> tuple[Floats, Floats]:
    """For each stratum, the mean and the standard deviation of all its runs, live included.

    This is the handbook's scaling. It does not depend on which runs are the live ones, so relabelling stays
    exact. Matched pairs are scaled by condition, since a pair scaled by itself keeps only its sign. Where
    nothing varies the scale is infinite, which puts every run at 0.
    """
    live, sim = sample.live_strata, sample.sim_strata
    both = Moments(np.append(live.n, sim.n), np.append(live.mean, sim.mean), np.append(live.ss, sim.ss))
    group = sample.condition_of if np.all(sim.n == 1) else np.arange(sample.n_strata)
    moments = both.merged(np.tile(group, 2), int(group.max(initial=-1)) + 1)
    return moments.mean[group], np.where(moments.ss > 0, np.sqrt(moments.variance), np.inf)[group]


def standardised(sample: Sample) -> tuple[Floats, Floats]:
    """The live and the simulated values on the `standard_scale`."""
    centre, spread = standard_scale(sample)
    live, sim = (
        (runs.values - centre[runs.stratum]) / spread[runs.stratum] for runs in (sample.live, sample.sim)
    )
    return live, sim


def pooled_scores(sample: Sample) -> Floats:
    """The same, in the order of `Sample.pooled`."""
    centre, spread = map(sample.pooled.each, standard_scale(sample))
    return np.divide(np.subtract(sample.pooled.values, centre, out=centre), spread, out=centre)


def rounding_variance(sample: Sample, runs: Runs, groups: Moments) -> Floats:
    """For each group, the variance that rounding alone implies: h² / 12, for the smallest recorded step h.

    Rounded runs can tie by chance, and would then show too little spread. As a floor on a variance this has
    no effect without ties. It is 0 if no group varies, since the steps between groups then say nothing.
    """
    step = runs.step if runs.summary is None and groups.ss.any() else 0.0
    scale = np.exp(np.nan_to_num(groups.mean)) if sample.distribution == "skewed" else np.ones(len(groups.n))
    return np.asarray((step / scale) ** 2 / 12)


def sim_variances(sample: Sample) -> Floats:
    """Each stratum's simulated variance: 0 for a deterministic model, NaN where one run cannot show it."""
    if sample.deterministic:
        return np.zeros(sample.n_strata)
    return np.maximum(sample.sim_strata.variance, rounding_variance(sample, sample.sim, sample.sim_strata))


def difference_moments(sample: Sample) -> Moments:
    """The moments of live minus simulated mean in each condition."""
    live, sim = sample.live_strata, sample.sim_strata
    moments = Moments(live.n, live.mean - sim.mean, live.ss).merged(sample.condition_of, sample.n_conditions)
    noise = moments.n * (1e-14 * np.abs(live.mean).max(initial=0)) ** 2
    return Moments(moments.n, moments.mean, np.where(moments.ss > noise, moments.ss, 0.0))


def difference_floor(sample: Sample) -> Floats:
    """By condition, `rounding_variance` for the differences between live runs and their simulated means."""
    if sample.one_stratum_each:
        return rounding_variance(sample, sample.live, sample.live_conditions)
    moments = difference_moments(sample)
    step = smallest_step(sample.differences, np.abs(sample.live.values).max()) if moments.ss.any() else 0.0
    # Logarithms of rounded values have no common step, so there a full tie shows nothing.
    return np.where((moments.ss == 0) & (sample.distribution == "skewed"), 0.0, step**2 / 12)


def relative_variances(sample: Sample) -> Floats:
    """Each condition's variance against the pooled one: all 1 unless the simulation shows that they differ.

    Bartlett's test at 0.01 decides. Each variance is then shrunk by four runs' worth towards their geometric
    mean, so that a condition with few runs cannot get an extreme weight.
    """
    sim, size = sample.sim_strata, sample.n_conditions
    df = total(sample.condition_of, sim.n - 1, size)
    ss = total(sample.condition_of, (sim.n - 1) * np.nan_to_num(sim_variances(sample)), size)
    known = ss > 0
    groups = int(known.sum())
    if groups < 2:
        return np.ones(size)
    pooled = ss[known].sum() / df[known].sum()
    mean_log = np.average(np.log(ss[known] / df[known]), weights=df[known])
    correction = 1 + (np.sum(1 / df[known]) - 1 / df[known].sum()) / (3 * (groups - 1))
    if special.chdtrc(groups - 1, max(df[known].sum() * (np.log(pooled) - mean_log), 0) / correction) > 0.01:
        return np.ones(size)
    logs = np.log(np.where(known, divide(ss, df), 1.0))
    weight = np.where(known, df, 0)
    return np.asarray(np.exp((weight * logs + 4 * mean_log) / (weight + 4)) / pooled)
