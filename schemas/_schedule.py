"""The `schedule` section of a plan."""

from typing import Self

from pydantic import model_validator

from simcred.schemas._base import Section, Text


class Schedule(Section):
    """When to look for new data: give `cron` or `every`."""

    cron: Text | None = None
    timezone: Text = "UTC"
    every: Text | None = None
    """An interval such as 30s, 15m, 6h or 1d."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.cron is None) == (self.every is None):
            raise ValueError("needs either `cron` or `every`, and not both.")
        return self
