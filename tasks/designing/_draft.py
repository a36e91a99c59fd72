"""What is asked of a design, and the runs that come of it."""

from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from simcred.design._fractions import Fraction
from simcred.design._space import Floats, InfeasibleError, Ints
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Side

ASSUMED_SIM_RUNS = 100
"""At each live setting: what sizing assumes where nothing gives a number."""


@dataclass(frozen=True)
class Size:
    side: Side
    runs: int | None
    from_flag: bool
    """`runs` was asked for, and is not merely the plan's budget."""
    replicates: int | None
    """As the plan states them."""
    usual_replicates: int
    """For when neither runs nor replicates are given."""
    centre_points: int | None
    blocks: int

    @property
    def each(self) -> int:
        """The least number of runs at each point."""
        return self.replicates or (1 if self.runs else self.usual_replicates)

    @property
    def room(self) -> int | None:
        """How many points the runs allow, besides centre points."""
        return None if self.runs is None else (self.runs - (self.centre_points or 0)) // self.each

    def least(self, points: int) -> int:
        return points * self.each + (self.centre_points or 0)

    def total(self, points: int) -> int:
        """A budget is spent in full, unless the plan also says how many replicates it wants."""
        return self.runs if self.runs and (self.from_flag or not self.replicates) else self.least(points)

    def require(self, points: int, what: str, otherwise: str = "") -> None:
        if self.runs is None or self.runs >= self.least(points):
            return
        parts = [f"{self.each:,} replicates"] * (self.each > 1)
        parts += [f"{self.centre_points} centre points"] * bool(self.centre_points)
        counting = f" with {' and '.join(parts)}" if parts else ""
        problem = (
            f"{what} needs at least {self.least(points):,} runs{counting}, but {self.runs:,} are allowed."
        )
        raise InfeasibleError(problem, f"Allow more runs{', or ' + otherwise if otherwise else ''}.")


@dataclass(frozen=True)
class Draft:
    """A design's runs, not yet in run order."""

    points: Floats
    block: Ints
    notes: list[str] = field(default_factory=list)
    fraction: Fraction | None = None
    fraction_axes: tuple[int, ...] = ()
    forbidden: int = 0
    """Points of a classical design that the rules leave out."""


def size_of(plan: Plan, side: Side, runs: int | None) -> Size:
    design = plan.design
    if side == "live":
        budget = runs or design.live_runs
        return Size(side, budget, bool(runs), design.live_replicates, 1, design.centre_points, design.blocks)
    budget, replicates = runs or design.sim_runs, design.sim_replicates
    return Size(side, budget, bool(runs), replicates, _usual_replicates(plan), design.centre_points, 1)


def planned_sim_runs(plan: Plan) -> int:
    """The most simulation runs per condition that any response's `planning` assumes; 0 if none does."""
    return max((each.planning.sim_runs or 0 for each in plan.responses.values() if each.planning), default=0)


def averaged_factors(plan: Plan) -> list[str]:
    return [name for name, f in plan.factors.items() if f.role == "calibration" and f.nominal is None]


def _usual_replicates(plan: Plan) -> int:
    if plan._structure == "trace" or (plan.model.randomness == "none" and not averaged_factors(plan)):
        return 1
    return planned_sim_runs(plan) or (10 if plan.model.randomness in ("none", "low") else 30)


def generator(plan: Plan, purpose: str) -> np.random.Generator:
    """Each purpose has a stream of its own, so that the sim sheet can make the live design again."""
    return np.random.default_rng([plan.seed, crc32(purpose.encode())])
