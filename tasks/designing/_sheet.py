"""From a plan to the runs that one side should make."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from simcred._errors import Fault, InputError, PlanError, suggest
from simcred.design._fractions import Fraction
from simcred.design._space import Floats, InfeasibleError, Ints, distinct
from simcred.schemas._design import MAX_RUNS
from simcred.schemas._design_kinds import KINDS
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Side
from simcred.tasks.designing._choice import classical_kind, filling_kind, table_5
from simcred.tasks.designing._draft import Draft, Size, generator, size_of
from simcred.tasks.designing._kinds import FILLING, draft, usual_filling
from simcred.tasks.designing._live import LiveRuns, key_names
from simcred.tasks.designing._region import Region, points_of, region, settings_frame
from simcred.tasks.designing._simulated import at_live_points, calibration_notes, hybrid, with_calibration


@dataclass(frozen=True)
class RunSheet:
    side: Side
    kind: str
    """A name that `--kind` takes, or `matched` for the live design repeated in the simulation."""
    reason: str
    """Why that kind was chosen; empty if it was named."""
    settings: pd.DataFrame
    """A row for each run, in run order, and a column for each factor: a Categorical, or floats."""
    block: Ints
    """Counted from 0."""
    keys: dict[str, list[str]]
    """The `match_by` columns that are not factors."""
    region: Region
    """The factors that the design varies on purpose, and the model by which it is scored."""
    notes: list[str]
    purpose: list[str] = field(default_factory=list)
    """In a hybrid, the part that each run belongs to."""
    fraction: Fraction | None = None
    fraction_axes: tuple[int, ...] = ()
    forbidden: int = 0
    """Points of a classical design that the rules leave out."""

    @property
    def points(self) -> Floats:
        """The settings of the region's factors, as numbers."""
        return points_of(self.settings, self.region.names)


def run_sheet(
    plan: Plan, side: Side, kind: str | None = None, runs: int | None = None, *, live: LiveRuns | None = None
) -> RunSheet:
    """The same arguments give the same sheet. Raises `InputError` where no design meets them.

    `runs` overrides the plan's budget. A sim sheet repeats `live` or, without it, the plan's live design.
    """
    if kind is not None and kind not in KINDS:
        raise InputError(Fault("--kind", f"There is no design called {kind!r}.", suggest(kind, KINDS)))
    if kind == "hybrid" and side == "live":
        raise InputError(
            Fault("--kind", "A hybrid is a design for the simulation.", "Use it with --for sim.")
        )
    if runs is not None and not 1 <= runs <= MAX_RUNS:
        raise InputError(Fault("--runs", f"It is {runs:,}.", f"Give a number from 1 to {MAX_RUNS:,}."))
    size = size_of(plan, side, runs)
    try:
        return _live_sheet(plan, kind, size) if side == "live" else _sim_sheet(plan, kind, size, live)
    except InfeasibleError as error:
        if flags := [f"--kind {kind}"] * bool(kind) + [f"--runs {runs}"] * bool(runs):
            raise InputError(Fault(" ".join(flags), error.problem, error.remedy)) from None
        raise PlanError(Fault(plan._where("design", f"{side}_runs"), error.problem, error.remedy)) from None


def _live_sheet(plan: Plan, kind: str | None, size: Size) -> RunSheet:
    kind, reason = kind or plan.design.live_kind, ""
    area = region(plan, calibration=False, by_bin=kind not in FILLING, curved=kind == "ccd")
    if kind is None:
        kind, why = classical_kind(area, size, generator(plan, "fractional"))
        reason = f"For live runs the handbook's Table 5 recommends a classical design. {why}"
    made = draft(kind, area, size, generator(plan, kind))
    if plan.data._match_keys and not key_names(plan) and distinct(made.points)[1].max() > 1:
        problem = "The design repeats some settings, and `match_by` has no column that tells such runs apart."
        raise PlanError(Fault(plan._where("data", "match_by"), problem, "Add a key, such as `run`."))
    return _ordered(plan, "live", kind, reason, area, area, made, first_key=1)


