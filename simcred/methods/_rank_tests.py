"""Wilcoxon's (1945) rank tests."""

from dataclasses import replace

import numpy as np
from scipy import stats

from simcred.methods._outcome import Check, Options, Outcome, effect
from simcred.methods._permutation import Relabelling, tested
from simcred.methods._sample import Sample


def rank_sum(sample: Sample, options: Options) -> Outcome:
    """Mann and Whitney's U, with ranks taken within strata and weighted as van Elteren (1960) did."""
    labels = Relabelling(sample, options)
    ranks = np.concatenate([stats.rankdata(part) for part in np.split(labels.values, labels.start[1:])])
    scores = ranks / np.repeat(labels.size + 1, labels.size) - 0.5
    null = labels.apply(lambda live: np.abs(scores[live].sum(axis=1)))
    u = float(ranks[labels.observed].sum() - np.sum(labels.n_live * (labels.n_live + 1) / 2))
    above = u / float(np.sum(labels.n_live * labels.n_sim))
    return replace(tested(null, options), statistic=u, estimate=above, estimate_of="chance_above")


def signed_rank(sample: Sample, options: Options) -> Outcome:
    """The statistic is the sum of the positive differences' ranks. Zero differences are left out.

    The p-value is exact, ties included, up to 200 differences, and from the normal approximation beyond.
    """
    scale = np.abs(sample.live.values).max() or 1.0
    differences = np.round(sample.differences / scale, 12)
    differences = differences[differences != 0]
    if not len(differences):
        return Outcome()
    ranks = stats.rankdata(np.abs(differences))
    positive = float(ranks[differences > 0].sum())
    if len(ranks) > 200:
        p_value = float(stats.wilcoxon(differences, method="approx", correction=True).pvalue)
    else:
        mass = np.ones(1)
        for doubled in np.rint(2 * ranks).astype(int):
            mass = (np.pad(mass, (0, doubled)) + np.pad(mass, (doubled, 0))) / 2
        p_value = min(1.0, 2 * float(mass[: round(2 * min(positive, ranks.sum() - positive)) + 1].sum()))
    least = min(1.0, 2.0 ** (1 - len(ranks)))
    checks = (Check("can_reject", least <= options.alpha, {"least_p": least}),)
    median = effect(sample, float(np.median(sample.differences)), np.nan, of="median")
    return Outcome(positive, p_value, checks=checks, **median)
