"""What `manifest.json` holds. Every path is relative to the run folder, with forward slashes."""

import hashlib
from pathlib import Path, PurePath
from typing import Literal

from pydantic import AwareDatetime, Field, field_validator

from simcred.schemas._stored import Stored, parse_stored

MANIFEST = "manifest.json"
MANIFEST_FORMAT = 1

_BLANK = "0" * 64


class KeptFile(Stored):
    path: str
    sha256: str
    bytes: int

    @field_validator("path")
    @classmethod
    def _within_the_folder(cls, path: str) -> str:
        if PurePath(path).anchor or ".." in PurePath(path).parts or "\0" in path:
            raise ValueError("leads out of the run folder")
        return path


class KeptData(KeptFile):
    side: Literal["live", "sim"]
    name: str
    """What the report calls it."""
    rows: int


class About(Stored):
    """Which study this is, so that a history can be told without loading any plan."""

    plan_file: str
    title: str
    model: str
    model_version: str | None
    marking: str | None


class Copy(Stored):
    """A file that was not read, because it has the content of another."""

    side: Literal["live", "sim"]
    name: str
    same_as: str

    def __str__(self) -> str:
        return f"{self.name} has the same content as {self.same_as}, and is not counted again."


class Served(Stored):
    """A run's place among those that `serve` made of one plan."""

    series: str
    number: int
    look: int | None = Field(ge=1)
    """Null without live data."""
    fingerprint: str
    """Of all that, when it changes, calls for another run."""
    copies: list[Copy]


class Manifest(Stored):
    format: int = MANIFEST_FORMAT
    about: About
    started: AwareDatetime
    finished: AwareDatetime
    flow_run_id: str | None
    """Null for a run with `--direct`."""
    served: Served | None
    seed: int
    versions: dict[str, str]
    plan: KeptFile
    approvals: KeptFile | None
    inputs: list[KeptData]
    """Each side's files in the order of reading. A file that served both sides is listed twice, kept once."""
    outputs: list[KeptFile]
    manifest_sha256: str = _BLANK
    """Of this very file, with these 64 digits as zeros."""

    @property
    def files(self) -> list[KeptFile]:
        listed = [self.plan, self.approvals, *self.inputs, *self.outputs]
        return list({file.path: file for file in listed if file}.values())

    def sealed(self) -> bytes:
        """The file's content."""
        blank = f"{self.model_copy(update={'manifest_sha256': _BLANK}).model_dump_json(indent=2)}\n".encode()
        return hashlib.sha256(blank).hexdigest().encode().join(blank.rsplit(_BLANK.encode(), 1))

    def is_seal_of(self, content: bytes) -> bool:
        """Whether the file that this was read from is as it was written."""
        stated = self.manifest_sha256.encode(errors="replace") or _BLANK.encode()
        return hashlib.sha256(_BLANK.encode().join(content.rsplit(stated, 1))).hexdigest().encode() == stated


def read_manifest(folder: Path) -> tuple[Manifest, bytes]:
    """Raises `OSError`, `DamagedError`, or `InputError` for a newer format."""
    content = (folder / MANIFEST).read_bytes()
    return parse_stored(Manifest, content, newest=MANIFEST_FORMAT, where=str(folder / MANIFEST)), content
