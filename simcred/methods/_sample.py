"""One response's runs, arranged for comparison.

A *condition* gets a verdict. A *stratum* is a set of live and simulated runs made under the same inputs,
which a valid model makes interchangeable: a whole condition or, with matching, one live run and its own
simulation runs. Every stratum lies in one condition and holds both live and simulated runs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simcred.methods._groups import Groups, smallest_step

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Distribution = Literal["symmetric", "skewed", "binary", "categorical"]
Structure = Literal["univariate", "distributed", "designed", "trace"]


def total(group: Ints, values: Floats | Ints | Bools, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(group, weights=values, minlength=size).astype(np.float64, copy=False)


def divide(top: Floats | Ints | float, bottom: Floats | Ints | float) -> Floats:
    """A quotient that is NaN, without a warning, where the divisor is not positive."""
    return np.asarray(top / np.where(np.asarray(bottom) > 0, bottom, np.nan), dtype=np.float64)


@dataclass(frozen=True)
class Moments:
    """Count, mean and sum of squared deviations of each group. An empty group's mean is NaN."""

    n: Floats
    mean: Floats
    ss: Floats

    @classmethod
    def of(cls, values: Floats, group: Ints, size: int) -> "Moments":
        n = np.bincount(group, minlength=size).astype(np.float64)
        return cls._about_means(n, values, None, group)

    def merged(self, group: Ints, size: int) -> "Moments":
        return self._about_means(total(group, self.n, size), self.mean, self, group)

    @classmethod
    def _about_means(cls, n: Floats, values: Floats, parts: "Moments | None", group: Ints) -> "Moments":
        """The values are single runs, or the means of `parts`."""

        def sums(each: Floats) -> Floats:
            return total(group, parts.n * each if parts else each, len(n))

        rough = divide(sums(values), n)
        deviations = values - rough[group]
        error = divide(sums(deviations), n)  # of the first sum
        ss = sums(deviations * deviations) - n * error**2 + (total(group, parts.ss, len(n)) if parts else 0)
        # Equal values leave a residue of rounding error, which must not count as spread.
        return cls(n, rough + error, np.where(ss > n * (1e-14 * rough) ** 2, ss, 0.0))

    @property
    def variance(self) -> Floats:
        return divide(self.ss, self.n - 1)


@dataclass(frozen=True)
class Runs:
    """The live or the simulated runs, in recorded order."""

    recorded: Floats
    """In the response's own unit."""
    values: Floats
    """On the scale of the analysis: logarithms for a skewed response, else as recorded."""
    stratum: Ints
    summary: Moments | None = None
    """Set when each entry is the mean of several runs that are not themselves available."""
    points: Floats | None = None
    """Each run's two coordinates, for a miss in a plane."""

    @cached_property
    def step(self) -> float:
        """The smallest between recorded values."""
        return smallest_step(self.recorded)

    def moments(self, group: Ints, size: int) -> Moments:
        return self.summary.merged(group, size) if self.summary else Moments.of(self.values, group, size)


@dataclass(frozen=True)
class Column:
    """One factor's setting in each condition: a level's index, or a number if `levels` is None."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None


@dataclass(frozen=True)
class Emulation:
    """By stratum, where each has one simulated value that is an estimate of the simulation's mean."""

    error_variance: Floats
    error_df: Floats
    noise_variance: Floats
    """Of one simulation run about that mean."""
    runs: Floats
    """For a binary response: how many independent runs would give the estimate its precision."""
    predicted: Bools
    """The estimate is the emulator's, not the mean of runs made at the setting."""
    extrapolated: Bools


