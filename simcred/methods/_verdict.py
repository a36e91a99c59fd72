"""From differences to verdicts, and from verdicts to a recommendation.

Two promises follow from the rules here. A valid model gets any `fail` with probability at most alpha. A
condition that is off by delta gets `pass` with probability at most max(alpha / 2, 1 - power).
Every comparison is written so that NaN makes it false, which leaves the condition inconclusive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simcred.methods._differences import Basis, MeanDifferences, mean_differences, simulated_value
from simcred.methods._outcome import Options
from simcred.methods._proportions import ShareDifferences
from simcred.methods._sample import Bools, Floats, Ints, Sample

Verdict = Literal["pass", "fail", "inconclusive"]
Recommendation = Literal["usable", "usable_with_limitations", "not_usable", "insufficient_evidence"]

# Round numbers, up to 8,000: the forecast is too rough for finer ones.
_MORE_RUNS = np.unique(np.rint(np.outer([1, 10, 100, 1000], [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8])))[
    :, np.newaxis
]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Assessment:
    """An entry for each condition, on the analysis scale: log ratios for a skewed response."""

    centre: Floats
    low: Floats
    high: Floats
    p_value: Floats
    power: Floats
    basis: NDArray[Any]
    within: Bools
    """The interval lies within delta."""
    accepted: Bools
    """The interval covers 0, with the power that the plan asks for."""
    stray: Bools
    """The condition's one live run speaks against the pass that the model would give it."""
    beyond: Bools
    """The difference is at least delta."""
    extrapolated: Bools
    """The emulator was asked outside the simulated region, where nothing vouches for its error."""
    confounded: Bools
    """The two sides lie at different settings within a bin, so the difference is not the model's alone."""
    more_runs: Floats
    category: Ints

    @property
    def withheld(self) -> Bools:
        return self.extrapolated | self.confounded

    @property
    def passes(self) -> Bools:
        return (self.within | self.accepted) & ~self.stray & ~self.withheld


def assess(
    sample: Sample, delta: Floats, options: Options, family: int, *, forecast: bool = True
) -> Assessment:
    """`delta` is in the response's units; `family` counts the conditions of all the plan's responses.

    Without `forecast`, `more_runs` is left NaN, which saves time where only the verdicts matter.
    """
    if sample.distribution == "categorical":
        return _assess_classes(sample, delta, options, family, forecast)
    lower, upper = _limits(sample, delta)
    found = mean_differences(sample, options) if sample.continuous else ShareDifferences.of(sample)
    low, high = found.interval(options.alpha)
    power = found.power(lower, upper, options.alpha)
    beyond = (found.centre <= lower * (1 - _ROUNDING)) | (found.centre >= upper * (1 - _ROUNDING))
    return Assessment(
        centre=found.centre,
        low=low,
        high=high,
        p_value=found.p_value(),
        power=power,
        basis=found.basis,
        within=(lower <= low) & (high <= upper),
        accepted=options.acceptance & (low <= 0) & (high >= 0) & (power >= options.power) & ~beyond,
        stray=_stray(found, lower, upper, options, family),
        beyond=beyond,
        extrapolated=sample.extrapolated,
        confounded=np.zeros_like(beyond) if sample.confounded is None else sample.confounded,
        more_runs=_more_runs(found, lower, upper, beyond, options, family) if forecast else low * np.nan,
        category=np.zeros(sample.n_conditions, dtype=np.intp),
    )


def _limits(sample: Sample, delta: Floats) -> tuple[Floats, Floats]:
    """Minus and plus delta on the analysis scale. A skewed response cannot be too low by its whole value."""
    if sample.distribution != "skewed":
        return -delta, delta
    share = delta / np.exp(simulated_value(sample))
    return np.where(share >= 1, -np.inf, np.log1p(-np.where(share >= 1, 0, share))), np.log1p(share)


