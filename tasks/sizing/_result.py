"""What sizing finds. `simcred power --json` prints it, and the plans' documents read it."""

import json
from typing import Literal

from pydantic import BaseModel, ConfigDict

from simcred.schemas._results import Recommendation, Remark, Selection, Settings

SIZING_FORMAT = 1

RunsFrom = Literal["request", "budget", "live_data", "need"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class ConditionSizing(_Record):
    """One condition, with its share of `Sizing.live_runs`."""

    factors: Settings
    n_live: int
    n_sim: int
    delta: float | None
    """In the response's unit. Null for a percentage of a value that is not known."""
    power: float
    """The chance that the interval excludes 0 if the model is off by delta, in the harder direction."""
    pass_chance: float
    """The chance of `pass` if the model is right."""
    live_runs_for_power: int | None
    """The live runs that this condition needs to reach the plan's power; null if no number does."""


class SizeCheck(_Record):
    """A solved size, put to the test."""

    computed: float
    """The chance that it gives, recomputed. It is never below the plan's power."""
    simulated: float | None
    """How often simulated studies of that size succeeded; null if none were simulated."""
    studies: int


class ResponseSizing(_Record):
    """Sizes count all conditions together, with the same number of live runs in each."""

    live_runs_for_power: int | None = None
    """Enough for every condition to detect delta with the plan's power. If null, `messages` says why."""
    live_runs_to_pass: int | None = None
    """Enough for a valid model to pass in all conditions at once, with that probability."""
    power_check: SizeCheck | None = None
    """Of `live_runs_for_power`, in the weakest condition."""
    pass_check: SizeCheck | None = None
    """Of `live_runs_to_pass`."""
    messages: list[str] = []
    """Why a size is null, or what it leans on."""
    assumptions: list[str] = []
    """What the figures rest on and where it came from, in sentences."""
    selection: Selection | None = None
    """The methods that `Sizing.live_runs` would get. Null if a listed method could not run on them."""
    conditions: list[ConditionSizing] = []
    """Empty for a response that could not be sized at all."""


class OperatingPoint(_Record):
    error: float
    """The model's true error, in deltas."""
    where: Literal["everywhere", "one_condition"]
    """In every condition of every response, or only in the condition with the least power."""
    chances: dict[Recommendation, float]
    """Of each recommendation. They add up to 1."""
    condition_passes: float
    """The share of verdicts that were `pass`, among the conditions that have this error."""


class OperatingCharacteristic(_Record):
    """What the plan would recommend with `Sizing.live_runs`, from simulated studies."""

    studies: int
    """For each point."""
    margin: float
    """No chance is further than this from its true value, at 95% confidence."""
    points: list[OperatingPoint]
    """Errors from 0 to 2 everywhere and then, with several conditions, an error of 2 in one."""
    notes: list[str]
    """What the studies leave out or take as given, in sentences."""


class Sizing(_Record):
    format: int = SIZING_FORMAT
    alpha: float
    power: float
    n_conditions: int
    live_runs: int
    """The number of live runs, in all, that the conditions and the operating characteristic describe."""
    live_runs_from: RunsFrom
    """`--runs`, the plan's `design`, the rows of the live data or, with none of those, the solved sizes."""
    sim_runs: int
    """The simulation runs that they would be compared with, in all."""
    responses: dict[str, ResponseSizing]
    operating_characteristic: OperatingCharacteristic | None
    """Null with `--studies 0`, and where there is neither a budget nor a feasible size."""
    warnings: list[Remark]
    """Gravest first. The kind `cannot_succeed` means that a valid model would probably not be cleared."""

    @property
    def _no_size(self) -> bool:
        """There is neither a budget nor a feasible size, so `live_runs` stands for nothing."""
        feasible = any(r.live_runs_for_power or r.live_runs_to_pass for r in self.responses.values())
        return self.live_runs_from == "need" and not feasible

    @property
    def _cannot_succeed(self) -> bool:
        return self._no_size or any(warning.kind == "cannot_succeed" for warning in self.warnings)

    def _to_json(self) -> str:
        return json.dumps(self.model_dump(mode="json"), indent=2, allow_nan=False)
