"""What the approvals file beside a plan holds."""

import datetime
import unicodedata
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

APPROVALS_FORMAT = 1
_MOST_LETTERS = 200


def _one_line(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if not 0 < len(text) <= _MOST_LETTERS or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise ValueError(f"must be 1 to {_MOST_LETTERS} printable characters")
    return text


_Line = Annotated[str, AfterValidator(_one_line)]


class _Record(BaseModel):
    # Keys that a later release adds are kept when this one appends.
    model_config = ConfigDict(frozen=True, extra="allow")


class Approval(_Record):
    name: _Line
    role: _Line
    date: datetime.date
    digest: str = Field(pattern=r"^[0-9a-f]{64}$")
    """The SHA-256 of the plan's meaning when it was approved."""


class Approvals(_Record):
    format: int = Field(ge=1)
    approvals: list[Approval]
    """Oldest first."""
