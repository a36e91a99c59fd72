"""What an analyst should know of a sheet before anyone runs it."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from simcred._errors import InputError
from simcred.design._model import Term
from simcred.design._score import Score
from simcred.design._space import Ints, distinct
from simcred.schemas._plan import Plan
from simcred.schemas._source import SummaryColumns
from simcred.tasks.designing._csv import source_of
from simcred.tasks.designing._draft import ASSUMED_SIM_RUNS, averaged_factors, planned_sim_runs
from simcred.tasks.designing._kinds import FILLING
from simcred.tasks.designing._live import LiveRuns
from simcred.tasks.designing._region import points_of
from simcred.tasks.designing._sheet import RunSheet, run_sheet
from simcred.tasks.reading._locate import matching_files
from simcred.tasks.reading._spelling import some

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII", "XIII", "XIV")
_LAYOUT_KEYS = ("sheet", "cells", "header_row", "encoding", "delimiter", "decimal")
_MOST_CHAINS = 32


def alias_lines(sheet: RunSheet) -> list[str]:
    """A heading, then each set of effects that a fraction cannot tell apart."""
    if (fraction := sheet.fraction) is None:
        return []
    factors, axes = len(fraction.columns), sheet.fraction_axes
    title = f"A 2^({factors}-{factors - fraction.base}) fraction"
    if fraction.resolution:
        title += f" of resolution {_NUMERALS[fraction.resolution - 1]}"
    chains = [
        " = ".join(sheet.region.term_name(tuple(axes[j] for j in term)) for term in chain)
        for chain in fraction.aliases()
    ]
    more = [f"and {len(chains) - _MOST_CHAINS} more sets"] * (len(chains) > _MOST_CHAINS)
    lines = [*chains[:_MOST_CHAINS], *more]
    if lost := _lost_to_blocks(sheet):
        lines.append(f"Blocks are confounded with {sheet.region.term_names(lost)}.")
    if sheet.forbidden:
        title += f", less {sheet.forbidden:,} of its points, and so no longer of that resolution"
        return [f"{title}. Further effects may be aliased{', besides these:' if lines else '.'}", *lines]
    if not chains:
        return [f"{title}. No main effect or two-factor interaction is aliased with another.", *lines]
    return [f"{title}. Aliases, up to two-factor interactions:", *lines]


def _lost_to_blocks(sheet: RunSheet) -> list[Term]:
    """The fraction's two-factor interactions that vary only from block to block."""
    if not sheet.block.any():
        return []
    points = sheet.points
    coded = 1 * (points == points.max(axis=0)) - (points == points.min(axis=0))
    first = np.unique(sheet.block, return_index=True)[1][sheet.block]
    columns = {pair: coded[:, pair].prod(axis=1) for pair in combinations(sheet.fraction_axes, 2)}
    return [pair for pair, column in columns.items() if np.array_equal(column, column[first])]


def warnings(plan: Plan, sheet: RunSheet, score: Score, live: LiveRuns | None) -> Iterator[str]:
    region = sheet.region
    if reduced := region.model.reduced:
        yield f"The rules hide all or part of {region.term_names(reduced)}; the score is for the rest."
    if score.confounded:
        yield f"These runs cannot estimate {region.term_names(score.confounded)}."
    if missing := list(_never_run(plan, sheet)):
        yield f"No run has {some(missing)}."
    budget = plan.design.live_runs if sheet.side == "live" else plan.design.sim_runs
    if budget and len(sheet.settings) != budget:
        yield f"The sheet has {len(sheet.settings):,} runs; the plan budgets {budget:,}."
    if sheet.side == "live":
        yield from _of_live(plan, sheet, score)
    elif plan.design.goal == "compare":
        yield from _of_comparison(plan, sheet, live)
    source = source_of(plan, sheet)
    if keys := [f"`{key}`" for key in _LAYOUT_KEYS if source and getattr(source, key) is not None]:
        yield f"`data.{sheet.side}` sets {some(keys)}, which may not fit this comma-separated sheet."
    summarised = source and any(isinstance(each, SummaryColumns) for each in source.columns.values())
    if summarised and distinct(sheet.points)[1].max() > 1:
        yield (
            f"`data.{sheet.side}` reads summaries, but each row here is one run. Enter a point's summary in "
            "one of its rows and delete the others, or its runs will be counted many times over."
        )


