"""The simulation's runs at the live settings, and the hybrid that adds a space-filling design to them."""

from dataclasses import dataclass, replace

import numpy as np

from simcred.design._filling import embedded
from simcred.design._space import Floats, InfeasibleError, Ints, distinct
from simcred.schemas._design import MAX_RUNS
from simcred.schemas._plan import Plan
from simcred.tasks.designing._choice import filling_kind
from simcred.tasks.designing._draft import Size, averaged_factors, generator
from simcred.tasks.designing._kinds import TITLES, fill, usual_filling
from simcred.tasks.designing._region import Region

_MOST_IN_SUBSET = 10
_SUBSET_REPLICATES = 10


@dataclass(frozen=True)
class SimRuns:
    points: Floats
    """With a column for every factor of the plan."""
    live_row: Ints
    """The live run, or one of those, whose settings each run repeats; -1 for none."""
    purpose: list[str]
    notes: list[str]


def at_live_points(plan: Plan, test: Region, whole: Region, live: Floats, size: Size) -> SimRuns:
    rows, size = _targets(plan, live), replace(size, centre_points=None)
    if plan.data.match_by == ("row",):
        if size.from_flag and size.runs != len(rows):
            problem = f"`match_by: row` pairs one simulation run with each of the {len(rows):,} live runs."
            raise InfeasibleError(problem, "Leave out --runs, or match by a key column to have replicates.")
        size = replace(size, replicates=1)
    elif size.usual_replicates == 1 and not size.replicates:
        size = replace(size, replicates=1)
    size.require(len(rows), f"Repeating the {len(rows):,} live {'runs' if plan.data.match_by else 'points'}")
    return _repeat(plan, test, whole, live, np.resize(rows, _within_limit(size.total(len(rows)))))


