"""Each condition's difference of proportions.

Independent runs get Newcombe's (1998) hybrid score interval with continuity correction. Matched runs get
Bonett and Price's (2012) adjusted interval, with Student's quantile and a continuity correction, without
which it covers too rarely with few runs. P-values are exact.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from simcred.methods._differences import Basis, simulated_value
from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Bools, Floats, Sample, divide, split, total


def z_quantile(alpha: Floats | float) -> Floats:
    """The two-sided critical value."""
    return np.asarray(-special.ndtri(alpha / 2))


def wilson(share: Floats, n: Floats, alpha: Floats | float) -> tuple[Floats, Floats]:
    """Wilson's score interval with continuity correction. With n infinite it is the share itself."""
    z2 = z_quantile(alpha) ** 2 / n

    def lower(p: Floats) -> Floats:
        p = np.maximum(p - 0.5 / n, 0)
        bound = (p + z2 / 2 - np.sqrt(z2 * p * (1 - p) + z2**2 / 4)) / (1 + z2)
        # Within a few events of 0 the score bound is too high; the Poisson bound is exact there
        # (Brown, Cai and DasGupta, 2001).
        events = p * np.minimum(n, 1e15) + 0.5
        few, events, level, runs = np.broadcast_arrays(events < 3.5, events, alpha / 2, n)
        poisson = np.ones(few.shape)
        poisson[few] = special.gammaincinv(events[few], level[few]) / runs[few]
        return np.clip(np.minimum(bound, poisson), 0, 1)

    return lower(share), 1 - lower(1 - share)


def newcombe(
    live: Floats, n_live: Floats, sim: Floats, n_sim: Floats, alpha: Floats | float
) -> tuple[Floats, Floats]:
    (live_low, live_high), (sim_low, sim_high) = wilson(live, n_live, alpha), wilson(sim, n_sim, alpha)
    return (
        live - sim - np.hypot(live - live_low, sim_high - sim),
        live - sim + np.hypot(live_high - live, sim - sim_low),
    )


def hits(sample: Sample) -> tuple[Floats, Floats]:
    """The live and the simulated successes in each stratum."""
    live, sim = sample.live_strata, sample.sim_strata
    return np.rint(live.n * live.mean), np.rint(sim.n * sim.mean)


def exact_p_values(sample: Sample) -> Floats:
    """Twice the smaller tail of each condition's live successes, given each stratum's total successes.

    This is Fisher's exact test for one stratum and McNemar's exact test for matched pairs.
    """
    live, sim = hits(sample)
    n, size = sample.live_strata.n, sample.live_strata.n + sample.sim_strata.n
    tails = np.full(sample.n_conditions, np.nan)
    alone = np.bincount(sample.condition_of)[sample.condition_of] == 1
    shape = size[alone], (live + sim)[alone], n[alone]
    tails[sample.condition_of[alone]] = np.minimum(
        stats.hypergeom.cdf(live[alone], *shape), stats.hypergeom.sf(live[alone] - 1, *shape)
    )
    table = np.column_stack([live, size, live + sim, n])[~alone]
    for condition, strata in enumerate(split(table, sample.condition_of[~alone], sample.n_conditions)):
        if len(strata):
            mass, observed = _mass_of_sum(strata[:, 1:]), int(strata[:, 0].sum())
            tails[condition] = min(mass[: observed + 1].sum(), mass[observed:].sum())
    return np.asarray(np.minimum(2 * tails, 1))


def hypergeometric_log_mass(size: Floats, successes: Floats, drawn: Floats) -> Floats:
    """A row for each stratum: the log of the chance of 0, 1, 2... successes among those drawn."""

    def log_choose(n: Floats, k: Floats) -> Floats:
        logs = special.gammaln(n + 1) - special.gammaln(np.maximum(k, 0) + 1)
        return np.where((k >= 0) & (k <= n), logs - special.gammaln(np.maximum(n - k, 0) + 1), -np.inf)

    size, successes, drawn = (column[:, np.newaxis] for column in (size, successes, drawn))
    x = np.arange(drawn.max() + 1)
    ways = log_choose(successes, x) + log_choose(size - successes, drawn - x)
    return ways - log_choose(size, drawn)


def _mass_of_sum(strata: Floats) -> Floats:
    masses = list(np.exp(hypergeometric_log_mass(*strata.T)))
    while len(masses) > 1:
        pairs = zip(masses[::2], [*masses[1::2], np.ones(1)], strict=False)
        masses = [np.convolve(a, b) for a, b in pairs]
    return np.asarray(masses[0])


