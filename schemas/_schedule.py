"""The `schedule` section of a plan."""

import re
from datetime import UTC, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import field_validator, model_validator

from simcred._errors import suggest
from simcred.schemas._base import Section, Text

SETTLE = "10s"

_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}


def duration(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([a-z]+)", text)
    if not found or found[2] not in _UNITS:
        raise ValueError(f"is {text!r}. Give a number and a unit, such as 30s, 15m, 6h or 1d.")
    return timedelta(seconds=float(found[1]) * _UNITS[found[2]])


class Schedule(Section):
    """When to look for new data: give `cron` or `every`."""

    cron: Text | None = None
    """Minute, hour, day of the month, month and day of the week, such as "0 6 * * *"."""
    timezone: Text = "UTC"
    """The zone of `cron`, such as Europe/London."""
    every: Text | None = None
    """An interval such as 30s, 15m, 6h or 1d."""
    settle: Text = SETTLE
    """How long the files must stay unchanged before they are taken to be complete."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str | None) -> str | None:
        try:
            if cron is not None and len(cron.split()) != 5:
                raise CronSimError("it needs five fields")
            if cron is not None and not next(CronSim(cron, datetime.now(UTC)), None):
                raise CronSimError("that time never comes")
        except CronSimError as error:
            raise ValueError(
                f"is {cron!r}: {str(error).lower()}. Give minute, hour, day of the month, month and day of "
                'the week, such as "0 6 * * *".'
            ) from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, OSError, ValueError):
            hint = suggest(name, sorted(available_timezones()))
            remedy = hint if hint.startswith("Did") else "Name a time zone, such as UTC or Europe/London."
            raise ValueError(f"is {name!r}. {remedy}") from None
        return name

    @field_validator("every")
    @classmethod
    def _is_an_interval(cls, every: str | None) -> str | None:
        if every is not None and not timedelta(seconds=1) <= duration(every) <= timedelta(days=90):
            raise ValueError(f"is {every!r}. Give an interval from 1s to 90d, or use `cron`.")
        return every

    @field_validator("settle")
    @classmethod
    def _is_a_wait(cls, settle: str) -> str:
        if duration(settle) > timedelta(hours=1):
            raise ValueError(f"is {settle!r}. Give at most 1h.")
        return settle

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.cron is None) == (self.every is None):
            raise ValueError("needs either `cron` or `every`, and not both.")
        return self

    def __str__(self) -> str:
        return f"every {self.every}" if self.every else f"on the schedule {self.cron} ({self.timezone})"
