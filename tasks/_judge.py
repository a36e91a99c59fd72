"""Verdicts for all conditions together, and the recommendation."""

from typing import Any

import numpy as np

from simcred.methods._outcome import Outcome
from simcred.methods._overall import overall_p_value
from simcred.methods._sample import Floats
from simcred.methods._spread import SpreadRatio
from simcred.methods._verdict import holm, pass_risk, recommend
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
from simcred.tasks._compare import EXAMINE, step_name
from simcred.tasks._dataset import Dataset
from simcred.tasks._examine import Examined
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
    examined: dict[str, Examined] = {name: outcomes[step_name(name, EXAMINE)] for name in prepared}
    p_values = np.concatenate([each.assessment.p_value for each in examined.values()])
    adjusted = np.split(holm(p_values), len(examined))
    responses = {
        name: _response(
            plan.responses[name].unit,
            each,
            {method: outcomes[step_name(name, method)] for method in each.selection.methods},
            examined[name],
            adjusted_p,
        )
        for (name, each), adjusted_p in zip(prepared.items(), adjusted, strict=True)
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
        caveats=caveats(plan, dataset, prepared, examined, responses, look),
        findings=findings(plan, responses),
        responses=responses,
    )


def _response(
    unit: str | None,
    prepared: Prepared,
    done: dict[str, Any],
    examined: Examined,
    adjusted_p: Floats,
) -> ResponseResults:
    sample, options = prepared.sample, prepared.options
    outcomes = {method: outcome for method, outcome in done.items() if isinstance(outcome, Outcome)}
    p_value = finite(overall_p_value(outcomes.values()))
    checks = [(None, check) for check in examined.checks]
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
        conditions=condition_records(prepared, examined.assessment, adjusted_p),
        assumptions=[
            Assumption(method=method, kind=check.kind, holds=check.holds, text=assumption_text(check, sample))
            for method, check in [
                *checks,
                *((m, c) for m, outcome in outcomes.items() for c in outcome.checks),
            ]
        ],
        spread=_spread(examined.spread, prepared),
        emulator=emulator,
        expected_effects=[Effect(**vars(effect)) for effect in done.get("expected_effects", ())],
    )


def _spread(found: SpreadRatio | None, prepared: Prepared) -> Spread | None:
    if found is None:
        return None
    return Spread(
        ratio=finite(found.ratio),
        interval=interval(*found.interval),
        p_value=found.p_value,
        differs=found.differs,
        text=spread_text(found, prepared.options, prepared.conditions),
    )