@dataclass(frozen=True)
class Sample:
    distribution: Distribution
    structure: Structure
    live: Runs
    sim: Runs
    condition_of: Ints
    """Each stratum's condition, in rising order. A condition that lacks either kind of run has no stratum."""
    n_conditions: int
    factors: tuple[Column, ...] = ()
    deterministic: bool = False
    """The model has no randomness, so a stratum's simulated value is exact."""
    matched: bool = False
    classes: tuple[str, ...] = ()
    confounded: Bools | None = None
    """By condition: its live and simulated runs share a bin, but lie at different settings within it."""
    emulation: Emulation | None = None
    """Set where an emulator stands in for the simulation; `deterministic` is then true of its values."""

    @property
    def n_strata(self) -> int:
        return len(self.condition_of)

    @property
    def continuous(self) -> bool:
        return self.distribution in ("symmetric", "skewed")

    @property
    def summarised(self) -> bool:
        return self.live.summary is not None or self.sim.summary is not None

    @cached_property
    def live_condition(self) -> Ints:
        """Each live run's condition."""
        return self.condition_of[self.live.stratum]

    @cached_property
    def sim_condition(self) -> Ints:
        return self.condition_of[self.sim.stratum]

    @cached_property
    def live_strata(self) -> Moments:
        return self.live.moments(self.live.stratum, self.n_strata)

    @cached_property
    def sim_strata(self) -> Moments:
        return self.sim.moments(self.sim.stratum, self.n_strata)

    @cached_property
    def live_conditions(self) -> Moments:
        return self.live_strata.merged(self.condition_of, self.n_conditions)

    @cached_property
    def sim_conditions(self) -> Moments:
        return self.sim_strata.merged(self.condition_of, self.n_conditions)

    @property
    def n_live(self) -> int:
        return int(self.live_strata.n.sum())

    @property
    def n_sim(self) -> int:
        return int(self.sim_strata.n.sum())

    @cached_property
    def differences(self) -> Floats:
        """Each live run minus the simulated mean of its stratum."""
        return self.live.values - self.sim_strata.mean[self.live.stratum]

    @property
    def one_stratum_each(self) -> bool:
        """No condition is split into several strata."""
        return len(np.unique(self.condition_of)) == self.n_strata

    @property
    def independent_differences(self) -> bool:
        """No two live runs share a simulated mean that has an error of its own."""
        return self.live.summary is None and (self.deterministic or bool(np.all(self.live_strata.n == 1)))

    @property
    def paired(self) -> bool:
        """Each live run has one simulated value to be set against."""
        single = self.deterministic or bool(np.all(self.sim_strata.n == 1))
        return self.n_strata > 0 and single and self.independent_differences

    @property
    def replicated(self) -> bool:
        """The simulation shows its own spread somewhere."""
        return bool(np.any(self.sim_strata.ss > 0))

    @cached_property
    def pooled(self) -> Groups:
        """The live and the simulated values together, sorted within each stratum."""
        values = np.concatenate([self.live.values, self.sim.values])
        strata = np.concatenate([self.live.stratum, self.sim.stratum])
        return Groups.of(values, strata, self.n_strata).sorted()

    @cached_property
    def live_places(self) -> Ints:
        """Each live run's place in `pooled`. Among equal values the live runs come first."""
        first = self.pooled.first_place(self.live.values, self.live.stratum)
        order = np.argsort(first, kind="stable")
        rising = first[order]
        places = np.empty_like(first)
        places[order] = rising + np.arange(len(first)) - np.searchsorted(rising, rising)
        return places

    def anywhere(self, by_stratum: Bools) -> Bools:
        """For each condition, whether any of its strata is marked."""
        return total(self.condition_of, by_stratum, self.n_conditions) > 0

    @property
    def predicted(self) -> Bools:
        """The conditions whose simulated value comes from an emulator."""
        return self.anywhere(self.emulation.predicted if self.emulation else np.zeros(self.n_strata, bool))

    @property
    def extrapolated(self) -> Bools:
        return self.anywhere(self.emulation.extrapolated if self.emulation else np.zeros(self.n_strata, bool))

    def with_values(self, live: Floats, sim: Floats, distribution: Distribution = "symmetric") -> "Sample":
        """The same runs with other values."""
        return replace(
            self,
            distribution=distribution,
            live=replace(self.live, values=live),
            sim=replace(self.sim, values=sim),
        )

    def as_recorded(self) -> "Sample":
        return self._without_logarithms if self.distribution == "skewed" else self

    @cached_property
    def _without_logarithms(self) -> "Sample":
        return self.with_values(self.live.recorded, self.sim.recorded)

    def as_logarithms(self) -> "Sample":
        if self.distribution == "skewed":
            return self
        return self.with_values(np.log(self.live.recorded), np.log(self.sim.recorded), "skewed")


def split(values: Floats, group: Ints, size: int) -> list[Floats]:
    """Each group's values, in their recorded order."""
    return Groups.of(values, group, size).parts()
