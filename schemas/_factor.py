"""The `factors` section of a plan."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from simcred.schemas._base import Label, Section


def as_number(text: str) -> float | None:
    """The number that a label spells, if any."""
    try:
        return float(text)
    except ValueError:
        return None


class Factor(Section):
    """An input that is set for each run: give `levels` or `range`."""

    levels: tuple[Label, ...] | None = Field(None, min_length=1)
    """The values that a categorical factor takes, in the order in which reports show them."""
    range: tuple[float, float] | None = None
    """Lowest and highest setting of a continuous factor."""
    bins: tuple[float, ...] | None = Field(None, min_length=2)
    """Edges that group a continuous factor's settings into conditions. A bin includes its lower edge."""
    unit: Label | None = None
    role: Literal["test", "calibration"] = "test"
    """A calibration factor is set only in the simulation."""
    nominal: float | None = None
    """The value at which a calibration factor is held. Without it the factor is averaged over."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = []
        if (self.levels is None) == (self.range is None):
            problems.append("needs either `levels: [A, B]` or `range: [low, high]`, and not both.")
        if self.levels and (twice := [x for x in self.levels if self.levels.count(x) > 1]):
            problems.append(f"lists the level {twice[0]!r} twice. Remove one.")
        if self.range and self.range[0] >= self.range[1]:
            problems.append("has a range that does not rise. Write it as [low, high].")
        if self.bins and any(a >= b for a, b in pairwise(self.bins)):
            problems.append("has bin edges that do not rise. List them from low to high.")
        elif self.bins and (self.bins[0], self.bins[-1]) != self.range:
            problems.append("has bins that do not span a `range`. Start and end them at the range's ends.")
        if self.role == "calibration" and (self.range is None or self.bins):
            problems.append("is a calibration factor, which needs a `range` and takes no `bins`.")
        if self.nominal is not None and self.role != "calibration":
            problems.append("has a `nominal` value. Add `role: calibration`, or remove it.")
        elif self.nominal is not None and self.range and not self.range[0] <= self.nominal <= self.range[1]:
            problems.append(f"has the nominal value {self.nominal:g} outside its range. Change one of them.")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def _bin_labels(self) -> list[str]:
        return [f"{low:.12g} to {high:.12g}" for low, high in pairwise(self.bins or ())]
