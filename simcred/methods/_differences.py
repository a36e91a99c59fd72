"""Each condition's difference of means, from the best source that its runs allow."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcred.methods._difference_model import DifferenceModel
from simcred.methods._estimate import Estimate
from simcred.methods._linear import design
from simcred.methods._outcome import Options
from simcred.methods._sample import Floats, Sample, divide, total
from simcred.methods._scaling import difference_floor, difference_moments, sim_variances


class Basis(StrEnum):
    """Where a condition's interval comes from."""

    OWN_RUNS = "own_runs"
    """Its own live and simulated runs, each with their own spread."""
    PAIRS = "pairs"
    """The differences of its live runs from their own simulated values."""
    BORROWED_LIVE_SPREAD = "borrowed_live_spread"
    """Its own runs, but the one simulation run is taken to scatter as the live runs do."""
    TIED_LIVE_RUNS = "tied_live_runs"
    """Its own runs, but the live runs are identical and are taken to scatter as the simulation does."""
    MODEL = "model"
    """One live run: the regression of all conditions' differences on the factors."""
    PREDICTION = "prediction"
    """One live run: the simulation's prediction interval."""
    EMULATOR = "emulator"
    """Its own live runs against an emulator's prediction, whose error widens the interval."""
    KNOWN_MEAN = "known_mean"
    """One live value that is a known mean: the confidence interval of the simulated mean."""
    NO_SPREAD = "no_spread"
    """None: nothing shows how much the runs scatter."""
    NO_RUNS = "no_runs"
    """None: live or simulated runs are lacking."""


@dataclass(frozen=True)
class MeanDifferences:
    estimate: Estimate
    basis: NDArray[Any]
    n_live: Floats
    run_variance: Floats
    """The variance of one further live run's difference."""
    sim_error: Floats
    sim_df: Floats
    """The variance of the simulated mean, which more live runs do not reduce, and its degrees of freedom."""
    own_run: Estimate
    """A lone live run's difference, with the simulation's prediction error."""

    @property
    def centre(self) -> Floats:
        return self.estimate.centre

    def interval(self, alpha: float, n_live: Floats | None = None) -> tuple[Floats, Floats]:
        """With `n_live`: what it would be with that many runs, were difference and spread to stay."""
        estimate = self.estimate
        if n_live is not None:
            estimate = Estimate(
                self.centre, self.run_variance / n_live, n_live - 1, self.sim_error, self.sim_df
            )
        margin = estimate.margin(alpha)
        return self.centre - margin, self.centre + margin

    def p_value(self) -> Floats:
        return self.estimate.p_value()

    def power(self, lower: Floats, upper: Floats, alpha: float) -> Floats:
        return self.estimate.power(np.minimum(-lower, upper), alpha)


def simulated_value(sample: Sample) -> Floats:
    """Each condition's simulated mean on the analysis scale, its strata weighted as its live runs are."""
    live = sample.live_strata.n
    sums = total(sample.condition_of, live * sample.sim_strata.mean, sample.n_conditions)
    return divide(sums, sample.live_conditions.n)


def emulator_error(sample: Sample) -> tuple[Floats, Floats]:
    """The variance of each condition's emulated value, and its degrees of freedom.

    Errors at nearby settings move together, so their standard errors are averaged, not their variances.
    """
    variance, df = np.zeros(sample.n_conditions), np.full(sample.n_conditions, np.inf)
    if sample.emulation:
        share = sample.live_strata.n / sample.live_conditions.n[sample.condition_of]
        errors = share * np.sqrt(sample.emulation.error_variance)
        variance = total(sample.condition_of, errors, sample.n_conditions) ** 2
        np.minimum.at(df, sample.condition_of, sample.emulation.error_df)
    return variance, df


def lone_run(sample: Sample) -> Estimate:
    """Each condition's mean difference, with the error that it has if live runs scatter as simulated ones."""
    live, sim, size = sample.live_strata, sample.sim_strata, sample.n_conditions
    share = live.n / sample.live_conditions.n[sample.condition_of]
    variance = total(sample.condition_of, share**2 * sim_variances(sample) * (1 / live.n + 1 / sim.n), size)
    df, zero = total(sample.condition_of, sim.n - 1, size), np.zeros(size)
    if sample.emulation:
        noise = total(sample.condition_of, share**2 * sample.emulation.noise_variance / live.n, size)
        error, df = emulator_error(sample)
        variance = np.where(noise > 0, noise + error, 0.0)
    return Estimate(difference_moments(sample).mean, zero, zero, variance, df)