@dataclass(frozen=True)
class ShareDifferences:
    sample: Sample
    live: Floats
    sim: Floats
    n_live: Floats
    """NaN where there are none."""
    n_sim: Floats
    """The number of independent runs that would give the simulated share's precision."""
    mean_square: Floats
    """Of the live runs' differences from their own simulated shares."""
    matched: Bools

    @classmethod
    def of(cls, sample: Sample) -> "ShareDifferences":
        size, live = sample.n_conditions, sample.live_conditions
        n = np.where(live.n > 0, live.n, np.nan)
        n_sim = divide(n**2, total(sample.condition_of, sample.live_strata.n**2 / sample.sim_strata.n, size))
        squares = total(sample.live_condition, sample.differences**2, size)
        matched = (np.bincount(sample.condition_of, minlength=size) == n) & (n > 1)
        n_sim = n_sim * np.inf if sample.deterministic else n_sim
        sim = simulated_value(sample)
        if sample.emulation:
            share = sample.live_strata.n / n[sample.condition_of]
            n_sim = divide(1.0, total(sample.condition_of, share / np.sqrt(sample.emulation.runs), size) ** 2)
            matched = np.zeros(size, dtype=bool)
        return cls(sample, live.mean, sim, n, n_sim, squares / n, matched)

    @property
    def centre(self) -> Floats:
        return self.live - self.sim

    @property
    def basis(self) -> NDArray[Any]:
        return np.select(
            [np.isnan(self.n_live), self.sample.predicted, self.matched],
            [Basis.NO_RUNS, Basis.EMULATOR, Basis.PAIRS],
            Basis.OWN_RUNS,
        )

    def interval(self, alpha: float, n_live: Floats | None = None) -> tuple[Floats, Floats]:
        n = self.n_live if n_live is None else n_live
        low, high = newcombe(self.live, n, self.sim, self.n_sim, alpha)
        centre, margin = _adjusted(self.centre, self.mean_square, n, alpha)
        low = np.where(self.matched, np.minimum(centre - margin, self.centre), low)
        high = np.where(self.matched, np.maximum(centre + margin, self.centre), high)
        return np.maximum(low, -1), np.minimum(high, 1)

    def p_value(self) -> Floats:
        if self.sample.emulation:
            return self._inverted()
        p_values = exact_p_values(self.sample)
        if not self.sample.deterministic:
            return p_values
        # A deterministic model gives its outcome probability 1, which one contrary live run refutes.
        return np.where(self.matched | np.isnan(p_values), p_values, self.mean_square == 0)

    def _inverted(self) -> Floats:
        """The smallest alpha at which the interval excludes 0: an emulated share has no counts to test."""
        covers, excludes = np.full(len(self.live), -50.0), np.zeros(len(self.live))
        for _ in range(30):
            middle = (covers + excludes) / 2
            low, high = newcombe(self.live, self.n_live, self.sim, self.n_sim, np.exp(middle))
            found = (low > 0) | (high < 0)
            covers, excludes = np.where(found, covers, middle), np.where(found, middle, excludes)
        return np.where(np.isnan(self.n_live), np.nan, np.exp(excludes))

    def power(self, lower: Floats, upper: Floats, alpha: float) -> Floats:
        """The lesser of the chances of detecting a live share that is delta higher and delta lower."""
        up, down = (self._power_above(share, upper, alpha) for share in (self.sim, 1 - self.sim))
        # A direction in which the simulated share has no room to be wrong by delta does not count.
        room_up, room_down = (
            wilson(share, self.n_sim, alpha)[0] + upper <= 1 for share in (self.sim, 1 - self.sim)
        )
        unmatched = np.select([room_up & ~room_down, room_down & ~room_up], [up, down], np.minimum(up, down))
        mean_square = np.maximum(self.mean_square, upper)
        centre, margin = _adjusted(upper, mean_square, self.n_live, alpha)
        error = np.sqrt((mean_square - upper**2) * self.n_live) / (self.n_live + 2)
        return np.where(self.matched, special.ndtr((centre - margin) / error), unmatched)

    def _power_above(self, sim: Floats, delta: Floats, alpha: float) -> Floats:
        """Binomial in the live runs, averaged over the sampling error of the simulated share."""
        n = np.nan_to_num(self.n_live, nan=1)
        sim = np.minimum(sim, 1 - delta)
        quantiles = special.ndtri((np.arange(15) + 0.5) / 15)[:, np.newaxis]
        observed = np.clip(sim + quantiles * np.sqrt(sim * (1 - sim) / self.n_sim), 0, 1)
        too_few, enough = np.zeros(observed.shape), np.broadcast_to(n + 1, observed.shape)
        for _ in range(int(np.log2(n.max(initial=1))) + 1):
            middle = np.floor((too_few + enough) / 2)
            detected = newcombe(middle / n, n, observed, self.n_sim, alpha)[0] > 0
            too_few, enough = np.where(detected, too_few, middle), np.where(detected, middle, enough)
        return np.asarray(special.bdtrc(enough - 1, n.astype(np.intp), sim + delta).mean(axis=0))


def _adjusted(mean: Floats, mean_square: Floats, n: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Centre and margin after adding one difference of +1 and one of -1."""
    centre = mean * n / (n + 2)
    variance = ((mean_square * n + 2) / (n + 2) - centre**2) / (n + 2)
    return centre, t_quantile(n + 1, alpha) * np.sqrt(variance) + 0.5 / n
