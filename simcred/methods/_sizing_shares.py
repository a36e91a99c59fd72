"""The chances that a binary response's interval detects delta, and that it passes a valid model.

Independent runs are summed over the binomial counts of both sides. Matched runs are drawn many times over.
"""

from typing import cast

import numpy as np
from scipy import stats

from simcred.methods._outcome import Options
from simcred.methods._proportions import ShareDifferences, _adjusted, newcombe
from simcred.methods._sample import Floats, Sample
from simcred.methods._sizing_case import Case

_TAIL = 1e-7
_MOST_SIM_COUNTS = 60
_PAIR_DRAWS = 40_000
_NO_SAMPLE = cast(Sample, None)  # only p-values need one


def _shares(n: int, p: float, most: int | None = None) -> tuple[Floats, Floats]:
    """The likely shares of successes and their chances; neighbours are merged if there are over `most`."""
    low, high = stats.binom.ppf([_TAIL, 1 - _TAIL], n, p)
    counts = np.arange(low, high + 1)
    mass = stats.binom.pmf(counts, n, p)
    starts = np.arange(0, len(counts), -(-len(counts) // (most or len(counts))))
    weights = np.add.reduceat(mass, starts)
    return np.clip(np.add.reduceat(mass * counts, starts) / weights / n, 0, 1), weights


def _outcomes(
    case: Case, n: int, live_p: float, options: Options
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """For each outcome: its chance, its difference, its interval's ends, and what its power depends on."""
    assert case.p is not None
    if case.matched and n > 1:
        values, mass = _pair_differences(case, live_p)
        counts = options.generator("sizing").multinomial(n, mass, _PAIR_DRAWS)
        mean, mean_square = counts @ values / n, counts @ values**2 / n
        centre, margin = _adjusted(mean, mean_square, np.array(float(n)), options.alpha)
        low, high = np.minimum(centre - margin, mean), np.maximum(centre + margin, mean)
        return np.full(len(mean), 1 / len(mean)), mean, low, high, mean_square
    (live, live_mass), (sim, sim_mass) = _shares(n, live_p), _shares(case.sim_runs, case.p, _MOST_SIM_COUNTS)
    live = live[:, np.newaxis]
    low, high = newcombe(live, np.array(float(n)), sim, _sim_runs(case), options.alpha)
    return np.outer(live_mass, sim_mass), live - sim, low, high, sim


def _sim_runs(case: Case) -> Floats:
    return np.array([np.inf if case.exact else float(case.sim_runs)])


def flip_chances(p: Floats | float, live_p: Floats | float) -> tuple[Floats, Floats]:
    """The chances of turning a failure into a success, and the reverse, that make a share p into live_p."""
    tiny = np.finfo(float).tiny
    up, down = np.maximum(live_p - p, 0), np.maximum(p - live_p, 0)
    return np.asarray(up / np.maximum(1 - p, tiny)), np.asarray(down / np.maximum(p, tiny))


def _pair_differences(case: Case, live_p: float) -> tuple[Floats, Floats]:
    """What a live run less its own simulated share can be, and the chances.

    With chance `correlation` a scenario settles the outcome of all its runs; otherwise they are independent.
    """
    assert case.p is not None
    shares, mass = _shares(case.sim_runs, case.p, _MOST_SIM_COUNTS)
    up, down = flip_chances(case.p, live_p)
    free = (1 - case.correlation) * mass
    settled = case.correlation * np.array([(1 - case.p) * up, case.p * down, 1 - abs(live_p - case.p)])
    chances = np.concatenate([free * live_p, free * (1 - live_p), settled])
    return np.concatenate([1 - shares, -shares, [1, -1, 0]]), chances / chances.sum()


def share_detects(case: Case, n: int, options: Options) -> float:
    """The lesser over the directions in which the share has room to be wrong by delta."""
    assert case.p is not None
    either = (case.p + case.upper, case.p + case.lower)
    possible = [p for p in either if -1e-9 <= p <= 1 + 1e-9] or [float(case.p < 0.5)]
    outcomes = (_outcomes(case, n, min(max(p, 0), 1), options) for p in possible)
    return min(float(np.sum(mass * ((low > 0) | (high < 0)))) for mass, _, low, high, _ in outcomes)


def share_passes(case: Case, n: int, options: Options) -> float:
    assert case.p is not None
    mass, centre, low, high, seen = _outcomes(case, n, case.p, options)
    passes = (case.lower <= low) & (high <= case.upper)
    if options.acceptance:
        paired, one = case.matched and n > 1, np.ones(1)
        sim, mean_square = (case.p * one, seen) if paired else (seen, one)
        found = ShareDifferences(
            _NO_SAMPLE, sim, sim, n * one, _sim_runs(case), mean_square, np.array(paired)
        )
        powered = found.power(case.lower * one, case.upper * one, options.alpha) >= options.power
        passes |= powered & (low <= 0) & (high >= 0) & (np.abs(centre) < case.upper * (1 - 1e-9))
    return float(np.sum(mass * passes))