def hybrid(plan: Plan, test: Region, whole: Region, live: Floats, size: Size) -> SimRuns:
    """At most half of a budget goes to the live points, and about a tenth to the replicated subset."""
    if plan.data.match_by == ("row",):
        problem = (
            "`match_by: row` pairs one simulation run with each live run, so a hybrid cannot be compared."
        )
        raise InfeasibleError(problem, "Match by a key column, or leave out the kind.")
    if not whole.names:
        raise InfeasibleError("A hybrid design needs a factor, and there is none.", "Leave out the kind.")
    rows, space, random = _targets(plan, live), whole.space, plan.model.randomness != "none"
    each = size.replicates or size.usual_replicates
    if size.runs and not size.replicates:
        each = min(each, max(size.runs // (2 * len(rows)), 2))
    if size.runs and size.runs < (least := len(rows) * each + 1 + random):
        problem = f"A hybrid needs {len(rows) * each:,} runs at the live points and {least:,} in all"
        raise InfeasibleError(f"{problem}, but {size.runs:,} are allowed.", "Allow more runs.")
    times = int(np.clip(each, 2, _SUBSET_REPLICATES)) if random else 1
    if size.runs:
        left = size.runs - len(rows) * each
        times, subset = (
            min(times, max(left // 4, 2)),
            int(np.clip(size.runs // (10 * times), 1, _MOST_IN_SUBSET)),
        )
        subset = min(subset, max(left // (2 * times), 1))
        count = left - subset * (times - 1)
    else:
        count = usual_filling(space)
        subset = int(np.clip(count // 10, 1, _MOST_IN_SUBSET))
    kind = filling_kind(whole, count)[0]
    filling = fill(kind, space, count, generator(plan, kind))
    matched = _repeat(plan, test, whole, live, np.repeat(rows, _within_limit(len(rows) * each) // len(rows)))
    if not (random or space.continuous or size.from_flag):
        done = {row.tobytes() for row in matched.points}
        filling = distinct(filling)[0]
        filling = filling[[row.tobytes() not in done for row in filling]]
    again = np.repeat(filling[_spread_out(embedded(space, filling), subset * random)], times - 1, axis=0)
    if _joins_comparison(plan, test):
        again = with_calibration(plan, test, whole, again[:, [whole.names.index(n) for n in test.names]])
    notes = [f"{len(filling):,} runs fill the space, as a {TITLES[kind]}.", *matched.notes]
    if random:
        notes.insert(1, f"{subset} of those points are run {times} times, to measure Monte Carlo variation.")
    else:
        notes.insert(1, "None of those points is replicated, since the model is deterministic.")
    return SimRuns(
        np.vstack([matched.points, filling, again]),
        np.append(matched.live_row, np.full(len(filling) + len(again), -1)),
        [*matched.purpose, *["filling"] * len(filling), *["replicate"] * len(again)],
        notes,
    )


def with_calibration(plan: Plan, test: Region, whole: Region, points: Floats) -> Floats:
    """Hold each calibration factor at its nominal value, or spread it evenly over each point's replicates."""
    full = np.tile([factor.nominal or 0.0 for factor in plan.factors.values()], (len(points), 1))
    full[:, [whole.names.index(name) for name in test.names]] = points
    if not (free := [whole.names.index(name) for name in averaged_factors(plan)]):
        return full
    rng = generator(plan, "calibration")
    _, group, counts = np.unique(full, axis=0, return_inverse=True, return_counts=True)
    shares = np.empty((len(full), len(free)))
    for share in shares.T:
        order = np.lexsort((rng.random(len(full)), group))
        share[order] = np.arange(len(full)) - np.searchsorted(group[order], group[order])
    full = whole.space.placed(full, free, (shares + rng.random(shares.shape)) / counts[group, np.newaxis])
    # A live run that was made against the rules is repeated all the same.
    lawful = test.space.allows(points)
    full[lawful] = whole.space.redrawn(full[lawful], free, rng, 0)
    if not whole.space.allows(full[lawful]).all():
        problem = "At some of the design's points the rules allow no setting of the calibration factors."
        raise InfeasibleError(problem, "Disallow those points outright, or loosen the rule.")
    return full


def calibration_notes(plan: Plan) -> list[str]:
    held = [f"{name} at {f.nominal:g}" for name, f in plan.factors.items() if f.nominal is not None]
    notes = [f"The runs for comparison hold {', '.join(held)}."] if held else []
    if free := averaged_factors(plan):
        notes.append(f"The runs for comparison spread {', '.join(free)} over the range, to be averaged over.")
    return notes


def _joins_comparison(plan: Plan, test: Region) -> bool:
    """Whether `run` would average over filling runs, so that replicating some as they are would bias it."""
    held = any(factor.nominal is not None for factor in plan.factors.values())
    return plan.design.goal == "compare" and not (held or test.space.continuous or plan.data.match_by)


def _targets(plan: Plan, live: Floats) -> Ints:
    """Every live run, where each has its own simulation runs; otherwise one for each different point."""
    if plan.data.match_by:
        return np.arange(len(live))
    return np.sort(np.unique(np.column_stack([live, np.zeros(len(live))]), axis=0, return_index=True)[1])


def _repeat(plan: Plan, test: Region, whole: Region, live: Floats, rows: Ints) -> SimRuns:
    counts = np.unique(rows, return_counts=True)[1]
    times = " or ".join(f"{count:,}" for count in np.unique(counts))
    note = f"Each live {'run' if plan.data.match_by else 'point'} ({len(counts):,} in all) is simulated"
    notes = [f"{note} {'once' if times == '1' else times + ' times'}.", *calibration_notes(plan)]
    return SimRuns(with_calibration(plan, test, whole, live[rows]), rows, ["live"] * len(rows), notes)


def _spread_out(where: Floats, count: int) -> list[int]:
    """Rows that lie far apart: each is the farthest from those before it."""
    chosen, distance = [], np.full(len(where), np.inf)
    for _ in range(count):
        chosen.append(row := int(distance.round(9).argmax()))
        distance = np.minimum(distance, np.linalg.norm(where - where[row], axis=1))
    return chosen


def _within_limit(runs: int) -> int:
    if runs > MAX_RUNS:
        problem = f"The sheet would have {runs:,} runs; the limit is {MAX_RUNS:,}."
        raise InfeasibleError(problem, "Ask for fewer replicates.")
    return runs
