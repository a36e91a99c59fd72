"""What every method takes, beside a sample, and what it gives back. NaN means "not computed"."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isfinite, nan
from typing import Literal, TypedDict
from zlib import crc32

import numpy as np

from simcred.methods._sample import Floats, Sample

Detail = bool | int | float | str


@dataclass(frozen=True)
class Percentile:
    """At least `share` of the outcomes lie on one side of `limit`."""

    share: float
    limit: float
    below: bool


@dataclass(frozen=True)
class Options:
    alpha: float
    power: float = 0.8
    acceptance: bool = True
    seed: tuple[int, ...] = (1,)
    resamples: int | None = None
    spread_ratio: float = 2
    random_model: bool = False
    """The plan says that the model is random."""
    tail: Literal["both", "upper", "lower"] = "both"
    quantile: float | None = None
    percentile: Percentile | None = None
    transform: Literal["log", "box_cox"] | None = None
    live_is_mean: bool = False
    known_sd: float | None = None
    normal_population: bool = True
    simultaneous: int = 1
    """How many inclusion intervals must hold together."""

    def generator(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that no result depends on what else runs, or when."""
        return np.random.default_rng([*self.seed, crc32(purpose.encode())])

    def draws(self, runs: int) -> int:
        """How many resamples of this many runs to take: 9,999, or fewer for large data."""
        if self.resamples:
            return self.resamples
        return int(max(min(10_000, 2_000_000 // max(runs, 1)), 1000, 10 / self.alpha)) - 1


@dataclass(frozen=True)
class Check:
    """An assumption, and whether it holds; None if the data cannot tell."""

    kind: str
    holds: bool | None
    values: Mapping[str, Detail] = field(default_factory=dict)


@dataclass(frozen=True)
class Line:
    """A part of a test, such as a regression term."""

    term: str
    statistic: float = nan
    p_value: float = nan
    estimate: float = nan
    interval: tuple[float, float] = (nan, nan)


@dataclass(frozen=True)
class Outcome:
    statistic: float = nan
    p_value: float = nan
    estimate: float = nan
    interval: tuple[float, float] = (nan, nan)
    estimate_of: str | None = None
    """A key for what `estimate` is."""
    details: Mapping[str, Detail] = field(default_factory=dict)
    terms: tuple[Line, ...] = ()
    checks: tuple[Check, ...] = ()
    by_condition: Mapping[int, "Outcome"] = field(default_factory=dict)
    null: Floats | None = None
    """A statistic under each of the shared relabellings, the observed one first. Large is extreme."""
    safe_p_value: float | None = None
    """Stands in for `p_value` in the overall test where that one may not hold its level."""
    counts: bool = True
    """Whether it tests "live and simulated data do not differ", and so is part of the overall test."""


class Effect(TypedDict):
    estimate: float
    interval: tuple[float, float]
    estimate_of: str


def effect(sample: Sample, centre: float, margin: float, of: str = "mean") -> Effect:
    """A difference with its interval, turned into a ratio where the analysis is on logarithms."""
    bounds = np.array([centre, centre - margin, centre + margin])
    kind = "difference"
    if sample.distribution == "skewed":
        bounds, kind = exp(bounds), "ratio"
    return Effect(estimate=bounds[0], interval=(bounds[1], bounds[2]), estimate_of=f"{of}_{kind}")


def exp(values: Floats) -> Floats:
    """Back from logarithms. A bound too wide for a float becomes the widest that can be shown."""
    return np.exp(np.minimum(values, 300))


def bonferroni(by_condition: Mapping[int, Outcome], n_conditions: int) -> Outcome:
    """One outcome from a test in each condition: the smallest p-value, times the number of tests."""
    if n_conditions == 1 and by_condition:
        return by_condition[0]
    tested = [outcome for outcome in by_condition.values() if isfinite(outcome.p_value)]
    doubts = {check.kind: check for each in by_condition.values() for check in each.checks if not check.holds}
    whole = Outcome(by_condition=by_condition, checks=tuple(doubts.values()))
    if not tested:
        return whole
    least = min(tested, key=lambda outcome: outcome.p_value)
    return replace(
        whole,
        statistic=least.statistic,
        p_value=min(1.0, least.p_value * len(tested)),
        details={"conditions_tested": len(tested)},
    )
