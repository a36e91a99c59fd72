"""Everything that exploring finds out about one response."""

from dataclasses import dataclass, replace

import numpy as np

from simcred.methods._sample import Floats, Moments
from simcred.methods.exploration._effects import Effects
from simcred.methods.exploration._emulator import Emulator
from simcred.methods.exploration._metamodels import Fitness, explained, metamodels
from simcred.methods.exploration._outliers import isolated, robust_sd
from simcred.methods.exploration._points import Points
from simcred.methods.exploration._sobol import Sobol, sobol
from simcred.schemas._exploration_results import (
    Candidate,
    EmulatorSummary,
    ExpectedEffect,
    MetamodelFit,
    ResponseExploration,
)
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.exploring._advice import advice
from simcred.tasks.exploring._effects import judge_effects
from simcred.tasks.exploring._emulate import emulator_name, fit_emulator
from simcred.tasks.exploring._factors import Ranking
from simcred.tasks.exploring._irregular import irregularities
from simcred.tasks.exploring._noise import Residuals, distribution_check, variation
from simcred.tasks.exploring._risk import Draws, risk_results, sample_response
from simcred.tasks.exploring._runs import generator, points_from, runs_of, smallest_delta, strict_alpha
from simcred.tasks.exploring._words import at_setting, value_of
from simcred.tasks.wording._terms import label

_LEAST_FOR_TAILS = 100
_SUSPECT = 4  # standard deviations


@dataclass(frozen=True)
class Studied:
    """The results, and what the figures and the caveats are made from."""

    results: ResponseExploration
    x: Floats
    runs: Moments
    points: Points
    emulator: Emulator | str
    """Or why there is none."""
    sobol: Sobol | None
    residuals: Floats
    draws: Draws | None


def is_sampled(plan: Plan, name: str) -> bool:
    parts = (part for system in plan.explore.systems.values() for part in system.components.values())
    return plan.explore.risk is not None or any(part.response == name for part in parts)


def study(plan: Plan, name: str, sim: Observations) -> Studied:
    response = plan.responses[name]
    x, runs = runs_of(plan, name, sim)
    # A categorical response is studied through the share of each class.
    outcomes = [replace(runs, mean=(runs.mean == k) * 1.0) for k in range(len(response.classes or ()))]
    whole = [points_from(plan, name, x, each) for each in outcomes or [runs]]
    points, thinned = whole[0], [each.thinned(generator(plan, name, "effects")) for each in whole]
    fitted = fit_emulator(plan, name, points)
    emulator = None if isinstance(fitted, str) else fitted
    summary = _summary(plan, name, emulator) if emulator else None
    # Shares of an emulator's variance mean nothing if it predicts no better than the overall mean.
    informative = summary and (not summary.candidates or (summary.held_out_r_squared or 0) > 0)
    indices = sobol(emulator, generator(plan, name, "sobol")) if emulator and informative else None
    ranking = Ranking([*map(Effects, thinned)], smallest_delta(plan, name, points), strict_alpha(plan))
    factors = ranking.factors(indices)
    residuals = Residuals(points, x, runs, emulator)
    check = distribution_check(plan, name, points, residuals)
    draws = None
    if emulator and is_sampled(plan, name):
        own_shape = check.verdict == "doubtful" and len(residuals.values) >= _LEAST_FOR_TAILS
        draws = sample_response(plan, name, emulator, residuals.standardised if own_shape else None)
    fits = [] if outcomes else metamodels(thinned[0], logs=response.distribution == "skewed")
    results = ResponseExploration(
        distribution=response.distribution,
        unit=response.unit,
        n_runs=points.n_runs,
        n_settings=len(points),
        deterministic=points.deterministic,
        irregularities=irregularities(plan, name, sim) or _surprises(plan, name, emulator),
        distribution_check=check,
        variation=None if outcomes else variation(plan, name, points, emulator),
        metamodels=[_metamodel(plan, name, fit) for fit in fits],
        factors=factors,
        second_order_terms=ranking.second_order(factors),
        expected_effects={
            each.term: ExpectedEffect(**{key: getattr(each, key) for key in ExpectedEffect.model_fields})
            for each in judge_effects(plan, name, sim)
        },
        emulator=summary,
        risk=risk_results(plan, name, draws) if draws else None,
        advice=advice(plan, name, factors, emulator),
    )
    return Studied(results, x, runs, points, fitted, indices, residuals.standardised, draws)


def _summary(plan: Plan, name: str, emulator: Emulator) -> EmulatorSummary:
    held = emulator.held_out
    observed = emulator.points.mean[held.rows] if held else np.empty(0)
    return EmulatorSummary(
        name=emulator_name(plan, name, emulator.name),
        n_runs=emulator.points.n_runs,
        held_out_settings=len(observed),
        held_out_r_squared=explained(observed, held.mean) if held else None,
        held_out_coverage=float(np.mean(np.abs(observed - held.mean) <= held.margin)) if held else None,
        candidates=[
            Candidate(
                name=emulator_name(plan, name, score.name),
                held_out_rmse=score.rmse,
                held_out_coverage=score.coverage,
                weight=score.weight,
            )
            for score in emulator.scores
        ],
    )


def _metamodel(plan: Plan, name: str, fit: Fitness) -> MetamodelFit:
    logs = (plan.responses[name].distribution == "skewed") != fit.other_scale
    return MetamodelFit(
        order=fit.order,
        transformations=[*[f"log {name}"] * logs, *(f"{kind} {factor}" for factor, kind in fit.transformed)],
        coefficients=fit.coefficients,
        r_squared=fit.r_squared,
        held_out_r_squared=fit.held_out_r_squared,
        held_out_rmse=fit.held_out_rmse,
        lack_of_fit_p_value=fit.lack_of_fit,
    )


def _surprises(plan: Plan, name: str, emulator: Emulator | None) -> list[str]:
    """An emulator follows a curved response closely, and so shows a stray run that a polynomial hides."""
    if emulator is None or emulator.held_out is None or emulator.points.binary:
        return []
    points, held = emulator.points, emulator.held_out
    errors = points.mean[held.rows] - held.mean
    z = errors / held.sd
    worst = held.rows[place := int(np.argmax(np.abs(z)))]
    if abs(z[place]) < _SUSPECT * robust_sd(z) or abs(errors[place]) <= smallest_delta(plan, name, points):
        return []
    # The suspect spoils the predictions of its neighbours, so it is judged by an emulator that never saw it.
    others = fit_emulator(plan, name, points.take(np.delete(np.arange(len(points)), worst)))
    if isinstance(others, str) or (rest := others.held_out) is None:
        return []
    x = points.x[[worst]]
    expected = others.predict(x[:, np.newaxis])
    own = (points.mean[worst] - expected.mean) / np.sqrt(
        expected.variance + others.noise(x) / points.n[worst]
    )
    z = np.append(own, (others.points.mean[rest.rows] - rest.mean) / rest.sd)
    if 0 not in isolated(z / (robust_sd(z) or 1), len(z) / 2):
        return []
    return [
        f"Simulated {label(name)} is {value_of(plan, name, points.mean[worst])}{at_setting(plan, x[0])}, "
        f"out of line with the runs nearby, which suggest {value_of(plan, name, expected.mean[0])}. Look "
        "for a bug or a sudden change of behaviour there."
    ]
