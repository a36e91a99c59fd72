"""What `exploration.json` holds. What cannot be computed is null.

Effects, errors and noise are on the analysis scale: natural logarithms for a skewed response, probability for
a binary one. Risks, systems and screening are in the response's own unit.
"""

import json
from typing import Literal

from simcred.schemas._results import Interval, Remark, Settings, _Record

EXPLORATION_FORMAT = 1

Agreement = Literal["agrees", "contradicts", "unclear"]
Importance = Literal["important", "negligible", "undetermined"]


class Spread(_Record):
    """A distribution in brief."""

    mean: float
    sd: float
    percentiles: dict[str, float]


class DistributionCheck(_Record):
    verdict: Literal["fits", "doubtful", "unchecked"]
    text: str
    skewness: float | None = None
    p_value: float | None = None


class Variation(_Record):
    source: Literal["replicates", "emulator"]
    replicated_settings: int
    noise_sd: float
    largest_noise_sd: float
    factor_sd: float
    """Of the simulation's mean across the settings that were run."""
    noise_share: float
    precision: float
    replicates_needed: int
    replicates_needed_at_most: int


class MetamodelFit(_Record):
    order: str
    transformations: list[str]
    coefficients: int
    r_squared: float | None
    held_out_r_squared: float | None
    held_out_rmse: float | None
    lack_of_fit_p_value: float | None


class FactorEffect(_Record):
    importance: Importance
    rank: int | None = None
    p_value: float | None = None
    """That the factor does nothing at all, before adjustment for the number of factors."""
    size: float | None = None
    size_at_most: float | None = None
    change: float | None = None
    change_interval: Interval | None = None
    sobol_first: float | None = None
    sobol_total: float | None = None


class SecondOrderTerm(_Record):
    factors: list[str]
    """One for curvature, two for an interaction."""
    size: float
    p_value: float


class ExpectedEffect(_Record):
    expected: str
    verdict: Agreement
    estimate: float | None
    interval: Interval | None
    p_value: float | None
    text: str


class Candidate(_Record):
    name: str
    held_out_rmse: float
    held_out_coverage: float
    weight: float


class EmulatorSummary(_Record):
    name: str
    n_runs: int
    held_out_settings: int
    held_out_r_squared: float | None
    held_out_coverage: float | None
    """Of the widened prediction intervals."""
    candidates: list[Candidate]


class Chance(_Record):
    above: float | None
    below: float | None
    probability: float
    interval: Interval


class RiskResults(_Record):
    outcome: Spread
    """Of single runs or, for a binary response, of its probability."""
    mean_interval: Interval
    chance: Chance | None
    extrapolated_share: float


class Doubt(_Record):
    """A setting at which the emulator is least sure."""

    factors: Settings
    margin: float
    extrapolated: bool


class Advice(_Record):
    vary: list[str]
    undecided: list[str]
    drop: list[str]
    measure: list[str]
    """Calibration factors that matter, or may."""
    least_sure: list[Doubt]


class ResponseExploration(_Record):
    distribution: str
    unit: str | None
    n_runs: int
    n_settings: int
    deterministic: bool
    irregularities: list[str]
    distribution_check: DistributionCheck
    variation: Variation | None
    metamodels: list[MetamodelFit]
    factors: dict[str, FactorEffect]
    second_order_terms: list[SecondOrderTerm]
    expected_effects: dict[str, ExpectedEffect]
    emulator: EmulatorSummary | None
    risk: RiskResults | None
    advice: Advice


class ComponentShare(_Record):
    mean: float
    sd: float
    share: float | None
    """Of the propagated variance. Components that offset one another can have a negative one."""


class Propagated(_Record):
    mean: float
    sd: float


class SystemResults(_Record):
    combine: str
    components: dict[str, ComponentShare]
    propagation: Propagated | None
    monte_carlo: Spread | None
    chance: Chance | None


class ScreenedFactor(_Record):
    change: float
    """From the factor's lowest setting to its highest."""
    interval: Interval | None


class ScreeningResults(_Record):
    response: str
    threshold: float | None
    finished: bool
    runs_used: int
    next_runs: int
    important: dict[str, ScreenedFactor]
    borderline: dict[str, ScreenedFactor]
    unimportant: list[str]
    open_groups: list[list[str]]


class Exploration(_Record):
    format: int = EXPLORATION_FORMAT
    limitations: list[Remark]
    caveats: list[Remark]
    responses: dict[str, ResponseExploration]
    systems: dict[str, SystemResults]
    screening: ScreeningResults | None

    def _to_json(self) -> bytes:
        text = json.dumps(self.model_dump(mode="json"), indent=2, ensure_ascii=False, allow_nan=False)
        return f"{text}\n".encode()
