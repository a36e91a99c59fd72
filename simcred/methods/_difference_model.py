"""The regression of live minus simulated on the factors, which serves both its test and its intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simcred.methods._linear import Design, weighted_basis
from simcred.methods._permutation import group_starts
from simcred.methods._sample import Floats, Sample
from simcred.methods._scaling import difference_floor, relative_variances


@dataclass(frozen=True)
class DifferenceModel:
    """Weighted least squares on each stratum's difference of means.

    A stratum's weight allows for the error of its simulated mean, which its live runs share, and for
    conditions in which the simulation shows more spread than in others.
    """

    sample: Sample
    design: Design

    @cached_property
    def variances(self) -> Floats:
        """The relative variance of one run, by stratum."""
        return relative_variances(self.sample)[self.sample.condition_of]

    @cached_property
    def stratum_weights(self) -> Floats:
        sim_share = 0 if self.sample.deterministic else 1 / self.sample.sim_strata.n
        return 1 / (self.variances * (1 / self.sample.live_strata.n + sim_share))

    @cached_property
    def weights(self) -> Floats:
        """By condition."""
        return np.add.reduceat(self.stratum_weights, group_starts(self.sample.condition_of))

    @cached_property
    def basis(self) -> Floats:
        return weighted_basis(self.design.terms, self.weights)

    @property
    def differences(self) -> Floats:
        return self.sample.live_strata.mean - self.sample.sim_strata.mean

    def scores(self, differences: Floats) -> Floats:
        """From differences by stratum to each condition's mean difference times the root of its weight."""
        sums = np.add.reduceat(differences * self.stratum_weights, group_starts(self.sample.condition_of), -1)
        return np.asarray(sums / np.sqrt(self.weights))

    @cached_property
    def fitted(self) -> Floats:
        return np.asarray(self.basis @ (self.scores(self.differences) @ self.basis) / np.sqrt(self.weights))

    @property
    def fitted_variances(self) -> Floats:
        """The variance of each fitted value, for an error variance of 1."""
        return np.asarray(np.sum(self.basis**2, axis=1) / self.weights)

    @property
    def lack_of_fit(self) -> tuple[float, int]:
        """The sum of squares of the conditions' means about the fit, and its degrees of freedom."""
        residuals = self.scores(self.differences) - self.fitted * np.sqrt(self.weights)
        return self._beyond_rounding(residuals), len(self.weights) - self.design.rank

    @property
    def residual(self) -> tuple[float, int]:
        """The sum of squares of the live runs' differences about the fit, and its degrees of freedom."""
        fitted = self.fitted[np.searchsorted(self.design.conditions, self.sample.condition_of)]
        between = self._beyond_rounding((self.differences - fitted) * np.sqrt(self.stratum_weights))
        within = float(np.sum(self.sample.live_strata.ss / self.variances))
        return between + within, self.sample.n_live - self.design.rank

    def error_variance(self, ss: float, df: int) -> float:
        """NaN where no scatter is left to estimate it from."""
        if df < 1 or ss <= 0:
            return np.nan
        runs = self.sample.live.values
        tied = len(np.unique(runs)) < len(runs) and self.sample.n_live > self.sample.n_strata
        return max(
            ss / df, float(np.mean(difference_floor(self.sample)[self.design.conditions])) if tied else 0.0
        )

    def _beyond_rounding(self, residuals: Floats) -> float:
        noise = 1e-12 * np.abs(self.sample.live_strata.mean).max() * np.sqrt(self.weights.max())
        return float(np.sum(residuals**2)) if np.abs(residuals).max() > noise else 0.0
