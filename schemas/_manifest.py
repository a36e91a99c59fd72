"""What `manifest.json` holds. Every path is relative to the run folder, with forward slashes."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict

MANIFEST_FORMAT = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class KeptFile(_Record):
    path: str
    sha256: str
    bytes: int


class KeptData(KeptFile):
    side: Literal["live", "sim"]
    name: str
    """What the report calls it."""
    rows: int


class Manifest(_Record):
    format: int = MANIFEST_FORMAT
    started: AwareDatetime
    finished: AwareDatetime
    flow_run_id: str | None
    """Null for a run with `--direct`."""
    seed: int
    versions: dict[str, str]
    plan: KeptFile
    inputs: list[KeptData]
    """Each side's files in the order of reading. A file that served both sides is listed twice, kept once."""
    outputs: list[KeptFile]
