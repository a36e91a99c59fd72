"""The `responses` section of a plan."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from simcred.schemas._base import (
    Label,
    Positive,
    Probability,
    Section,
    SomeLabels,
    as_list,
    shorthand,
)
from simcred.schemas._factor import as_number
from simcred.schemas._planning import Planning

Distribution = Literal["symmetric", "skewed", "binary", "categorical"]


class Amount(Section):
    """A delta: a number in the response's unit, or a percentage."""

    size: float
    percent: bool

    def __str__(self) -> str:
        return f"{self.size:.12g}{'%' if self.percent else ''}"


def _amount(value: Any) -> Amount:
    text = str(value).strip()
    size = as_number(text.removesuffix("%"))
    if size is None or not math.isfinite(size) or size <= 0:
        raise ValueError(f"is {text!r}. Write a number above 0 with no unit, or a percentage such as 15%.")
    return Amount(size=size, percent=text.endswith("%"))


_Percentage = Annotated[str, Field(pattern=r"^\s*[0-9.]+\s*%\s*$")]
_Amount = Annotated[
    Amount, PlainValidator(_amount, json_schema_input_type=Positive | _Percentage), PlainSerializer(str)
]


class DeltaRule(Section):
    """The delta of the conditions that match `when`. The first rule that matches applies."""

    when: dict[Label, SomeLabels] = Field(default_factory=dict)
    """Factor and level, or list of levels. For a continuous factor: a setting, or a bin such as `5 to 15`."""
    value: _Amount


def _rules(value: Any) -> Any:
    if value is None:
        return None
    return as_list(value) if isinstance(value, list | tuple | dict) else [{"value": value}]


def _methods(value: Any) -> Any:
    return None if value in (None, "auto", ["auto"]) else as_list(value)


class Percentile(Section):
    """A requirement on a share of the outcomes, such as 95% of misses below 20 ft."""

    share: Probability
    below: float | None = None
    above: float | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.below is None) == (self.above is None):
            raise ValueError("needs either `below` or `above`, and not both.")
        return self


class Response(Section):
    """An output on which live and simulated runs are compared."""

    distribution: Distribution
    """symmetric, skewed (positive, and compared on the log scale), binary or categorical."""
    delta: Annotated[
        tuple[DeltaRule, ...], Field(min_length=1), shorthand(_rules, _Amount | DeltaRule | list[DeltaRule])
    ]
    """The largest acceptable difference: a number, a percentage of the simulated value, or rules."""
    unit: Label | None = None
    methods: Annotated[
        Annotated[tuple[Label, ...], Field(min_length=1)] | None, shorthand(_methods, str | list[str])
    ] = None
    """`auto`, or a list of method names."""
    success: Label | None = None
    """The value that counts as 1 in a binary response."""
    classes: tuple[Label, ...] | None = Field(None, min_length=2)
    """The values that a categorical response takes."""
    coordinates: tuple[Label, Label] | None = None
    """Two columns that place a miss in a plane. The response is then the distance from the origin."""
    spread_ratio: float = Field(2, gt=1)
    """The factor by which live and simulated spread may differ."""
    percentile: Percentile | None = None
    tail: Literal["both", "upper", "lower"] = "both"
    """For p-tails: whether to look for live values above the simulation's, below them, or both."""
    quantile: Probability | None = None
    """The quantile that `jackknife` and `bootstrap` compare in place of the mean."""
    transform: Literal["log", "box_cox"] | None = None
    """The scale of `trace_regression`. A skewed response defaults to `log`."""
    batch_size: int | None = Field(None, ge=2)
    """Average this many consecutive runs into one, where runs are autocorrelated."""
    live_is_mean: bool = False
    """The one live value of each condition is a known mean, not one random outcome."""
    known_sd: Positive | None = None
    """For `ci_inclusion`: the standard deviation of the simulation's output, where it is known."""
    population: Literal["normal", "unknown"] = "normal"
    """For `ci_inclusion`: what is known of the shape of the simulation's output."""
    planning: Planning | None = None
    expected_effects: dict[Label, Literal["increases", "decreases", "none"]] = Field(default_factory=dict)
    """What experts expect each factor to do to the simulated response."""

    @property
    def _continuous(self) -> bool:
        return self.distribution in ("symmetric", "skewed")
