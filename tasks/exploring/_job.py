"""The steps from a plan to its exploration's folder."""

import hashlib
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

from simcred.methods._registry import REFERENCES
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Dataset
from simcred.tasks._record import KEPT_PLAN, _keep
from simcred.tasks._record_folder import write_folder
from simcred.tasks._steps import FanOut, Step, Steps
from simcred.tasks.exploring import _words
from simcred.tasks.exploring._conclude import Concluded, conclude
from simcred.tasks.exploring._draw import Drawings, draw
from simcred.tasks.exploring._risk import risk_keys, stated_inputs
from simcred.tasks.exploring._runs import smallest_delta, strict_alpha
from simcred.tasks.exploring._screening import NEXT_RUNS
from simcred.tasks.exploring._study import study
from simcred.tasks.exploring._summary import advice_sentences, findings, shown_responses
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import MissingDataError, Raw, read_source
from simcred.tasks.rendering._publish import Rendered, publish
from simcred.tasks.wording._terms import p_value, percent

READ = "read simulated data"
CHECK = "check data"
EXPLORE = "explore"
CONCLUDE = "conclude"
DRAW = "draw figures"
RENDER = "render document"
RECORD = "record exploration"
RESULTS = "exploration.json"

_PACKAGES = ("simcred", "numpy", "scipy", "scikit-learn", "pandas")


@dataclass(frozen=True)
class Job:
    """`sim` is a file or glob to read in place of the plan's."""

    plan: Plan
    folder: Path
    sim: Path | None = None


def finding_steps(plan: Plan, sim: Path | None = None) -> list[Step | FanOut]:
    """CONCLUDE gives what was found, as `Concluded`."""
    return [
        Step(READ, partial(read_source, plan, "sim", sim)),
        Step(
            CHECK, partial(_check, plan, may_be_absent=bool(plan.explore.screening) and sim is None), (READ,)
        ),
        FanOut(EXPLORE, partial(_studies, plan), (CHECK,)),
        Step(CONCLUDE, partial(conclude, plan), (CHECK, EXPLORE)),
    ]


def exploration_steps(job: Job) -> Steps:
    return [
        *finding_steps(job.plan, job.sim),
        Step(DRAW, partial(draw, job.plan), (CONCLUDE,)),
        Step(RENDER, partial(_render, job.plan), (CHECK, CONCLUDE, DRAW)),
        Step(RECORD, partial(_record, job), (CHECK, CONCLUDE, RENDER)),
    ]


def _check(plan: Plan, sim: Raw, *, may_be_absent: bool) -> Dataset | None:
    """None before a screening's first runs. Live data serve only to give matched runs their settings."""
    live = read_source(plan, "live") if plan.data.match_by and plan._test_factors else None
    try:
        return check_data(plan, live if live and not live.absent else None, sim)
    except MissingDataError:
        if may_be_absent and not sim.files:
            return None
        raise


def _studies(plan: Plan, dataset: Dataset | None) -> list[Step]:
    if dataset is None:
        return []
    return [Step(f"explore {name}", partial(study, plan, name, dataset.sim)) for name in plan.responses]


def _render(plan: Plan, dataset: Dataset | None, concluded: Concluded, drawings: Drawings) -> Rendered:
    results = concluded.results
    stored = results._to_json()
    context = {
        "plan": plan,
        "data": {"files": dataset.files, "left_out": dataset.left_out} if dataset else None,
        "results": results,
        "drawings": drawings,
        "level": percent(1 - plan.alpha),
        "strict_level": percent(1 - strict_alpha(plan)),
        "deltas": {name: smallest_delta(plan, name, each.points) for name, each in concluded.studies.items()},
        "findings": findings(plan, results),
        "responses": shown_responses(results),
        "advice": {name: advice_sentences(plan, name, each) for name, each in results.responses.items()},
        "risk_keys": risk_keys(plan),
        "inputs": stated_inputs(plan),
        "amount": partial(_words.amount, plan),
        "bare": partial(_words.bare_amount, plan),
        "amount_unit": partial(_words.amount_unit, plan),
        "chance_of": _words.chance_of,
        "stated": _words.stated,
        "p_value": p_value,
        "sources": [REFERENCES[key] for key in ("Handbook", "Kleijnen 1995", "Kleijnen 1999")],
        "provenance": {
            "plan_file": plan._document.path.name,
            "plan_digest": hashlib.sha256(plan._document.raw).hexdigest(),
            "results_digest": hashlib.sha256(stored).hexdigest(),
            "versions": {name: version(name) for name in _PACKAGES},
        },
    }
    return publish(["exploration"], context, attachments={RESULTS: stored})


def _record(job: Job, dataset: Dataset | None, concluded: Concluded, rendered: Rendered) -> None:
    files = {KEPT_PLAN: job.plan._document.raw}
    _keep(dataset.files if dataset else (), files)
    if concluded.screened and concluded.screened.sheet:
        files[NEXT_RUNS] = concluded.screened.sheet
    write_folder(job.folder, files | rendered.files | {RESULTS: concluded.results._to_json()})