def _sim_sheet(plan: Plan, kind: str | None, size: Size, live: LiveRuns | None) -> RunSheet:
    exploring, reason = plan.design.goal == "explore", ""
    whole = region(plan, calibration=True, by_bin=False)
    if kind is None:
        if exploring and "replications" in table_5(plan)[0] and size.runs and not size.replicates:
            size = replace(
                size, replicates=2, from_flag=True
            )  # At least twice over, and the budget is spent.
        kind, reason = _sim_kind(plan, whole, size)
    if kind in ("matched", "hybrid"):
        return _repeating(plan, kind, reason, whole, size, live or _planned_live_runs(plan))
    area = whole
    if kind not in FILLING:
        area = region(plan, calibration=exploring, by_bin=not exploring, curved=kind == "ccd")
    elif plan.model.randomness == "none" and size.runs and not (size.from_flag or whole.space.continuous):
        size = replace(size, runs=min(size.runs, usual_filling(whole.space)))
    made = draft(kind, area, size, generator(plan, kind))
    if area.names != whole.names:
        points = with_calibration(plan, area, whole, made.points)
        made = replace(made, points=points, notes=made.notes + calibration_notes(plan))
    # Its keys must be those of no live run, whatever the size of the live design.
    return _ordered(plan, "sim", kind, reason, area, whole, made, first_key=MAX_RUNS + 1)


def _sim_kind(plan: Plan, whole: Region, size: Size) -> tuple[str, str]:
    entry, reason = table_5(plan)
    if not whole.names:
        return "matched", f"{reason} With no factors, every run is a replicate."
    if "hybrid" in entry:
        return "hybrid", reason
    if "filling" in entry:
        kind, why = filling_kind(whole, size.runs)
    elif plan.design.goal == "explore":
        kind, why = classical_kind(whole, size, generator(plan, "fractional"))
    else:
        kind, why = "matched", "The live design is repeated, since matched points give the best comparison."
    return kind, f"{reason} {why}"


def _planned_live_runs(plan: Plan) -> LiveRuns:
    if not plan._test_factors and not plan.data.match_by:
        return LiveRuns("", pd.DataFrame(index=range(1)), {})
    sheet = run_sheet(plan, "live")
    return LiveRuns("the plan's live design", sheet.settings, sheet.keys)


def _repeating(plan: Plan, kind: str, reason: str, whole: Region, size: Size, live: LiveRuns) -> RunSheet:
    test = region(plan, calibration=False, by_bin=False)
    make = hybrid if kind == "hybrid" else at_live_points
    points = points_of(live.settings, test.names)
    try:
        made = make(plan, test, whole, points, size)
    except InfeasibleError as error:
        if kind != "hybrid" or not reason:
            raise
        made = at_live_points(plan, test, whole, points, size)
        kind, reason = "matched", f"{reason} {error.problem} So only the live points are run."
    order = np.arange(len(made.points))
    if plan.data.match_by != ("row",):
        order = generator(plan, "sim order").permutation(order)
    rows = made.live_row[order].tolist()
    keys = {
        name: [spelt[row] if row >= 0 else str(MAX_RUNS + run) for run, row in enumerate(rows, 1)]
        for name, spelt in live.keys.items()
    }
    source = [f"The live points are those of {live.source}."] if test.names or keys else []
    return RunSheet(
        side="sim",
        kind=kind,
        reason=reason,
        settings=settings_frame(plan, whole.names, made.points[order]),
        block=np.zeros(len(order), dtype=np.intp),
        keys=keys,
        region=whole if kind == "hybrid" else region(plan, calibration=False, by_bin=True),
        notes=made.notes + source,
        purpose=[made.purpose[run] for run in order] if kind == "hybrid" else [],
    )


def _ordered(
    plan: Plan, side: Side, kind: str, reason: str, area: Region, columns: Region, made: Draft, first_key: int
) -> RunSheet:
    """Block by block, and at random within each."""
    order = np.lexsort((generator(plan, f"{side} order").random(len(made.points)), made.block))
    return RunSheet(
        side=side,
        kind=kind,
        reason=reason,
        settings=settings_frame(plan, columns.names, made.points[order]),
        block=made.block[order],
        keys={name: [str(first_key + run) for run in range(len(order))] for name in key_names(plan)},
        region=area,
        notes=made.notes,
        fraction=made.fraction,
        fraction_axes=made.fraction_axes,
        forbidden=made.forbidden,
    )
