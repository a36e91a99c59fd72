"""Which kind of design to make when none is named, and why."""

import numpy as np

from simcred.design import _classical as classical
from simcred.design._filling import MOST_FOR_PAIRS
from simcred.schemas._plan import Plan
from simcred.tasks.designing._draft import Size
from simcred.tasks.designing._kinds import fraction_for, usual_points
from simcred.tasks.designing._region import Region

TABLE_5 = {
    ("none", "compare"): "a hybrid design",
    ("none", "explore"): "a space-filling design",
    ("low", "compare"): "a classical design",
    ("low", "explore"): "a hybrid design",
    ("high", "compare"): "a classical design with replications",
    ("high", "explore"): "a classical design with replications",
}
_GOALS = {"compare": "compare {} with live data", "explore": "explore {}"}
_MODELS = {
    "none": "a deterministic model",
    "low": "a model of low randomness",
    "high": "a highly random model",
}
_MODEST = 64
"""With no budget, a full factorial of up to this many points is chosen."""


def table_5(plan: Plan) -> tuple[str, str]:
    """The handbook's entry for the simulation, and the reason in words."""
    randomness, goal = plan.model.randomness or "high", plan.design.goal
    entry = TABLE_5[randomness, goal]
    reason = f"To {_GOALS[goal].format(_MODELS[randomness])}, the handbook's Table 5 recommends {entry}."
    if plan.model.randomness is None:
        reason = f"The plan gives no `model.randomness`, so it is taken as high. {reason}"
    return entry, reason


def filling_kind(region: Region, points: int | None) -> tuple[str, str]:
    if region.space.discrete or region.space.restricted:
        return "fff", "Fast flexible filling copes with factors that have levels, and with rules."
    if (points or 0) > MOST_FOR_PAIRS:
        return "lhs", "At this size a Latin hypercube is quick to make, and covers each range evenly."
    return "maxpro", "MaxPro fills the space well whichever of the factors turn out to matter."


def classical_kind(region: Region, size: Size, rng: np.random.Generator) -> tuple[str, str]:
    """Each combination that is never run gets no verdict, so the full factorial comes first."""
    model, space = region.model, region.space
    if not region.names:
        return "factorial", "With no factors, every run is a replicate."
    if space.irregular:
        return "d-optimal", "The rules cut into the factors' ranges, which an optimal design allows for."
    every = classical.factorial_size(model)
    room = max(_MODEST, usual_points(model, size.blocks)) if size.room is None else size.room
    if space.restricted and every <= 100 * max(room, _MODEST):
        every = int(space.allows(classical.factorial(model)).sum())
    if every <= room:
        if size.total(every) < model.size + size.blocks - 1:
            return "d-optimal", "The full factorial has too few runs for the model and its blocks."
        fits = f"its {every:,} points are few" if size.runs is None else f"its {every:,} points fit the runs"
        return "factorial", f"The full factorial covers every combination, and {fits}."
    too_many = f"The full factorial's {every:,} points are too many"
    two_level = len(classical.two_level_axes(model)) == len(space.axes)
    regular = two_level and not space.restricted and size.blocks == 1 and (size.room or 0).bit_count() == 1
    if regular and 2 ** fraction_for(model, size, rng).base == size.room:
        return "fractional", f"{too_many}, and a regular fraction fits the runs exactly."
    return "d-optimal", f"{too_many}; a D-optimal design estimates the model best with fewer."