def _stray(
    found: MeanDifferences | ShareDifferences, lower: Floats, upper: Floats, options: Options, family: int
) -> Bools:
    """A model smooths over one bad condition, so the condition's own run gets a veto.

    The run must lie outside the simulation's prediction interval at the adjusted level, and be more than
    delta away or too near delta to rule it out with the confidence that a pass promises.
    """
    if isinstance(found, ShareDifferences):
        return np.zeros(len(lower), dtype=bool)
    own = found.own_run
    outside = np.abs(own.centre) > np.nan_to_num(own.margin(options.alpha / family))
    reach = np.nan_to_num(own.margin(2 * pass_risk(options.alpha, options.power)))
    near_delta = (own.centre - reach < lower) | (own.centre + reach > upper)
    return np.asarray((found.basis == Basis.MODEL) & outside & near_delta)


def _more_runs(
    found: MeanDifferences | ShareDifferences,
    lower: Floats,
    upper: Floats,
    beyond: Bools,
    options: Options,
    family: int,
) -> Floats:
    """The further live runs that would settle each condition, were its difference and spread to stay."""
    n = found.n_live + _MORE_RUNS
    low, high = found.interval(options.alpha, n)
    passes = (lower <= low) & (high <= upper)
    if options.acceptance:
        near_low, near_high = found.interval(2 * (1 - options.power), n)
        powered = (high - low + near_high - near_low) / 2 <= np.minimum(-lower, upper)
        passes |= (low <= 0) & (high >= 0) & powered
    low, high = found.interval(options.alpha / family, n)
    settled = np.where(beyond, (low > 0) | (high < 0), passes)
    return np.where(settled.any(axis=0), _MORE_RUNS[settled.argmax(axis=0), 0], np.nan)


def indicator(sample: Sample, category: int) -> Sample:
    """One class of a categorical response, against all the others."""
    live, sim = ((runs.values == category).astype(np.float64) for runs in (sample.live, sample.sim))
    return sample.with_values(live, sim, "binary")


def _assess_classes(
    sample: Sample, delta: Floats, options: Options, family: int, forecast: bool
) -> Assessment:
    """Every class's share must pass, on simultaneous intervals. A condition shows its worst class."""
    count = len(sample.classes)
    strict = replace(options, alpha=options.alpha / count)
    each = [
        assess(indicator(sample, category), delta, strict, family, forecast=forecast)
        for category in range(count)
    ]
    badness = [
        np.where(one.beyond, 5 - one.p_value, 2 * ~one.passes + np.maximum(-one.low, one.high))
        for one in each
    ]
    worst, columns = np.nan_to_num(badness).argmax(axis=0), np.arange(sample.n_conditions)
    shown = Assessment(
        **{name: np.array([vars(one)[name] for one in each])[worst, columns] for name in vars(each[0])}
    )
    needed = np.max([np.where(one.passes, 0, one.more_runs) for one in each], axis=0)
    return replace(
        shown,
        p_value=np.minimum(shown.p_value * count, 1),
        more_runs=np.where(shown.beyond, shown.more_runs, needed),
        category=worst,
    )


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjusted p-values. One that is NaN stays so, but counts in the family."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def verdicts(assessment: Assessment, adjusted_p: Floats, alpha: float) -> list[Verdict]:
    fails = assessment.beyond & (adjusted_p <= alpha) & ~assessment.withheld
    return [
        "fail" if fail else "pass" if passes else "inconclusive"
        for fail, passes in zip(fails, assessment.passes, strict=True)
    ]


def pass_risk(alpha: float, power: float) -> float:
    """The most often that a condition which is off by delta passes."""
    return round(max(alpha / 2, 1 - power), 12)


def recommend(responses: Sequence[Sequence[Verdict]], limited: bool, required_share: float) -> Recommendation:
    short = [
        each for each in responses if not each or each.count("pass") / len(each) < required_share - _ROUNDING
    ]
    if not short:
        all_pass = all(verdict == "pass" for each in responses for verdict in each)
        return "usable" if all_pass and not limited else "usable_with_limitations"
    return "not_usable" if any("fail" in each for each in short) else "insufficient_evidence"
