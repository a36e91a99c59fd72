"""Tests on tables of counts, for binary and categorical responses (handbook, appendix 4)."""

from dataclasses import replace
from math import prod

import numpy as np
from scipy import special, stats

from simcred.methods._outcome import Check, Options, Outcome, bonferroni
from simcred.methods._permutation import Relabelling, p_value, tested
from simcred.methods._proportions import exact_p_values, hits
from simcred.methods._sample import Floats, Ints, Sample, divide

_MOST_TABLES = 200_000


def _counts(values: Floats, group: Ints, groups: int, classes: int) -> Ints:
    return np.bincount(group * classes + values.astype(np.intp), minlength=groups * classes).reshape(
        groups, -1
    )


def fisher_exact(sample: Sample, options: Options) -> Outcome:
    """In each condition; with more than two classes, Freeman and Halton's (1951) extension."""
    classes, size = max(len(sample.classes), 2), sample.n_conditions
    live = _counts(sample.live.values, sample.live_condition, size, classes)
    sim = _counts(sample.sim.values, sample.sim_condition, size, classes)
    outcomes = {int(c): _exact(live[c], sim[c], options) for c in np.unique(sample.condition_of)}
    if sample.distribution == "binary":
        outcomes = {c: _with_odds(outcome, live[c], sim[c], options.alpha) for c, outcome in outcomes.items()}
    return bonferroni(outcomes, size)


def _exact(live: Ints, sim: Ints, options: Options) -> Outcome:
    """The chance of a table no likelier than this one: summed over all tables, or sampled if too many."""
    totals, n = live + sim, int(live.sum())
    order = np.argsort(totals)
    totals, live = totals[order], live[order]
    ranges = [int(min(count, n)) + 1 for count in totals[:-1]]

    def log_mass(tables: Ints) -> Floats:
        ways = (
            special.gammaln(totals + 1) - special.gammaln(tables + 1) - special.gammaln(totals - tables + 1)
        )
        size = totals.sum()
        return np.asarray(ways.sum(axis=-1) + special.betaln(n + 1, size - n + 1) + np.log(size + 1))

    observed = float(log_mass(live))
    if prod(ranges) > _MOST_TABLES and len(ranges) > 1:
        drawn = options.generator("fisher_exact").multivariate_hypergeometric(
            totals, n, size=options.draws(1)
        )
        return Outcome(np.exp(observed), float(p_value(-np.append(observed, log_mass(drawn)))))
    free = np.indices(ranges).reshape(len(ranges), -1).T
    tables = np.column_stack([free, n - free.sum(axis=1)])
    logs = log_mass(tables[(tables[:, -1] >= 0) & (tables[:, -1] <= totals[-1])])
    p, least = (min(1.0, float(np.exp(logs[logs <= cut + 1e-7]).sum())) for cut in (observed, logs.min()))
    checks = (Check("can_reject", least <= options.alpha, {"least_p": least}),)
    return Outcome(np.exp(observed), p, checks=checks)


def _with_odds(outcome: Outcome, live: Ints, sim: Ints, alpha: float) -> Outcome:
    """The conditional odds ratio of simulated to live, the way round that the handbook has it."""
    odds = stats.contingency.odds_ratio([sim[::-1], live[::-1]])
    return replace(
        outcome,
        statistic=odds.statistic,
        estimate=odds.statistic,
        interval=odds.confidence_interval(1 - alpha),
        estimate_of="odds_ratio_sim_to_live",
    )


def chi_squared(sample: Sample, options: Options) -> Outcome:
    """Pearson's statistic, with expected counts taken stratum by stratum, and a p-value by relabelling."""
    labels = Relabelling(sample, options)
    values, classes = labels.values, max(len(sample.classes), 2)
    totals = _counts(values, np.repeat(np.arange(sample.n_strata), labels.size), sample.n_strata, classes)
    present = np.flatnonzero(totals.sum(axis=0))
    expected = ((labels.n_live / labels.size) @ totals)[present]
    weights = 1 / expected + 1 / (totals.sum(axis=0)[present] - expected)

    def statistic(live: Ints) -> Floats:
        chosen = values[live]
        observed = np.column_stack([np.sum(chosen == category, axis=1) for category in present])
        return np.asarray((observed - expected) ** 2 @ weights)

    outcome = tested(labels.apply(statistic), options)
    asymptotic = float(special.chdtrc(max(len(present) - 1, 1), outcome.statistic))
    return replace(outcome, details={"asymptotic_p_value": asymptotic})


def odds_permutation(sample: Sample, options: Options) -> Outcome:
    """Mantel and Haenszel's odds ratio, with half a run added to each cell so that it is always finite."""
    labels = Relabelling(sample, options)
    values, n, m = labels.values, labels.n_live, labels.n_sim
    successes, half = labels.pooled_sums(values), 0.5 / sample.n_strata

    def log_odds(live: Ints) -> Floats:
        x = labels.stratum_sums(values[live])
        y = successes - x
        above, below = (x + half) * (m - y + half), (n - x + half) * (y + half)
        return np.asarray(np.log((above @ (1 / labels.size)) / (below @ (1 / labels.size))))

    logs = labels.apply(log_odds)
    # Centred on their median, since the halves pull the ratio away from 1 when the two sizes differ.
    outcome = tested(np.abs(logs - np.median(logs)), options)
    return replace(outcome, statistic=np.exp(logs[0]), estimate=np.exp(logs[0]), estimate_of="odds_ratio")


def detection_probabilities(sample: Sample, options: Options) -> Outcome:
    """Kleijnen (1995), equations 8 to 15: each object and scenario is a condition, joined by Bonferroni.

    His z is reported, with its two-sided normal p-value. The decision rests on the exact p-value, because
    the normal one is far too small in the tails that Bonferroni reaches with few field runs.
    """
    live, sim = sample.live_conditions, sample.sim_conditions
    size = live.n + sim.n
    pooled = np.bincount(sample.condition_of, np.add(*hits(sample)), sample.n_conditions) / np.maximum(
        size, 1
    )
    variance = divide(pooled * (1 - pooled) * size**2, (size - 1) * live.n * sim.n)
    difference = live.mean - sim.mean
    z, exact = np.nan_to_num(divide(difference, np.sqrt(variance))), exact_p_values(sample)
    normal = 2 * special.ndtr(-np.abs(z))
    outcomes = {
        int(c): Outcome(
            z[c],
            exact[c],
            difference[c],
            estimate_of="share_difference",
            details={"normal_p_value": normal[c]},
        )
        for c in np.unique(sample.condition_of)
    }
    return bonferroni(outcomes, sample.n_conditions)
