"""Tests that compare whole distributions, after scaling each stratum (handbook, appendix 2a)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from simcred.methods._groups import reduce_groups
from simcred.methods._outcome import Line, Options, Outcome
from simcred.methods._p_tails import fisher_combined, uniform_distance
from simcred.methods._permutation import (
    Relabelling,
    can_reject,
    group_starts,
    p_value,
    smallest_p,
    tested,
    tested_by_condition,
)
from simcred.methods._sample import Floats, Ints, Sample
from simcred.methods._scaling import pooled_scores
from simcred.methods._t_tests import shift_null


def _scores(labels: Relabelling) -> Floats:
    """Rounded, so that values tied across strata stay tied whatever the order of the arithmetic."""
    scores = pooled_scores(labels.sample)
    return np.round(scores, 10, out=scores)


class _Ties:
    """For scores that are sorted within each group: where the run of ties around a place starts and ends."""

    def __init__(self, rising: Floats, starts: Ints) -> None:
        repeats = np.append(False, rising[1:] == rising[:-1])
        repeats[starts] = False
        self._tied = repeats | np.append(repeats[1:], False)
        places = np.flatnonzero(self._tied)
        first = places[~repeats[places]]
        counts = np.diff(np.flatnonzero(~repeats[places]), append=len(places))
        # Only the entries of tied places are ever touched, which keeps a large table out of the cache.
        self._start, self._end = np.empty((2, len(rising)), dtype=np.int32)
        self._start[places], self._end[places] = np.repeat(first, counts), np.repeat(first + counts, counts)

    def around(self, places: Ints) -> tuple[Floats, Floats]:
        start = places.astype(np.float64)
        end, which = start + 1, np.flatnonzero(self._tied.take(places))
        tied = places.take(which)
        start.put(which, self._start.take(tied))
        end.put(which, self._end.take(tied))
        return start, end


def _ranked(scores: Floats, sizes: Ints) -> tuple[NDArray[np.int32], _Ties]:
    """Each pooled run's place when the groups of these sizes are sorted by score, and the ties there."""
    if len(sizes) == 1:
        order = np.argsort(scores)
    else:
        order = np.lexsort((scores, np.repeat(np.arange(len(sizes)), sizes)))
    place = np.empty(len(order), dtype=np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place, _Ties(scores.take(order), np.cumsum(sizes) - sizes)


def _ks_distance(labels: Relabelling, scores: Floats, group_of: Ints) -> Callable[[Ints], Floats]:
    """The two-sample distance within each group of strata, found from the live runs' places alone."""
    leading = group_starts(group_of)
    n_live, n_sim = (np.add.reduceat(n, leading).astype(np.float64) for n in (labels.n_live, labels.n_sim))
    if len(leading) == len(group_of):  # Each stratum is sorted already.
        place, ties = None, _Ties(scores, labels.start)
    else:
        place, ties = _ranked(scores, np.add.reduceat(labels.size, leading))
    starts = labels.first_column[leading]
    group = np.repeat(np.arange(len(leading)), n_live.astype(np.intp))
    # In units of 1 / (n_live * n_sim), so that the arithmetic is exact.
    n, size = n_live[group], (n_live + n_sim)[group]
    before = (np.arange(len(group)) - starts[group]) * size + labels.start[leading][group] * n
    through = before + size

    def distance(live: Ints) -> Floats:
        start, end = ties.around(live if place is None else np.sort(place.take(live)).astype(np.intp))
        gaps = np.maximum(through - end * n, start * n - before)
        return reduce_groups(np.maximum, gaps, starts) / (n_live * n_sim)

    return distance


def ks(sample: Sample, options: Options) -> Outcome:
    labels = Relabelling(sample, options)
    scores = _scores(labels)
    groupings = [np.zeros(sample.n_strata, dtype=np.intp)] + [sample.condition_of] * (sample.n_conditions > 1)
    distances = [_ks_distance(labels, scores, group_of) for group_of in groupings]
    nulls = labels.apply(lambda live: np.hstack([distance(live) for distance in distances]))
    outcome = replace(tested(nulls[:, 0], options), by_condition=tested_by_condition(sample, nulls[:, 1:]))
    if sample.n_strata == 1 and len(scores) <= 2000 and len(np.unique(scores)) == len(scores):
        exact = stats.ks_2samp(sample.live.values, sample.sim.values, method="exact")
        return replace(outcome, p_value=float(exact.pvalue))
    return outcome


def anderson_darling(sample: Sample, options: Options) -> Outcome:
    """Scholz and Stephens's (1987) statistic, their equation 6, which allows ties."""
    labels = Relabelling(sample, options)
    scores = _scores(labels)
    place, ties = _ranked(scores, np.array([len(scores)]))
    tie_end = ties.around(np.arange(len(scores)))[1]
    n, size = sample.n_live, len(scores)
    share = tie_end / size
    weight = np.where(tie_end < size, 1 / np.maximum(share * (1 - share), 1e-300), 0)
    is_last = tie_end == np.arange(1, size + 1)
    weight = np.where(is_last, np.diff(np.maximum.accumulate(tie_end * is_last), prepend=0) * weight, 0)
    # The live count is a step function, so its weighted squares reduce to tail sums at the live runs' places.
    tail, share_tail = (np.cumsum(w[::-1])[::-1] for w in (weight, weight * share))
    constant, steps = n**2 * np.sum(weight * share**2), 2 * np.arange(n) + 1

    def statistic(live: Ints) -> Floats:
        at = np.sort(place[live])
        return np.asarray(
            (tail[at] @ steps - 2 * n * share_tail[at].sum(axis=1) + constant) / (n * (size - n))
        )

    return tested(labels.apply(statistic), options)


def parametric_ks(sample: Sample, options: Options) -> Outcome:
    """The live runs against the normal distribution fitted to all the runs of their stratum.

    The handbook sets all the runs against that fit. With a hundred simulated runs to each live one, that
    would test only the simulation's shape, which the shape check does.
    """
    labels = Relabelling(sample, options)
    fitted = special.ndtr(_scores(labels))
    return tested(labels.apply(lambda live: uniform_distance(np.sort(fitted[live]))), options)


def _quantile_test(sample: Sample, options: Options, quantiles: list[float]) -> Outcome:
    labels = Relabelling(sample, options)
    scores = _scores(labels)
    rising = np.sort(scores)

    def smaller_tail(live: Ints) -> Floats:
        chosen = scores[live]
        cuts = np.quantile(chosen, quantiles, axis=1)
        # Counting below each side of a cut gives ties half weight, whatever the rounding error.
        sides = np.array([cuts - 1e-8, cuts + 1e-8])
        pooled = np.searchsorted(rising, sides).sum(axis=0)
        own = np.sum(chosen < sides[..., np.newaxis], axis=(0, -1))
        below = (pooled - own) / (2 * sample.n_sim)
        return np.asarray(np.minimum(below, 1 - below).min(axis=0))

    null = labels.apply(smaller_tail)
    return replace(tested(-null, options), statistic=null[0])


def empirical_median(sample: Sample, options: Options) -> Outcome:
    """The handbook's empirical test 1: how far out in the simulation the live median lies."""
    return _quantile_test(sample, options, [0.5])


def empirical_quartiles(sample: Sample, options: Options) -> Outcome:
    """The handbook's empirical test 2: the same for the more extreme of the live quartiles."""
    return _quantile_test(sample, options, [0.25, 0.75])


def combo(sample: Sample, options: Options) -> Outcome:
    """The smallest p-value of the t, K-S and Fisher tests, set against its own permutation distribution."""
    distance, fisher = ks(sample, options).null, fisher_combined(sample, options).null
    assert distance is not None and fisher is not None
    parts = {"mean": shift_null(sample, options), "distribution": distance, "p-tails": fisher}
    null = smallest_p(list(parts.values()))
    terms = tuple(Line(name, p_value=float(p_value(part))) for name, part in parts.items())
    checks = (can_reject(null, options.alpha),)
    return Outcome(-null[0], float(p_value(null)), terms=terms, checks=checks, null=null)
