"""The simulation's mean at settings where it was not run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._sample import Bools, Floats
from simcred.methods.exploration._emulator import CannotEmulate, Emulator, Score, build_emulator
from simcred.methods.exploration._points import Points, distinct
from simcred.methods.exploration._region import outside, unknown_level
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.exploring._runs import coded, generator, points_of
from simcred.tasks.wording._terms import counted

_NODES = 64
_FORMS = {"first_order": "", "interactions": " with interactions", "second_order": " of second order"}
_FAMILIES = {"symmetric": "linear", "skewed": "log-linear", "binary": "logistic"}


@dataclass(frozen=True)
class Emulated:
    """Arrays have an entry for each setting asked for, on the analysis scale."""

    mean: Floats
    """NaN, like both variances, at a level that was never simulated."""
    error_variance: Floats
    error_df: Floats
    """The mean's error, over the root of `error_variance`, is Student's t with these degrees of freedom."""
    noise_variance: Floats
    """Of one run about the mean, with what the calibration factors add where they are averaged over."""
    extrapolated: Bools
    name: str
    candidates: tuple[Score, ...]
    """Every emulator tried. None are where each combination of levels has runs of its own."""
    n_runs: int


def emulate(plan: Plan, name: str, sim: Observations, settings: pd.DataFrame) -> Emulated | None:
    """None where there is no emulator; `fit_emulator` says why."""
    emulator = fit_emulator(plan, name, points_of(plan, name, sim))
    return None if isinstance(emulator, str) else emulate_with(plan, name, emulator, settings)


def fit_emulator(plan: Plan, name: str, points: Points) -> Emulator | str:
    """The emulator, or a sentence that says why there is none."""
    if plan.responses[name].distribution == "categorical":
        return "A categorical response is not emulated."
    if not len(points):
        return "The simulation has no value of this response."
    try:
        return build_emulator(points, plan.alpha, generator(plan, name, "emulator"))
    except CannotEmulate as why:
        if why.aliased:
            return (
                "No emulator was fitted: some factors varied only in step, so their effects are confounded."
            )
        if not points.varied:
            return "No emulator was fitted: the simulation has a single run."
        return (
            f"No emulator was fitted: the simulation was run at {counted(len(points), 'distinct setting')}, "
            f"and one that can be checked needs at least {why.settings_needed}."
        )


def emulator_name(plan: Plan, name: str, key: str) -> str:
    """A kind of emulator, in words."""
    family = _FAMILIES[plan.responses[name].distribution]
    if key in _FORMS:
        return f"{family} regression{_FORMS[key]}"
    return {"additive": "smooth additive model", "kriging": "Kriging", "cell_means": "cell means"}[key]


def emulate_with(plan: Plan, name: str, emulator: Emulator, settings: pd.DataFrame) -> Emulated:
    """`settings` has a column for each test factor."""
    asked, place = distinct(coded(plan, settings, plan._test_factors))
    points = emulator.points
    mean, error, noise = np.full((3, len(asked)), np.nan)
    nodes = with_calibration(plan, points, asked)
    known = ~unknown_level(points, nodes[:, 0])
    if known.any():
        found, flat = emulator.predict(nodes[known]), np.concatenate(nodes[known])
        shape = nodes[known].shape[:2]
        mean[known], error[known] = found.mean, found.variance
        noise[known] = emulator.noise(flat).reshape(shape).mean(axis=1)
        if shape[1] > 1:
            noise[known] += emulator.mean(flat).reshape(shape).var(axis=1)
    beyond = outside(points, np.concatenate(nodes)) if len(nodes) else np.empty(0, dtype=bool)
    return Emulated(
        mean=mean[place],
        error_variance=error[place],
        error_df=np.full(len(place), emulator.df),
        noise_variance=noise[place],
        extrapolated=(beyond.reshape(nodes.shape[:2]).mean(axis=1) > 0.25)[place],
        name=emulator_name(plan, name, emulator.name),
        candidates=tuple(
            Score(emulator_name(plan, name, s.name), s.rmse, s.coverage, s.weight) for s in emulator.scores
        ),
        n_runs=points.n_runs,
    )


def averaged_over(plan: Plan, points: Points) -> list[int]:
    """The calibration factors that were varied and have no nominal value, by position."""
    factors = list(plan.factors.values())
    return [j for j in points.varied if factors[j].role == "calibration" and factors[j].nominal is None]


def with_calibration(plan: Plan, points: Points, test: Floats) -> Floats:
    """Settings of all factors, by row, node and factor, from rows that set the test factors.

    A calibration factor with no nominal value ranges, across the nodes, over the values it was simulated at.
    """
    factors, free = list(plan.factors.values()), averaged_over(plan, points)
    nodes = np.tile(points.x[0], (len(test), _NODES if free else 1, 1))
    nodes[:, :, [j for j, factor in enumerate(factors) if factor.role == "test"]] = test[:, np.newaxis]
    for j, factor in enumerate(factors):
        if factor.nominal is not None:
            nodes[:, :, j] = factor.nominal
    if free:
        from scipy.stats import qmc

        shares = qmc.Sobol(len(free), scramble=False).random(_NODES) + 0.5 / _NODES
        for j, share in zip(free, shares.T, strict=True):
            nodes[:, :, j] = np.quantile(points.x[:, j], share, method="inverted_cdf")
    return nodes
