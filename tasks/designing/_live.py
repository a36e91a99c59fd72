"""The live runs that a sim sheet is to repeat, where they are already in a file."""

from dataclasses import dataclass

import pandas as pd

from simcred._errors import DataError, Fault
from simcred.schemas._plan import Plan
from simcred.tasks.reading._assemble import observations
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import Raw, read_source
from simcred.tasks.reading._side import Runs


@dataclass(frozen=True)
class LiveRuns:
    source: str
    """Where they come from, in words."""
    settings: pd.DataFrame
    keys: dict[str, list[str]]
    """The `match_by` columns that are not factors, as they are spelt."""


def key_names(plan: Plan) -> list[str]:
    return [name for name in plan.data._match_keys if name not in plan.factors]


def allowing_blanks(plan: Plan) -> Plan:
    """Before the test an empty response is a run still to be made, whatever `on_missing` says."""
    return plan.model_copy(update={"data": plan.data.model_copy(update={"on_missing": "drop"})})


def recorded_live_runs(plan: Plan) -> LiveRuns | None:
    """The rows of `data.live`, with or without results. None if there are none; `DataError` for a fault."""
    raw = read_source(plan, "live")
    if raw is None or raw.absent:
        return None
    no_sim = Fault("", "The simulation has not been run yet.")
    try:
        check_data(allowing_blanks(plan), raw, Raw(absent=[no_sim]))
    except DataError as error:
        if faults := [fault for fault in error._faults if fault != no_sim]:
            raise DataError(*faults) from None
    if raw.request is None or not len(runs := Runs(raw.request, raw.parts)):
        return None
    keys = {name: [runs.shown(name, row) for row in range(len(runs))] for name in key_names(plan)}
    return LiveRuns(runs.name, observations(plan, runs)[0].settings, keys)
