"""The statistics' arrays as the records of the results. What is not finite becomes null."""

from math import isfinite

import numpy as np

from simcred.methods._differences import Basis, lone_run, simulated_value
from simcred.methods._estimate import t_quantile
from simcred.methods._outcome import Outcome, exp
from simcred.methods._sample import Floats, Sample
from simcred.methods._verdict import Assessment, indicator, verdicts
from simcred.schemas._results import Candidate, Condition, Detail, Emulator, Interval, Settings, Term, Test
from simcred.tasks._prepare import Prepared
from simcred.tasks.wording._basis import basis_text
from simcred.tasks.wording._emulator import emulator_text
from simcred.tasks.wording._tests import ESTIMATES, test_summary


def finite(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def interval(low: float, high: float) -> Interval | None:
    return (float(low), float(high)) if isfinite(low) and isfinite(high) else None


def _detail(value: Detail) -> Detail:
    plain = value.item() if isinstance(value, np.generic) else value
    return finite(plain) if isinstance(plain, float) else plain


def test_records(method: str, outcome: Outcome, prepared: Prepared, unit: str | None) -> list[Test]:
    """The test of the whole response, then those of single conditions."""
    alpha = prepared.options.alpha

    def reject(p_value: float) -> bool | None:
        # A small p-value of the correlation test speaks for the model, not against it.
        return bool(p_value <= alpha) if isfinite(p_value) and "shown" not in outcome.details else None

    def record(one: Outcome, condition: Settings | None, summary: str | None = None) -> Test:
        details = {key: _detail(value) for key, value in one.details.items()}
        if one.estimate_of:
            details["estimate_of"], details["no_difference"] = ESTIMATES[one.estimate_of]
        return Test(
            method=method,
            condition=condition,
            statistic=finite(one.statistic),
            p_value=finite(one.p_value),
            reject=reject(one.p_value),
            estimate=finite(one.estimate),
            interval=interval(*one.interval),
            details=details,
            terms=[
                Term(
                    term=line.term,
                    estimate=finite(line.estimate),
                    interval=interval(*line.interval),
                    statistic=finite(line.statistic),
                    p_value=finite(line.p_value),
                    reject=reject(line.p_value),
                )
                for line in one.terms
            ],
            summary=summary,
        )

    whole = record(outcome, None, test_summary(method, outcome, alpha, unit))
    return [whole, *(record(one, prepared.conditions[c]) for c, one in outcome.by_condition.items())]


def emulator_record(prepared: Prepared, unit: str | None) -> Emulator | None:
    found = prepared.emulated
    if found is None or isinstance(found, str):
        return None
    return Emulator(
        name=found.name,
        runs=found.n_runs,
        candidates=[
            Candidate(
                name=each.name, held_out_rmse=finite(each.rmse), held_out_coverage=finite(each.coverage)
            )
            for each in found.candidates
        ],
        text=emulator_text(found, prepared.judged, unit),
    )


def _means(prepared: Prepared, assessment: Assessment) -> tuple[Floats, Floats]:
    """Plain means or, for a categorical response, the shares of the class that each condition shows."""
    sample = prepared.sample
    if not sample.classes:
        return prepared.live.mean, prepared.sim.mean
    each = [indicator(sample, category) for category in range(len(sample.classes))]
    shown = assessment.category, np.arange(sample.n_conditions)
    return (
        np.array([one.live_conditions.mean for one in each])[shown],
        np.array([one.sim_conditions.mean for one in each])[shown],
    )


def _prediction_intervals(sample: Sample, alpha: float) -> Floats:
    """For one run, where a condition has one set of simulation runs."""
    if not sample.continuous or not (sample.replicated or sample.emulation):
        return np.full((sample.n_conditions, 2), np.nan)
    n, m = sample.live_conditions.n, np.maximum(sample.sim_conditions.n, 1)
    margin = lone_run(sample).margin(alpha) * np.sqrt((1 + 1 / m) / (1 / np.maximum(n, 1) + 1 / m))
    if emulation := sample.emulation:
        error = np.sqrt(emulation.noise_variance + emulation.error_variance)
        margin[sample.condition_of] = t_quantile(emulation.error_df, alpha) * error
    margin = np.where(np.bincount(sample.condition_of, minlength=sample.n_conditions) == 1, margin, np.nan)
    bounds = simulated_value(sample)[:, np.newaxis] + np.outer(margin, [-1, 1])
    return exp(bounds) if sample.distribution == "skewed" else bounds


def condition_records(prepared: Prepared, assessment: Assessment, adjusted_p: Floats) -> list[Condition]:
    sample, options = prepared.judged, prepared.options
    differences = np.column_stack([assessment.centre, assessment.low, assessment.high])
    ratios = np.full(differences.shape, np.nan)
    if sample.distribution == "skewed":
        ratios = exp(differences)
        differences = np.exp(simulated_value(sample))[:, np.newaxis] * (ratios - 1)
    live_mean, sim_mean = _means(prepared, assessment)
    predictions = _prediction_intervals(sample, options.alpha)
    records, predicted = [], sample.predicted
    for c, verdict in enumerate(verdicts(assessment, adjusted_p, options.alpha)):
        settles = verdict == "inconclusive" and not assessment.withheld[c]
        more = finite(assessment.more_runs[c]) if settles else None
        has_live, has_runs = prepared.live.n[c] > 0, assessment.basis[c] != Basis.NO_RUNS
        records.append(
            Condition(
                factors=prepared.conditions[c],
                n_live=int(prepared.live.n[c]),
                n_sim=int(prepared.sim.n[c]),
                live_mean=finite(live_mean[c]),
                sim_mean=finite(sim_mean[c]),
                difference=finite(differences[c, 0]),
                interval=interval(*differences[c, 1:]),
                delta=finite(prepared.delta[c]),
                power=finite(assessment.power[c]),
                verdict=verdict,
                basis=basis_text(
                    assessment,
                    c,
                    verdict,
                    has_live=has_live,
                    batch_size=prepared.batch_size,
                    predicted=bool(predicted[c]),
                ),
                source=str(assessment.basis[c]),
                p_value=finite(assessment.p_value[c]),
                adjusted_p_value=finite(adjusted_p[c]),
                more_live_runs=None if more is None else int(more) * prepared.batch_size,
                ratio=finite(ratios[c, 0]),
                ratio_interval=interval(*ratios[c, 1:]),
                category=sample.classes[assessment.category[c]] if sample.classes and has_runs else None,
                extrapolated=bool(assessment.extrapolated[c]),
                prediction_interval=interval(*predictions[c]),
            )
        )
    return records
