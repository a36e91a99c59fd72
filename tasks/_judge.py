"""Verdicts for all conditions together, and the recommendation."""

from typing import Any

import numpy as np

from simcred.methods._assumptions import check_sample
from simcred.methods._outcome import Outcome
from simcred.methods._overall import overall_p_value
from simcred.methods._sample import Floats
from simcred.methods._spread import compare_spread
from simcred.methods._verdict import Assessment, assess, holm, pass_risk, recommend
from simcred.schemas._plan import Plan
from simcred.schemas._results import (
    Assumption,
    Effect,
    Look,
    Overall,
    ResponseResults,
    Results,
    Risks,
    Spread,
)
from simcred.tasks._compare import step_name
from simcred.tasks._dataset import Dataset
from simcred.tasks._prepare import Prepared
from simcred.tasks._tabulate import condition_records, emulator_record, finite, interval, test_records
from simcred.tasks.wording._assumptions import assumption_text, spread_text
from simcred.tasks.wording._caveats import caveats
from simcred.tasks.wording._findings import findings
from simcred.tasks.wording._limitations import limitations


def judge(
    plan: Plan,
    dataset: Dataset,
    prepared: dict[str, Prepared],
    outcomes: dict[str, Any],
    look: int | None = None,
) -> Results:
    family = max(sum(len(each.conditions) for each in prepared.values()), 1)
    assessments = [assess(each.judged, each.delta, each.options, family) for each in prepared.values()]
    adjusted = np.split(holm(np.concatenate([each.p_value for each in assessments])), len(assessments))
    responses = {
        name: _response(
            plan.responses[name].unit,
            each,
            {method: outcomes[step_name(name, method)] for method in each.selection.methods},
            assessment,
            adjusted_p,
        )
        for (name, each), assessment, adjusted_p in zip(prepared.items(), assessments, adjusted, strict=True)
    }
    limits = limitations(plan, dataset, responses)
    verdicts = [[condition.verdict for condition in each.conditions] for each in responses.values()]
    return Results(
        recommendation=recommend(verdicts, bool(limits), plan.required_share),
        risks=Risks(
            fail_valid_model=plan.alpha, pass_condition_off_by_delta=pass_risk(plan.alpha, plan.power)
        ),
        level=round(1 - plan._alpha, 12),
        look=None if look is None else Look(number=look, planned=plan.looks),
        limitations=limits,
        caveats=caveats(plan, dataset, prepared, responses, look),
        findings=findings(plan, responses),
        responses=responses,
    )


def _response(
    unit: str | None,
    prepared: Prepared,
    done: dict[str, Any],
    assessment: Assessment,
    adjusted_p: Floats,
) -> ResponseResults:
    sample, options = prepared.sample, prepared.options
    outcomes = {method: outcome for method, outcome in done.items() if isinstance(outcome, Outcome)}
    p_value = finite(overall_p_value(outcomes.values()))
    checks = [(None, check) for check in check_sample(sample)]
    emulator = emulator_record(prepared, unit)
    return ResponseResults(
        unit=unit,
        n_live=int(prepared.live.n.sum()),
        n_sim=emulator.runs if emulator else int(prepared.sim.n.sum()),
        selection=prepared.selection,
        overall=Overall(p_value=p_value, reject=None if p_value is None else p_value <= options.alpha),
        tests=[
            test
            for method, outcome in outcomes.items()
            for test in test_records(method, outcome, prepared, unit)
        ],
        conditions=condition_records(prepared, assessment, adjusted_p),
        assumptions=[
            Assumption(method=method, kind=check.kind, holds=check.holds, text=assumption_text(check, sample))
            for method, check in [
                *checks,
                *((m, c) for m, outcome in outcomes.items() for c in outcome.checks),
            ]
        ],
        spread=_spread(prepared),
        emulator=emulator,
        expected_effects=[Effect(**vars(effect)) for effect in done.get("expected_effects", ())],
    )


def _spread(prepared: Prepared) -> Spread | None:
    # Runs pooled over a bin scatter with their settings, which says nothing of the model.
    found = None if prepared.pooled_bins else compare_spread(prepared.sample, prepared.options)
    if found is None:
        return None
    return Spread(
        ratio=finite(found.ratio),
        interval=interval(*found.interval),
        p_value=found.p_value,
        differs=found.differs,
        text=spread_text(found, prepared.options, prepared.conditions),
    )
