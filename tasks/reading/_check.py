"""From what was read to a `Dataset`, or to every fault of both sides at once."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_CONDITIONS
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Dataset, Observations
from simcred.tasks.reading import _doubts
from simcred.tasks.reading._assemble import observations
from simcred.tasks.reading._cells import Mask
from simcred.tasks.reading._layout import any_of
from simcred.tasks.reading._match import Matching, combine, match
from simcred.tasks.reading._part import Part
from simcred.tasks.reading._read import MissingDataError, Raw
from simcred.tasks.reading._side import Runs
from simcred.tasks.reading._validate import validate

_MOST_FAULTS = 50
"""For each side."""


def check_data(plan: Plan, live_raw: Raw | None, sim_raw: Raw) -> Dataset:
    """Raises `MissingDataError` if data are only absent or not filled in, and else `DataError`."""
    raws = [raw for raw in (live_raw, sim_raw) if raw]
    live, sim = _runs(live_raw), _runs(sim_raw)
    sides = [runs for runs in (live, sim) if runs is not None]
    findings = [*_doubts.units(sides), *_doubts.binary_words(plan, sides)]
    findings += [*_doubts.decimal_marks(sides), *_doubts.slips_in_where(sides)]
    whole = all(not raw.faults and not raw.absent and all(p.complete for p in raw.parts) for raw in raws)
    tested = live is not None and _has_values(live)
    matching = None
    if sim is not None and whole:
        findings += (lacking := list(_doubts.absent_factors(sim, live_runs=tested)))
        if live is not None and tested and plan.data.match_by and len(sim) and not lacking:
            matching = _match(plan, live, sim)
    if live is not None and sim is not None:
        findings += _doubts.same_cells(live, sim)
    # Until the runs are matched, there is no telling which of a keyed sim's rows matter.
    unsure = live_raw is not None and bool(plan.data._match_keys) and (tested or not whole)
    faults = _side_faults(plan, live_raw, live, None, unsure=False)
    faults += _side_faults(plan, sim_raw, sim, matching, unsure=unsure)
    faults += _capped(
        [each for each in findings if isinstance(each, Fault)] + (matching.faults if matching else [])
    )
    absent = [fault for raw in raws for fault in raw.absent]
    if faults or absent or sim is None:
        raise (DataError if faults else MissingDataError)(*absent, *faults)

    live_seen, live_left_out, _ = observations(plan, live) if live is not None else (None, [], None)
    sim_seen, sim_left_out, matched = observations(plan, sim, matching, live_seen)
    _require_sim_values(sim, sim_seen)
    _require_few_conditions(plan, live_seen if tested else None)
    remarks = [each for each in findings if not isinstance(each, Fault)]
    remarks += [("date_serials", text) for text in matching.notes] if matching else []
    if code_page := plan._document.code_page:
        text = f"The plan is not in Unicode, and was read as {code_page}."
        remarks.append(("plan_encoding", f"{text} If any of its letters look wrong here, save it as UTF-8."))
    for runs in sides:
        remarks += _doubts.whole_files(runs)
    for side, seen in (("live", live_seen), ("sim", sim_seen)):
        remarks += _doubts.missing_value_codes(side, seen) if seen else ()
    if live is not None and not tested:
        remarks.append(("no_live_values", "The live data hold no value of any response yet."))
    return Dataset(
        live_seen if tested else None,
        sim_seen,
        matched,
        tuple(file for raw in raws for file in raw.files),
        (*live_left_out, *sim_left_out),
        tuple(dict.fromkeys(remarks)),
    )


def _runs(raw: Raw | None) -> Runs | None:
    return Runs(raw.request, raw.parts) if raw and raw.request and raw.parts else None


def _has_values(runs: Runs) -> bool:
    return any(column.want.response and not np.isnan(column.values).all() for _, column in runs.columns())


def _match(plan: Plan, live: Runs, sim: Runs) -> Matching:
    try:
        return match(plan, live, sim)
    except DataError as error:
        return Matching(np.full(len(sim), -1), np.ones(len(sim), dtype=bool), list(error._faults))


def _side_faults(
    plan: Plan, raw: Raw | None, runs: Runs | None, matching: Matching | None, *, unsure: bool
) -> list[Fault]:
    faults = list(raw.faults) if raw else []
    if runs is None:
        return _capped(faults)
    for part, span in runs.spans:
        unused = matching.unused[span] if matching else None
        if plan.data._match_keys and runs.request.side == "sim" and not matching:
            unused = _doubtful_rows(part) if unsure else None
        faults += part.faults + validate(plan, part, runs.request.key, unused)
    return _capped([*faults, *_doubts.nothing_chosen(runs)])


def _doubtful_rows(part: Part) -> Mask:
    """All but the rows whose responses could not be decoded, which are worth reporting in any case."""
    return ~any_of((np.isinf(each.values) for each in part.columns if each.want.response), len(part.rows))


def _capped(faults: Iterable[Fault]) -> list[Fault]:
    distinct = list(dict.fromkeys(faults))
    if (more := len(distinct) - _MOST_FAULTS) <= 0:
        return distinct
    return [
        *distinct[:_MOST_FAULTS],
        Fault("", f"There are {more:,} more faults.", "Correct these to see them."),
    ]


def _require_sim_values(sim: Runs, seen: Observations) -> None:
    remedy = "Check that the simulation wrote its output."
    if not len(sim):
        raise DataError(Fault(sim.name, "The simulated data have headers but no runs.", remedy))
    if empty := [name for name, values in seen.responses.items() if not len(values.value)]:
        # A run sheet with nothing filled in is no fault: its data are not there yet.
        raise (MissingDataError if len(empty) == len(seen.responses) else DataError)(
            *(Fault(sim.name, f"No simulated run has a value of {name}.", remedy) for name in empty)
        )


def _require_few_conditions(plan: Plan, live: Observations | None) -> None:
    """The live settings form the conditions."""
    if live is None or len(live.settings) <= MAX_CONDITIONS:
        return
    columns = []
    for name, factor in plan._test_factors.items():
        values = live.settings[name]
        codes = np.digitize(values, factor.bins[1:-1]) if factor.bins else pd.factorize(values)[0]
        columns.append(codes)
    if (count := combine(columns, len(live.settings)).max() + 1) > MAX_CONDITIONS:
        problem = f"The live runs form {count:,} conditions; the limit is {MAX_CONDITIONS:,}."
        raise DataError(
            Fault(plan._where("factors"), problem, "Group a continuous factor's settings with `bins`.")
        )
