"""The runs that a plan expects to have: which conditions, how many runs in each, and any data so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simcred._errors import InputError
from simcred.methods._sample import Ints
from simcred.schemas._plan import Plan
from simcred.tasks._conditions import Layout, lay_out
from simcred.tasks._dataset import Dataset, Observations
from simcred.tasks.designing._live import LiveRuns, allowing_blanks, recorded_live_runs
from simcred.tasks.designing._sheet import run_sheet
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import MissingDataError, read_source
from simcred.tasks.sizing._result import RunsFrom
from simcred.tasks.wording._groups import combinations

_MOST_COMBINATIONS = 5000


@dataclass(frozen=True)
class PlannedRuns:
    plan: Plan
    rows: pd.DataFrame
    """The settings of each live run."""
    source: RunsFrom
    """With `need` there is no budget, so `rows` show only which conditions there would be."""
    data: Dataset | None
    """What exists of the plan's data. No live response is ever looked at."""
    problem: str | None = None
    """Why `simcred design` could make no run sheet of this size."""

    def layout(self, sim: pd.DataFrame) -> Layout:
        """How simulation runs at these settings fall among the planned conditions."""
        return lay_out(self.plan, Dataset(Observations(self.rows, {}), Observations(sim, {}), None, (), ()))

    @cached_property
    def condition(self) -> Ints:
        """Of each row."""
        layout = self.layout(with_calibration(self.plan, self.rows))
        return layout.group_condition[layout.live_group]

    @cached_property
    def n_live(self) -> Ints:
        return np.bincount(self.condition)

    @cached_property
    def points(self) -> pd.DataFrame:
        """One row's settings for each condition."""
        return self.rows.iloc[np.unique(self.condition, return_index=True)[1]].reset_index(drop=True)

    @cached_property
    def budgeted_sim_runs(self) -> Ints | None:
        """In each condition or, with matching, for each of its live runs, as `simcred design` would lay out.

        None if the plan's `design` sets no number, or if its sim sheet would not serve every condition.
        """
        design, size, matched = self.plan.design, len(self.points), bool(self.plan.data.match_by)
        if not design.sim_runs:
            return np.full(size, design.sim_replicates) if design.sim_replicates else None
        if matched and self.source == "need" and not design.sim_replicates:
            return None  # there is no number of live runs to share the budget among
        try:
            sheet = run_sheet(self.plan, "sim", live=LiveRuns("", self.rows, {}))
        except InputError:
            return None
        if matched and sheet.kind not in ("matched", "hybrid"):
            return None
        settings = sheet.settings
        if matched and sheet.purpose:
            settings = settings[np.array(sheet.purpose) == "live"]
        layout = self.layout(settings)
        counts = np.bincount(layout.group_condition[layout.sim_group[layout.sim_group >= 0]], minlength=size)
        counts = counts // self.n_live if matched else counts
        return counts if counts.all() else None

    @property
    def shared_sim_runs(self) -> Ints | None:
        """What the budget would buy at best, were all of it spent at the live settings."""
        if not (budget := self.plan.design.sim_runs):
            return None
        among = len(self.rows if self.plan.data.match_by else self.points)
        return np.full(len(self.points), max(budget // among, 1))


def with_calibration(plan: Plan, settings: pd.DataFrame) -> pd.DataFrame:
    """Live settings as the simulation's."""
    held = {name: factor.nominal or 0.0 for name, factor in plan.factors.items() if factor.role != "test"}
    return settings.assign(**held)


def planned_runs(plan: Plan, runs: int | None = None) -> PlannedRuns:
    """`runs` stands in for the plan's budget. With neither, the live data's settings show what is planned."""
    data, design = _data_so_far(plan), plan.design
    if not (runs or design.live_runs or design.live_replicates):
        if live := (data and data.live) or recorded_live_runs(plan):
            return PlannedRuns(plan, live.settings[list(plan._test_factors)], "live_data", data)
        # Without a design no condition speaks for another, so all of them need runs.
        every = plan._structure != "designed" and (combinations(plan) or np.inf) <= _MOST_COMBINATIONS
        kind = (
            "factorial"
            if every and not (design.live_kind or design.disallowed or design.constraints)
            else None
        )
        return PlannedRuns(plan, _sheet(plan, kind), "need", data)
    source: RunsFrom = "request" if runs else "budget"
    try:
        return PlannedRuns(plan, _sheet(plan, runs=runs), source, data)
    except InputError as error:
        if not (total := runs or design.live_runs):
            raise
        free = design.model_copy(update={"live_runs": None, "live_replicates": None})
        points = _sheet(plan.model_copy(update={"design": free})).drop_duplicates()
        rows = points.iloc[np.arange(total) % len(points)].reset_index(drop=True)
        return PlannedRuns(
            plan, rows, source, data, " ".join(f"{f.problem} {f.remedy}" for f in error._faults)
        )


def _sheet(plan: Plan, kind: str | None = None, runs: int | None = None) -> pd.DataFrame:
    if not plan._test_factors:
        stated = filter(None, (plan.design.live_runs, plan.design.live_replicates))
        return pd.DataFrame(index=range(runs or min(stated, default=1)))
    return run_sheet(plan, "live", kind, runs).settings[list(plan._test_factors)]


def _data_so_far(plan: Plan) -> Dataset | None:
    """Data that are absent, or not filled in yet, are no fault; data that are there must be sound."""
    sim = read_source(plan, "sim")
    assert sim is not None
    for live in (read_source(plan, "live"), None):
        try:
            return check_data(allowing_blanks(plan), live, sim)
        except MissingDataError:
            continue
    return None
