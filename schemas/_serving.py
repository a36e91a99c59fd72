"""What `serve` remembers of a plan between ticks. Which runs were made is told by their folders alone."""

from typing import Literal
from uuid import UUID, uuid4

from pydantic import AwareDatetime, Field

from simcred.schemas._manifest import Copy
from simcred.schemas._stored import Stored

STATE_FORMAT = 1
NOTICE_FORMAT = 1


class Trouble(Stored):
    """Why the latest drop has no report."""

    kind: Literal["refused", "unavailable", "failed"]
    """The plan or data are bad; files cannot be read or written; something else went wrong."""
    key: str = ""
    """A digest of the drop, which is not tried again."""
    message: str
    since: AwareDatetime
    tries: int = 1


class Notice(Stored):
    """The body of a webhook call, and the payload of a Prefect event."""

    format: int = NOTICE_FORMAT
    id: UUID = Field(default_factory=uuid4)
    event: str
    time: AwareDatetime
    series: str
    title: str
    marking: str | None
    text: str
    run: str | None = None
    recommendation: str | None = None
    previous_recommendation: str | None = None


class State(Stored):
    format: int = STATE_FORMAT
    plan: str
    """The plan file, relative to the output folder."""
    title: str
    marking: str | None = None
    announced: int = 0
    """The last run for which any notice has been queued."""
    refusal: Trouble | None = None
    outage: Trouble | None = None
    """Kept apart, so that a refusal is still remembered when the files come back."""
    copies: list[Copy] = Field(default_factory=list)
    events_due: list[Notice] = Field(default_factory=list)
    calls_due: list[Notice] = Field(default_factory=list)
    page_due: bool = True
    """The index page is behind."""

    @property
    def trouble(self) -> Trouble | None:
        return self.outage or self.refusal
