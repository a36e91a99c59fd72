"""What a plan assumes before there are data."""

from typing import Self

from pydantic import Field, model_validator

from simcred.schemas._base import Positive, Probability, Section


class Planning(Section):
    """What sizing assumes. Whatever is left out is taken from the simulation's data, where there are any."""

    sd: Positive | None = None
    """The standard deviation of one run within a condition. If skewed, with no `mean`: that of its log."""
    mean: float | None = None
    """The expected value, which turns a percentage delta into the response's unit, or the reverse."""
    log_sd: Positive | None = None
    """For a skewed response: the standard deviation of one run's natural logarithm."""
    p: Probability | None = None
    """For a binary response: the expected chance of success."""
    sim_runs: int | None = Field(None, ge=1, le=100_000_000)
    """Simulation runs per condition or, with `match_by`, per live run."""
    correlation: float | None = Field(None, ge=0, lt=1)
    """With `match_by`: the correlation of a live run with one of its own simulation runs. By default 0."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.sd is not None and self.log_sd is not None:
            raise ValueError("gives both `sd` and `log_sd`. Remove one.")
        return self
