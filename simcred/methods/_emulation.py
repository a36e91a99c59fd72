"""Emulation and prediction (handbook, appendix 3b and section 4.E).

Where the simulation is replicated at the live settings, the emulator is each stratum's own distribution,
which has no lack of fit. The handbook counts the live runs outside its prediction intervals. The test uses
how far out each one lies, which is more powerful. Elsewhere a fitted emulator stands in for the simulation.
"""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from simcred.methods._differences import mean_differences
from simcred.methods._estimate import t_quantile
from simcred.methods._outcome import Options, Outcome, bonferroni
from simcred.methods._permutation import Relabelling, tested
from simcred.methods._proportions import ShareDifferences, hits
from simcred.methods._sample import Floats, Ints, Sample
from simcred.methods._scaling import sim_variances


def prediction_margins(sample: Sample, alpha: float) -> Floats:
    """Half the width of each stratum's prediction interval for one run."""
    n = sample.sim_strata.n
    return t_quantile(n - 1, alpha) * np.sqrt(sim_variances(sample) * (1 + 1 / n))


def emulation(sample: Sample, options: Options) -> Outcome:
    if sample.emulation:
        return _through_emulator(sample, options)
    return _continuous(sample, options) if sample.continuous else _binary(sample, options)


def _through_emulator(sample: Sample, options: Options) -> Outcome:
    """Each condition's own test, with the emulator's error in it, joined by Bonferroni."""
    found = mean_differences(sample, options) if sample.continuous else ShareDifferences.of(sample)
    p_values = np.where(sample.extrapolated, np.nan, found.p_value())
    each = {int(c): Outcome(p_value=p_values[c]) for c in np.flatnonzero(np.isfinite(p_values))}
    return bonferroni(each, sample.n_conditions)


def _continuous(sample: Sample, options: Options) -> Outcome:
    """The statistic is the deviance of the live runs under the simulation's predictive t distribution."""
    labels = Relabelling(sample, options)
    values, m = labels.centred(), labels.n_sim
    squares = labels.pooled_sums(values**2)
    # The floor keeps a relabelling whose simulated runs all tie from being infinitely extreme.
    floor = np.maximum(1e-3 * squares / labels.size, 1e-300)
    counted = np.where(m > 1, m, 0)[labels.stratum]

    def surprise(live: Ints) -> Floats:
        chosen = values[live]
        mean = -labels.stratum_sums(chosen) / m
        ss = np.maximum(squares - labels.stratum_sums(chosen**2) - m * mean**2, floor)
        scaled = (chosen - mean[:, labels.stratum]) ** 2 / (ss * (1 + 1 / m))[:, labels.stratum]
        return np.asarray(np.log1p(scaled) @ counted)

    margins = prediction_margins(sample, options.alpha)[sample.live.stratum]
    details = {
        "outside": int(np.sum(np.abs(sample.differences) > margins)),
        "compared": int(np.isfinite(margins).sum()),
    }
    return replace(tested(labels.apply(surprise, rising=False), options), details=details)


def _binary(sample: Sample, options: Options) -> Outcome:
    """A stratum's live successes are predicted by the beta-binomial distribution, with Jeffreys' prior."""
    labels = Relabelling(sample, options)
    values, n, m = labels.values, labels.n_live, labels.n_sim
    successes = labels.pooled_sums(values)

    def surprise(live: Ints) -> Floats:
        x = labels.stratum_sums(values[live])
        a, b = successes - x + 0.5, m - (successes - x) + 0.5
        log_mass = special.betaln(x + a, n - x + b) - special.betaln(a, b) - special.betaln(x + 1, n - x + 1)
        return np.asarray(-2 * np.sum(log_mass - np.log(n + 1), axis=1))

    live, sim = hits(sample)
    shape = n, sim + 0.5, m - sim + 0.5
    tail = np.minimum(stats.betabinom.cdf(live, *shape), stats.betabinom.sf(live - 1, *shape))
    details = {"outside": int(np.sum(tail < options.alpha / 2)), "compared": sample.n_strata, "counts": True}
    return replace(tested(labels.apply(surprise, rising=False), options), details=details)
