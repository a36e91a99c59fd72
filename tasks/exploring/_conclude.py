"""Gather the responses' studies, work out what spans them, and say what limits the findings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from simcred.methods.exploration._emulator import MOST_KRIGED
from simcred.schemas._exploration_results import Exploration
from simcred.schemas._plan import Plan
from simcred.schemas._results import Remark
from simcred.tasks._dataset import Dataset
from simcred.tasks.exploring._risk import cut_off
from simcred.tasks.exploring._runs import smallest_delta
from simcred.tasks.exploring._screening import Screened, screen
from simcred.tasks.exploring._study import Studied, is_sampled
from simcred.tasks.exploring._systems import StudiedSystem, study_system
from simcred.tasks.exploring._words import amount
from simcred.tasks.wording._terms import capitalised, counted, joined, label, setting

_NOTABLE = 0.05
_TRUSTED_R_SQUARED = 0.9


@dataclass(frozen=True)
class Concluded:
    results: Exploration
    studies: dict[str, Studied]
    systems: dict[str, StudiedSystem]
    screened: Screened | None


def conclude(plan: Plan, dataset: Dataset | None, by_step: Mapping[str, Studied]) -> Concluded:
    """`dataset` is None, and there are no studies, before the first runs of a screening."""
    studies = dict(zip(plan.responses, by_step.values(), strict=bool(by_step)))
    draws = {name: studies[name].draws if studies else None for name in plan.responses}
    systems = {name: study_system(plan, name, draws) for name in plan.explore.systems}
    keys = plan.explore.screening
    screened = screen(plan, keys, dataset.sim if dataset else None) if keys else None

    caveats = list(_of_data(dataset)) if dataset else []
    for name, studied in studies.items():
        caveats += [
            Remark(kind=kind, text=text, response=name) for kind, text in _of_study(plan, name, studied)
        ]
    for name, share in cut_off(plan).items():
        if share >= 0.01:
            text = f"{share:.0%} of the distribution of {label(name)} is outside its range, and was left out."
            caveats.append(Remark(kind="input_truncated", text=text))
    caveats += [Remark(kind="system", text=each.caveat) for each in systems.values() if each.caveat]
    caveats += [Remark(kind="screening", text=text) for text in (screened.caveats if screened else ())]
    results = Exploration(
        limitations=[
            Remark(kind="effect_contradicted", text=effect.text, response=name)
            for name, studied in studies.items()
            for effect in studied.results.expected_effects.values()
            if effect.verdict == "contradicts"
        ],
        caveats=caveats,
        responses={name: studied.results for name, studied in studies.items()},
        systems={name: each.results for name, each in systems.items()},
        screening=screened.results if screened else None,
    )
    return Concluded(results, studies, systems, screened)


def _of_data(dataset: Dataset) -> Iterator[Remark]:
    if rows := {(each.file, row) for each in dataset.left_out if each.side == "sim" for row in each.rows}:
        text = f"{capitalised(counted(len(rows), 'row'))} of simulated data had to be left out."
        yield Remark(kind="rows_left_out", text=text)
    yield from (Remark(kind=kind, text=text) for kind, text in dataset.remarks)


def _of_study(plan: Plan, name: str, studied: Studied) -> Iterator[tuple[str, str]]:
    results, response = studied.results, label(name)
    yield from (("irregularity", text) for text in results.irregularities)
    if results.distribution_check.verdict == "doubtful":
        yield "distribution_in_doubt", f"{capitalised(response)}: {results.distribution_check.text}"
    if plan.data.match_by and results.variation:
        text = f"Matched runs have inputs of their own, whose effect counts here as noise in {response}."
        yield "matched_inputs", text
    if plan.explore.screening and isinstance(studied.emulator, str):
        return  # a screening's runs are not meant to cover the factors
    if gaps := list(_unsimulated(plan, studied)):
        yield "not_simulated", f"For {response}, the runs do not cover {joined(gaps, 'or')}."
    if isinstance(studied.emulator, str):
        unmet = " So there is no risk analysis." if is_sampled(plan, name) else ""
        yield "no_emulator", f"{capitalised(response)}: {studied.emulator}{unmet}"
        return
    yield from _of_emulator(plan, name, studied)
    if studied.sobol and studied.sobol.extrapolated > 2 * _NOTABLE:
        text = (
            f"The Sobol indices of {response} take the factors as independent, but the runs leave "
            f"{studied.sobol.extrapolated:.0%} of those combinations unexplored."
        )
        yield "extrapolation", text
    if results.risk and results.risk.extrapolated_share > _NOTABLE:
        text = (
            f"In the risk analysis of {response}, {results.risk.extrapolated_share:.0%} of the sampled "
            "settings lie outside the simulated region."
        )
        yield "extrapolation", text
    elif not results.risk and is_sampled(plan, name):
        yield (
            "extrapolation",
            f"There is no risk analysis of {response}: its inputs include a level that was never simulated.",
        )


def _of_emulator(plan: Plan, name: str, studied: Studied) -> Iterator[tuple[str, str]]:
    results, summary = studied.results, studied.results.emulator
    assert summary
    if summary.n_runs < results.n_runs:
        text = (
            f"The models of {label(name)} were fitted to a random {summary.n_runs:,} of its "
            f"{results.n_runs:,} runs, and Kriging to {MOST_KRIGED:,} settings among them."
        )
        yield "runs_thinned", text
    if results.deterministic and summary.candidates and not studied.points.binary:
        error = next(each.held_out_rmse for each in summary.candidates if each.name == summary.name)
        fit = 1 if summary.held_out_r_squared is None else summary.held_out_r_squared
        if fit < _TRUSTED_R_SQUARED or error > smallest_delta(plan, name, studied.points) / 2:
            runs, size = counted(results.n_runs, "run"), amount(plan, name, error, signed=False)
            text = (
                f"The emulator of {label(name)} is rough: from {runs} it misses a held-out run by about "
                f"{size}, and explains {max(fit, 0):.0%} of their variance. Treat what rests on it as "
                "approximate, or run the simulation at more settings."
            )
            yield "emulator_rough", text


def _unsimulated(plan: Plan, studied: Studied) -> Iterator[str]:
    for axis, factor in zip(studied.points.axes, plan.factors.values(), strict=True):
        if factor.levels:
            absent = [level for k, level in enumerate(factor.levels) if k not in axis.values]
            yield from [f"the {label(axis.name)} level {joined(absent, 'or')}"] if absent else ()
        elif factor.range and not (factor.nominal is not None and not axis.varied):
            (low, high), (least, most) = factor.range, axis.values[[0, -1]]
            if not axis.varied:
                yield f"{label(axis.name)} other than {setting(least)}"
                continue
            if least - low > 0.1 * (high - low):
                yield f"{label(axis.name)} below {setting(float(f'{least:.4g}'))}"
            if high - most > 0.1 * (high - low):
                yield f"{label(axis.name)} above {setting(float(f'{most:.4g}'))}"
