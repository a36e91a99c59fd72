"""What `results.json` holds. Differences are live minus simulated; what cannot be computed is null."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

RESULTS_FORMAT = 1

Recommendation = Literal["usable", "usable_with_limitations", "not_usable", "insufficient_evidence"]
Verdict = Literal["pass", "fail", "inconclusive"]
Settings = dict[str, str | float]
"""A condition: each factor's level, bin label or continuous setting."""
Interval = tuple[float, float]
Detail = bool | int | float | str | None


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Remark(_Record):
    """A limitation, a caveat or a finding."""

    kind: str
    text: str
    response: str | None = None


class Selection(_Record):
    distribution: str
    structure: str
    size: Literal["small", "medium", "large"]
    methods: list[str]
    reason: str
    departs_from_table: bool = False


class Overall(_Record):
    """Whether live and simulated data differ at all, by the selected methods together."""

    p_value: float | None
    reject: bool | None


class Term(_Record):
    """One line within a test: a regression term, a component test, or one of several intervals."""

    term: str
    estimate: float | None = None
    interval: Interval | None = None
    statistic: float | None = None
    p_value: float | None = None
    reject: bool | None = None


class Test(_Record):
    method: str
    condition: Settings | None
    statistic: float | None
    p_value: float | None
    reject: bool | None
    estimate: float | None = None
    interval: Interval | None = None
    details: dict[str, Detail] = Field(default_factory=dict)
    terms: list[Term] = Field(default_factory=list)
    summary: str | None = None
    """The result in a sentence or two. Only the test of the whole response has one."""


class Assumption(_Record):
    """A check on what a method, or the verdicts, take for granted. `holds` is null if it cannot be judged."""

    method: str | None
    kind: str
    holds: bool | None
    text: str


class Spread(_Record):
    """Live standard deviation over simulated, on the scale of the analysis."""

    ratio: float | None
    """Null if the simulation does not vary at all."""
    interval: Interval | None
    p_value: float
    differs: bool
    text: str


class Condition(_Record):
    factors: Settings
    n_live: int
    n_sim: int
    live_mean: float | None
    sim_mean: float | None
    difference: float | None
    interval: Interval | None
    delta: float | None
    power: float | None
    verdict: Verdict
    basis: str
    """Where the interval comes from and why the verdict follows, in words."""
    source: str
    """Where the interval comes from, as a key: see `simcred.methods._differences.Basis`."""
    p_value: float | None = None
    adjusted_p_value: float | None = None
    more_live_runs: int | None = None
    ratio: float | None = None
    ratio_interval: Interval | None = None
    category: str | None = None
    """For a categorical response: the class whose shares are shown."""
    extrapolated: bool = False
    """The live setting lies outside the simulated region. Such a condition is inconclusive."""
    prediction_interval: Interval | None = None
    """Where the simulation expects one live run to fall, at the plan's level."""


class Candidate(_Record):
    """An emulator that was tried, judged on runs held out from its fit, on the scale of the analysis."""

    name: str
    held_out_rmse: float | None
    held_out_coverage: float | None


class Emulator(_Record):
    name: str
    runs: int
    candidates: list[Candidate]
    text: str


class Effect(_Record):
    """An expert's expectation of the simulation, judged."""

    term: str
    expected: str
    verdict: Literal["agrees", "contradicts", "unclear"]
    estimate: float | None
    interval: Interval | None
    p_value: float | None
    text: str


class ResponseResults(_Record):
    unit: str | None
    n_live: int
    n_sim: int
    selection: Selection
    overall: Overall
    tests: list[Test]
    conditions: list[Condition]
    assumptions: list[Assumption]
    spread: Spread | None
    emulator: Emulator | None = None
    expected_effects: list[Effect] = Field(default_factory=list)


class Risks(_Record):
    """The two promises, as probabilities."""

    fail_valid_model: float
    pass_condition_off_by_delta: float


class Look(_Record):
    """Which look at growing data this is, and how many the plan allows for."""

    number: int
    planned: int


class Results(_Record):
    """The outcome of a validation. `to_dict()` gives what `results.json` holds."""

    format: int = RESULTS_FORMAT
    recommendation: Recommendation
    risks: Risks
    level: float
    """The confidence level of the intervals: 1 - alpha, with alpha split over the plan's looks."""
    look: Look | None
    limitations: list[Remark]
    caveats: list[Remark]
    findings: list[Remark]
    responses: dict[str, ResponseResults]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def _to_json(self) -> bytes:
        return (json.dumps(self.to_dict(), indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
