"""The `explore` section of a plan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simcred.schemas._base import Label, Positive, Section


class MeanAndSd(Section):
    mean: float
    sd: Positive


class Quantity(Section):
    """An uncertain quantity. Give exactly one key."""

    fixed: Label | None = None
    normal: MeanAndSd | None = None
    lognormal: MeanAndSd | None = None
    """The mean and standard deviation of the quantity itself, not of its logarithm."""
    uniform: tuple[float, float] | None = None
    """Lowest and highest value."""
    triangular: tuple[float, ...] | None = None
    """Lowest, likeliest and highest value."""

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        keys = type(self).model_fields
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"needs exactly one of these keys: {', '.join(keys)}.")
        if self.lognormal and self.lognormal.mean <= 0:
            raise ValueError("has a lognormal mean that is not above 0. Give that of the quantity itself.")
        if self.uniform and self.uniform[0] >= self.uniform[1]:
            raise ValueError("has a `uniform` that does not rise. Write it as [lowest, highest].")
        if (ends := self.triangular) is not None and (
            len(ends) != 3 or list(ends) != sorted(ends) or ends[0] == ends[2]
        ):
            raise ValueError("needs its `triangular` written as [lowest, likeliest, highest].")
        return self


class Input(Quantity):
    """How a factor is distributed in use. Give exactly one key."""

    shares: dict[Label, Annotated[float, Field(ge=0, le=1)]] | None = None
    """Each level's probability. They add up to 1."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.shares is not None and abs((whole := sum(self.shares.values())) - 1) > 0.011:
            raise ValueError(f"has shares that add up to {whole:g}. Make them add up to 1.")
        return self


class Component(Quantity):
    """One model's output within a system. Give exactly one key."""

    response: Label | None = None
    """A response of this plan, as the risk analysis finds it. A binary one stands for its probability."""


class Threshold(Section):
    """The outcome whose chance is wanted."""

    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.below is None) == (self.above is None):
            raise ValueError("needs either `above` or `below`, and not both.")
        return self


class Risk(Section):
    """The responses' distributions when the factors are uncertain."""

    inputs: dict[Label, Input] = Field(default_factory=dict)
    """A factor left out is held at its `nominal` value, or else spread evenly over its range or levels."""
    thresholds: dict[Label, Threshold] = Field(default_factory=dict)
    sampling: Literal["latin_hypercube", "monte_carlo"] = "latin_hypercube"
    samples: int = Field(10_000, ge=100, le=200_000)


class System(Section):
    """A result that combines several models' outputs."""

    combine: Literal["sum", "product", "ratio"]
    components: dict[Label, Component] = Field(min_length=2)
    """For a ratio: the numerator, then the denominator."""
    unit: Label | None = None
    threshold: Threshold | None = None

    @model_validator(mode="after")
    def _two_for_a_ratio(self) -> Self:
        if self.combine == "ratio" and len(self.components) != 2:
            raise ValueError("is a ratio, which needs two components: the numerator, then the denominator.")
        return self


class Screening(Section):
    """Find the few important factors among many, by sequential bifurcation."""

    response: Label
    threshold: Positive | None = None
    """The least change in the response that makes a factor important. By default, its smallest delta."""
    replicates: int | None = Field(None, ge=1, le=1000)
    """Runs at each setting. By default 4 if the model's `randomness` is low or high, else 1."""
    mirror: bool = False
    """Also run each setting's opposite, so that interactions of two factors cannot mislead."""


class Explore(Section):
    """What `simcred explore` should work out beyond its standard analysis."""

    precision: dict[Label, Positive] = Field(default_factory=dict)
    """For each response, the wanted half-width of a simulated mean's interval. By default, delta / 4."""
    risk: Risk | None = None
    systems: dict[Label, System] = Field(default_factory=dict)
    screening: Screening | None = None
