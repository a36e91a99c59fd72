"""Folders that appear whole or not at all, and never replace anything."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from simcred._errors import Fault, InputError

_UNFINISHED = ".unfinished"


class WriteError(RuntimeError):
    """A folder could not be written, through no fault of the arguments: the disk is full, say."""


def new_folder(parent: Path, started: datetime) -> Path:
    """A name that sorts by time (UTC), and differs for runs that start in the same second."""
    return parent / f"{started:%Y-%m-%dT%H%M%SZ}-{secrets.token_hex(3)}"


def check_folder(folder: Path) -> None:
    """Raise `InputError` unless the folder is new or empty and can be written. Creates nothing."""
    try:
        target = folder.resolve()
        nearest = next(path for path in (target, *target.parents) if path.exists())
        if not nearest.is_dir():
            raise _refusal(folder, f"{nearest.name!r} is a file, not a folder.")
        if nearest == target and any(target.iterdir()):
            raise _occupied(folder)
        tempfile.TemporaryFile(dir=nearest).close()
    except (OSError, RuntimeError, StopIteration) as error:
        cause = getattr(error, "strerror", None) or "there is no such place"
        raise _refusal(folder, f"The run folder cannot be written here: {cause}.") from error


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files under their relative paths. The last one given is the mark of a finished folder."""
    target = folder.resolve()
    in_place = target.is_dir() and _must_stay(target)
    staging = target / _UNFINISHED if in_place else target.with_name(f"{_UNFINISHED}-{secrets.token_hex(6)}")
    try:
        staging.mkdir(parents=True)
        try:
            if target.is_dir():
                shutil.copymode(target, staging)
            for name, content in files.items():
                _write(staging / name, content)
            if in_place:
                _move_up(staging, folder, list(dict.fromkeys(Path(name).parts[0] for name in files)))
            else:
                _rename(staging, target, folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise WriteError(
            f"{folder}: The run folder could not be written: {error.strerror or error}. Nothing was kept."
        ) from error


def _must_stay(folder: Path) -> bool:
    """Whether an empty folder cannot be swapped for a finished one."""
    return folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _rename(staging: Path, target: Path, shown_as: Path) -> None:
    # Both calls fail if something has arrived in the folder since it was checked.
    try:
        if target.is_dir():
            target.rmdir()
        staging.rename(target)
    except OSError as error:
        if target.is_file() or (target.is_dir() and any(target.iterdir())):
            raise _occupied(shown_as) from error
        raise


def _move_up(staging: Path, shown_as: Path, names: list[str]) -> None:
    if list(staging.parent.iterdir()) != [staging]:
        raise _occupied(shown_as)
    for name in names:
        (staging / name).rename(staging.parent / name)


def _occupied(folder: Path) -> InputError:
    return _refusal(folder, "This folder is not empty, and a run folder is never overwritten.")


def _refusal(folder: Path, problem: str) -> InputError:
    return InputError(Fault(str(folder), problem, "Give --out a new or empty folder that you can write to."))