def next_step(plan: Plan, sheet: RunSheet, path: Path, *, by_flags: bool) -> str:
    source = source_of(plan, sheet)
    known = source and any(
        found.resolve() == path.resolve()
        for each in source.path
        for found in matching_files(plan._folder, each)
    )
    text = f"Next: make the runs in order and fill in {some(plan.responses)}."
    if known:
        return text
    text += f" Name the file under `data.{sheet.side}` in the plan"
    if sheet.side == "live" and by_flags:
        return f"{text} before you make the sim sheet, which otherwise repeats the plan's own live design."
    return f"{text}, or give it to `simcred run` with --{sheet.side}."


def _never_run(plan: Plan, sheet: RunSheet) -> Iterator[str]:
    for name in sheet.region.names:
        factor, column = plan.factors[name], sheet.settings[name]
        used = column.cat.codes if factor.levels else np.digitize(column, (factor.bins or ())[1:-1])
        present = set(np.unique(used).tolist())
        for position, level in enumerate(factor.levels or factor._bin_labels()):
            if position not in present:
                yield f"{name} = {level}"


def _of_live(plan: Plan, sheet: RunSheet, score: Score) -> Iterator[str]:
    if score.precision and not score.precision.error_df:
        yield "No run is left over to measure scatter, so no effect can be tested. Add runs."
    if sheet.kind in FILLING:
        yield "The handbook recommends a classical design for live runs: it estimates effects more precisely."
    elif sheet.region.names and plan._structure == "distributed":
        yield "The plan's `structure` is distributed. Set it to designed, so that `run` uses regression."


def _of_comparison(plan: Plan, sheet: RunSheet, live: LiveRuns | None) -> Iterator[str]:
    if sheet.kind not in ("matched", "hybrid") and plan.data.match_by:
        yield "Under `match_by`, `run` needs simulation runs for each live run. Leave out --kind to get them."
        return
    try:
        settings = live.settings if live else run_sheet(plan, "live").settings
    except InputError:  # The plan has no live design yet, so there is nothing to fall short of.
        return
    counts = _runs_at(plan, sheet, settings)
    if absent := int(np.sum(counts == 0)):
        yield (
            f"{absent:,} of the {len(counts):,} live points have no run here to be compared directly. "
            "Leave out --kind, or use hybrid, to repeat the live points."
        )
    elif counts.min() < planned_sim_runs(plan):
        yield f"Some live points get {counts.min():,} runs; `planning` assumes {planned_sim_runs(plan):,}."
    elif (
        counts.min() == 1
        and not plan.data.match_by
        and (plan.model.randomness != "none" or averaged_factors(plan))
    ):
        yield "Some live points are simulated only once, which does not show the simulation's spread."
    elif counts.min() < ASSUMED_SIM_RUNS and _sized_by_default(plan):
        yield (
            f"Some live points get {counts.min():,} runs, but the sizes of `simcred power` assume "
            f"{ASSUMED_SIM_RUNS}, since the plan gives no number. Set `design.sim_replicates`."
        )


def _sized_by_default(plan: Plan) -> bool:
    stated = plan.design.sim_runs or plan.design.sim_replicates or plan.data.match_by
    random = plan.model.randomness != "none" or bool(averaged_factors(plan))
    return (
        random and not stated and any(r.planning and not r.planning.sim_runs for r in plan.responses.values())
    )


def _runs_at(plan: Plan, sheet: RunSheet, live: pd.DataFrame) -> Ints:
    """For each different live point, how many of the sheet's runs can be compared with it."""
    held = {name: factor.nominal for name, factor in plan.factors.items() if factor.nominal is not None}
    names = [*plan._test_factors, *held]
    runs, counts = distinct(points_of(sheet.settings, names))
    found = dict(zip(map(tuple, runs.tolist()), counts.tolist(), strict=True))
    wanted = distinct(points_of(live.assign(**held), names))[0]
    return np.array([found.get(tuple(point), 0) for point in wanted.tolist()])
