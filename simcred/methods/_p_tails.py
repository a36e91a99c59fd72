"""Tests on p-tails: where each live run falls among its own simulation runs (handbook, appendix 2b).

A p-tail here is a mid-rank, (runs above + half the ties + 1/2) / (runs + 1), so it is never 0 or 1. The
handbook's chi-squared and Kolmogorov references assume continuous, independent p-tails; relabelling does not.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from simcred.methods._groups import group_order
from simcred.methods._outcome import Options, Outcome
from simcred.methods._permutation import Relabelling, group_starts, tested, tested_by_condition
from simcred.methods._sample import Floats, Ints, Sample, split


def _tails(labels: Relabelling) -> Callable[[Ints], Floats]:
    values = labels.values
    is_first = np.diff(values, prepend=np.nan) != 0
    is_first[labels.start] = True
    tie = np.cumsum(is_first) - 1
    first = np.flatnonzero(is_first)
    pooled_rank = ((first + np.append(first[1:], len(values)) - 1) / 2)[tie]
    columns = np.arange(len(labels.stratum))
    sim_before = (labels.start - labels.first_column)[labels.stratum]
    n_sim = labels.n_sim[labels.stratum]

    def tails(live: Ints) -> Floats:
        live_rank = columns if len(first) == len(values) else _mid_ranks(tie[live])
        below = pooled_rank[live] - live_rank - sim_before
        return np.asarray((n_sim - below + 0.5) / (n_sim + 1))

    return tails


def _mid_ranks(rising: Ints) -> Floats:
    """Each entry's position in its sorted row, averaged over its ties."""
    columns = np.arange(rising.shape[1])
    first = np.maximum.accumulate(np.where(np.diff(rising, prepend=-1) != 0, columns, 0), axis=1)
    last = np.where(np.diff(rising, append=-1) != 0, columns, len(columns))
    return np.asarray((first + np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]) / 2)


def p_tails(sample: Sample) -> Floats:
    """For each live run, in recorded order, the share of its simulation runs that lie above it."""
    labels = Relabelling(sample, Options(alpha=0.05))
    tails = _tails(labels)(labels.observed[np.newaxis])[0]
    return np.asarray(tails[np.searchsorted(labels.observed, sample.live_places)])


def fisher_combined(sample: Sample, options: Options) -> Outcome:
    labels = Relabelling(sample, options)
    tails = _tails(labels)
    starts = group_starts(sample.condition_of[labels.stratum])

    def by_condition(live: Ints) -> Floats:
        upper = tails(live)
        p = 2 * np.minimum(upper, 1 - upper) if options.tail == "both" else upper
        return np.add.reduceat(-2 * np.log(1 - p if options.tail == "lower" else p), starts, axis=1)

    nulls = labels.apply(by_condition)
    outcome = tested(nulls.sum(axis=1), options)
    details = {
        "tail": options.tail,
        "mean_p_tail": float(tails(labels.observed[np.newaxis]).mean()),
        "chi_squared_p_value": float(special.chdtrc(2 * sample.n_live, outcome.statistic)),
    }
    return replace(outcome, details=details, by_condition=tested_by_condition(sample, nulls))


def uniform_distance(rising: Floats) -> Floats:
    """Kolmogorov's distance of each sorted row from the uniform distribution."""
    n = rising.shape[1]
    return np.asarray(np.abs(rising - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n)


def uniformity(sample: Sample, options: Options) -> Outcome:
    labels = Relabelling(sample, options)
    tails = _tails(labels)
    outcome = tested(labels.apply(lambda live: uniform_distance(np.sort(tails(live)))), options)
    asymptotic = float(special.kolmogorov(np.sqrt(sample.n_live) * outcome.statistic))
    return replace(outcome, details={"asymptotic_p_value": asymptotic})


def area_metric(sample: Sample, options: Options) -> Outcome:
    """The area between the pooled p-tails' distribution and the uniform (Ferson, Oberkampf, Ginzburg, 2008).

    Few runs leave an area even when the model is perfect; the relabellings show how much.
    """
    labels = Relabelling(sample, options)
    tails = _tails(labels)
    edges = np.linspace(0, 1, sample.n_live + 1)

    def area(live: Ints) -> Floats:
        rising = np.sort(tails(live))
        start, end = edges[:-1] - rising, edges[1:] - rising
        return np.asarray(np.sum(end * np.abs(end) - start * np.abs(start), axis=1) / 2)

    null = labels.apply(area)
    perfect = {"perfect_mean": null.mean(), "perfect_limit": np.quantile(null, 1 - options.alpha)}
    return replace(tested(null, options), details=perfect)


def contour_p_tails(sample: Sample, options: Options) -> Outcome:
    """Fisher's combination of the shares of simulated misses that lie in sparser parts of the plane.

    Density is estimated from the distance to the k-th nearest miss, live or simulated, after whitening. That
    follows a cloud of any shape, and treats both kinds of run alike, so relabelling stays exact.
    """
    assert sample.live.points is not None and sample.sim.points is not None
    points = np.vstack([sample.live.points, sample.sim.points])
    strata = np.concatenate([sample.live.stratum, sample.sim.stratum])
    sparseness = np.empty(len(points))
    sparseness[group_order(strata, sample.n_strata)] = np.concatenate(
        [
            _neighbour_distance(cloud, int(n_live))
            for cloud, n_live in zip(
                split(points, strata, sample.n_strata), sample.live_strata.n, strict=True
            )
        ]
    )
    live, sim = np.split(sparseness, [sample.n_live])
    return replace(fisher_combined(sample.with_values(live, sim), replace(options, tail="upper")), null=None)


def _neighbour_distance(cloud: Floats, n_live: int) -> Floats:
    """k exceeds the number of live runs, so that they cannot form a dense cluster of their own."""
    centred = cloud - cloud.mean(axis=0)
    u, s, _ = np.linalg.svd(centred, full_matrices=False)
    white = u * (s > 1e-12 * s.max())
    k = min(max(round(np.sqrt(len(cloud))), n_live), len(cloud) - 1)
    return np.asarray(np.round(KDTree(white).query(white, k=[k + 1])[0][:, 0], 12))