def mean_differences(sample: Sample, options: Options) -> MeanDifferences:
    found = _from_own_runs(sample)
    lone = found.n_live == 1
    if options.live_is_mean:
        found = _from_known_mean(found, sample, options)
    elif lone.any():
        found = _replace_where(found, lone, found.own_run, Basis.PREDICTION)
        if sample.structure == "designed":
            found = _from_model(found, sample)
    unknown = np.where(found.n_live == 0, Basis.NO_RUNS, Basis.NO_SPREAD)
    return replace(found, basis=np.where(np.isnan(found.estimate.error), unknown, found.basis))


def _from_own_runs(sample: Sample) -> MeanDifferences:
    def by_condition(values: Floats) -> Floats:
        return total(sample.condition_of, values, sample.n_conditions)

    live, sim = sample.live_strata, sample.sim_strata
    moments, sim_variance = difference_moments(sample), sim_variances(sample)
    n = moments.n
    share = live.n / n[sample.condition_of]
    # Where each live run has its own simulated mean, the scatter of the differences includes its error.
    shared = (by_condition(live.n - 1) > 0) | (not sample.matched and sample.n_strata == np.sum(n > 0))
    sim_error = np.where(shared, by_condition(share**2 * np.nan_to_num(sim_variance) / sim.n), 0.0)
    unreplicated = np.where(shared, by_condition(share**2 * np.isnan(sim_variance)), 0.0)

    own = np.maximum(np.nan_to_num(moments.variance), difference_floor(sample))
    simulated = by_condition(share * np.nan_to_num(sim_variance))
    tied = (moments.ss == 0) & (simulated > own)
    variance = np.where(tied, simulated, np.where((own > 0) & (n > 1), own, np.nan))
    sim_df = by_condition(sim.n - 1)
    if sample.emulation:
        sim_error, sim_df = emulator_error(sample)
    estimate = Estimate(moments.mean, variance * (divide(1.0, n) + unreplicated), n - 1, sim_error, sim_df)
    basis = np.select(
        [sample.predicted, tied, unreplicated > 0, sim_error > 0],
        [Basis.EMULATOR, Basis.TIED_LIVE_RUNS, Basis.BORROWED_LIVE_SPREAD, Basis.OWN_RUNS],
        Basis.PAIRS,
    )
    sim_error = sim_error + np.nan_to_num(variance) * unreplicated
    sim_df = np.where(sim_df > 0, sim_df, np.inf)
    return MeanDifferences(estimate, basis, n, variance, sim_error, sim_df, lone_run(sample))


def _replace_where(
    found: MeanDifferences, where: NDArray[Any], new: Estimate, basis: Basis
) -> MeanDifferences:
    parts = {name: np.where(where, getattr(new, name), old) for name, old in vars(found.estimate).items()}
    return replace(found, estimate=Estimate(**parts), basis=np.where(where, basis, found.basis))


def _from_known_mean(found: MeanDifferences, sample: Sample, options: Options) -> MeanDifferences:
    sim, lone = sample.sim_conditions, found.n_live == 1
    known = options.known_sd is not None
    variance = divide(options.known_sd**2 if options.known_sd else sim.variance, sim.n)
    df = np.full(sample.n_conditions, np.inf) if known else sim.n - 1
    if not options.normal_population:
        variance = np.where(sim.n >= 30, variance, np.nan)
    estimate = replace(found.own_run, sim_variance=variance, sim_df=df)
    found = replace(found, run_variance=np.where(lone, np.nan, found.run_variance))
    return _replace_where(found, lone, estimate, Basis.KNOWN_MEAN)


def _from_model(found: MeanDifferences, sample: Sample) -> MeanDifferences:
    """A design with no degrees of freedom to spare leaves the prediction intervals in place."""
    model = DifferenceModel(sample, design(sample, int(np.sum(found.n_live > 0))))
    ss, df = model.lack_of_fit
    error_variance = model.error_variance(ss, df)
    if np.isnan(error_variance):
        return found
    centre, variance, run_variance = np.full((3, sample.n_conditions), np.nan)
    rows = model.design.conditions
    centre[rows], variance[rows] = model.fitted, error_variance * model.fitted_variances
    run_variance[rows] = error_variance / model.weights
    lone, zero = found.n_live == 1, np.zeros(sample.n_conditions)
    found = replace(found, run_variance=np.where(lone, run_variance, found.run_variance))
    return _replace_where(
        found, lone, Estimate(centre, variance, zero + df, *emulator_error(sample)), Basis.MODEL
    )
