"""Files that others may be writing, on a share that may be away."""

import hashlib
import os
import stat
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_TRUSTED_SECONDS = 600
"""How long a digest stands for a file whose size and times have not changed."""
_COARSEST_CLOCK = 3
"""Seconds. A file changed more recently than this could change again and keep its times."""

Stamp = tuple[int, ...]


class UnavailableError(Exception):
    """A fault that may pass by itself, and says nothing about the data."""


class InUseError(UnavailableError):
    """Windows keeps others from reading a file while it is being copied."""


@contextmanager
def reaching(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = InUseError if os.name == "nt" and isinstance(error, PermissionError) else UnavailableError
        raise kind(f"{name}: The file cannot be read: {error.strerror or error}.") from error


def stamp(path: Path) -> Stamp:
    """Begins with the size."""
    found = path.stat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns


class Digests:
    """Spares a frequent schedule from reading every large file at every tick."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[Stamp, str]] = {}
        self._since = time.monotonic()

    def of(self, path: Path, now: Stamp) -> str:
        if time.monotonic() - self._since > _TRUSTED_SECONDS:
            self._known, self._since = {}, time.monotonic()
        if (known := self._known.get(path)) and known[0] == now:
            return known[1]
        at_rest = time.time() - max(now[1:]) / 1e9 > _COARSEST_CLOCK
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if at_rest:
            self._known[path] = now, digest
        return digest


def open_for_writing(paths: Collection[Path]) -> set[Path]:
    """Those that a program has open to write, as far as can be told: on Linux, for this user's programs."""
    wanted, found = set(paths), set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                with suppress(OSError):
                    if (
                        descriptor.lstat().st_mode & stat.S_IWUSR
                        and (path := descriptor.readlink()) in wanted
                    ):
                        found.add(path)
    return found
