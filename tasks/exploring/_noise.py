"""The simulation's randomness: its size beside the factors' effects, and whether it is as declared."""

import numpy as np

from simcred.methods._sample import Floats, Moments
from simcred.methods.exploration._emulator import Emulator
from simcred.methods.exploration._points import Points, distinct
from simcred.methods.exploration._variation import (
    LEAST_RESIDUALS,
    Shape,
    largest_variance,
    replicates_needed,
    variance_components,
)
from simcred.schemas._exploration_results import DistributionCheck, Variation
from simcred.schemas._plan import Plan
from simcred.tasks.exploring._runs import smallest_delta
from simcred.tasks.wording._terms import number

_LEAST_DF = 4
_OWN_SPREAD = 30
_PRECISION = 0.25  # of delta, unless the plan gives its own


def variation(plan: Plan, name: str, points: Points, emulator: Emulator | None) -> Variation | None:
    """From replicates where there are enough, else from the emulator's residuals."""
    if points.deterministic or not points.moves:
        return None
    modelled = emulator.noise(emulator.points.x) if emulator else np.empty(0)
    if replicated := points.pure_df >= _LEAST_DF:
        noise, signal = variance_components(points)
        largest = largest_variance(points)
    elif emulator and _shows_noise(emulator):
        largest = noise = float(modelled.mean())
        signal = max(float(np.var(points.mean)) - noise, 0.0)
    else:
        return None
    largest = float(modelled.max(initial=largest))
    precision = _PRECISION * smallest_delta(plan, name, points)
    if wanted := plan.explore.precision.get(name):
        logs = plan.responses[name].distribution == "skewed"
        precision = float(np.log1p(wanted / np.exp(points.mean.mean()))) if logs else wanted
    if not precision > 0 or not noise + signal > 0:
        return None
    return Variation(
        source="replicates" if replicated else "emulator",
        replicated_settings=int(np.sum(points.n > 1)),
        noise_sd=np.sqrt(noise),
        largest_noise_sd=np.sqrt(largest),
        factor_sd=np.sqrt(signal),
        noise_share=noise / (noise + signal),
        precision=precision,
        replicates_needed=replicates_needed(np.sqrt(noise), precision, plan.alpha),
        replicates_needed_at_most=replicates_needed(np.sqrt(largest), precision, plan.alpha),
    )


def _shows_noise(emulator: Emulator) -> bool:
    """Whether its held-out errors are mostly the simulation's noise, and not its own error or rounding."""
    points, held = emulator.points, emulator.held_out
    noise = float(emulator.noise(points.x).mean())
    return held is not None and noise > max(float(np.mean(held.sd**2)) / 3, (1e3 * points.resolution) ** 2)


class Residuals:
    """Single runs about their setting's mean or, where few are replicated, about the emulator's."""

    def __init__(self, points: Points, x: Floats, runs: Moments, emulator: Emulator | None) -> None:
        self.values = self.centres = self.scales = np.empty(0)
        if points.binary or points.deterministic or np.any(runs.n > 1):
            return
        usable = (points.n >= 3) & (points.ss > 0)
        if points.n[usable].sum() >= max(LEAST_RESIDUALS, points.n_runs / 20):
            own = points.ss / np.maximum(points.n, 1)
            pooled = points.ss.sum() / points.pure_df if emulator is None else emulator.noise(points.x)
            variance = np.where(points.n >= _OWN_SPREAD, own, pooled * (1 - 1 / points.n))
            place = distinct(x)[1]
            rows = np.flatnonzero(usable[place])
            rows = rows[np.lexsort((runs.mean[rows], place[rows]))]
            self.values, self.centres = runs.mean[rows], points.mean[place[rows]]
            self.scales = np.sqrt(variance[place[rows]])
        elif emulator and (held := emulator.held_out) and _shows_noise(emulator):
            single = emulator.points.n[held.rows] == 1
            self.values, self.centres = emulator.points.mean[held.rows][single], held.mean[single]
            self.scales = held.sd[single]

    @property
    def standardised(self) -> Floats:
        return (self.values - self.centres) / self.scales

    def on_other_scale(self, *, logs: bool) -> Floats | None:
        """As they would be without logarithms, or with them."""
        if logs:
            return np.expm1(self.values - self.centres) / self.scales
        if min(self.values.min(), self.centres.min()) <= 0:
            return None
        return np.log(self.values / self.centres) * self.centres / self.scales


def distribution_check(plan: Plan, name: str, points: Points, residuals: Residuals) -> DistributionCheck:
    declared = plan.responses[name].distribution
    reason = None
    if points.binary:
        reason = f"A {declared} response has no shape to check."
    elif points.deterministic:
        reason = (
            "The simulation has no noise, so only live runs can show whether the declared distribution fits."
        )
    elif len(residuals.values) < LEAST_RESIDUALS or not np.ptp(residuals.standardised) > 0:
        reason = (
            f"Checking the declared distribution takes at least {LEAST_RESIDUALS} single runs with visible "
            "noise."
        )
    if reason:
        return DistributionCheck(verdict="unchecked", text=reason)

    logs = declared == "skewed"
    shape = Shape.of(residuals.standardised)
    noise = "the noise in the logarithms" if logs else "the noise"
    figures = f"skewness {number(shape.skewness, 2)}, excess kurtosis {number(shape.excess_kurtosis, 2)}"
    text = (
        f"The declared distribution, {declared}, fits: {noise} shows no material departure from normal "
        f"({figures})."
    )
    if not shape.normal:
        text = f"The declared distribution, {declared}, is in doubt: {noise} is not normal ({figures})."
        other = residuals.on_other_scale(logs=logs)
        if other is not None and abs(shape.skewness) > max(0.5, abs(Shape.of(other).skewness) + 0.3):
            text += f" Declaring it {'symmetric' if logs else 'skewed'} would fit better."
    verdict = "fits" if shape.normal else "doubtful"
    return DistributionCheck(verdict=verdict, text=text, skewness=shape.skewness, p_value=shape.p_value)
