"""Folders that appear whole or not at all, and never replace anything."""

import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from simcred._errors import Fault, InputError

_UNFINISHED = ".unfinished"
_ABANDONED_AFTER = 86_400
_BLOCK = 1 << 20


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


def write_folder(folder: Path, files: Mapping[str, bytes], twins: Mapping[str, Path] | None = None) -> None:
    """Write the files under their relative paths. The last one given is the mark of a finished folder.

    `twins` names, for some of them, a file that should have the same content, and whose space can be shared.
    """
    target = folder.resolve()
    in_place = target.is_dir() and _must_stay(target)
    staging = target / _UNFINISHED if in_place else target.with_name(f"{_UNFINISHED}-{secrets.token_hex(6)}")
    try:
        staging.mkdir(parents=True)
        try:
            if target.is_dir():
                shutil.copymode(target, staging)
            for name, content in files.items():
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                if not (twins and name in twins and _link(twins[name], staging / name, content)):
                    _write(staging / name, content)
            for parent in {staging / parent for name in files for parent in Path(name).parents}:
                _sync_folder(parent)
            if in_place:
                _move_up(staging, folder, list(dict.fromkeys(Path(name).parts[0] for name in files)))
            else:
                _rename(staging, target, folder)
            _sync_folder(staging.parent)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise WriteError(
            f"{folder}: The run folder could not be written: {error.strerror or error}. Nothing was kept."
        ) from error


def replace_file(path: Path, content: bytes) -> None:
    """Readers see the old content or the new, never a part. Raises `OSError`."""
    draft = path.with_name(f"{_UNFINISHED}-{secrets.token_hex(6)}")
    try:
        _write(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def clear_abandoned(parent: Path) -> None:
    """Remove what killed runs left, once no run can still be writing it."""
    for path in parent.glob(f"{_UNFINISHED}-*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _must_stay(folder: Path) -> bool:
    """Whether an empty folder cannot be swapped for a finished one."""
    return folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)


def _write(path: Path, content: bytes) -> None:
    # Never into a file that is there: it could be a link to an earlier run's.
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _link(twin: Path, path: Path, content: bytes) -> bool:
    """A hard link is a file in its own right: either folder can be moved, copied or deleted."""
    try:
        # Someone else could alter a file of theirs.
        if twin.is_symlink() or twin.stat().st_uid != path.parent.stat().st_uid:
            return False
        with twin.open("rb") as file:
            blocks = range(0, len(content) + _BLOCK, _BLOCK)
            if any(file.read(_BLOCK) != content[start : start + _BLOCK] for start in blocks):
                return False
        path.hardlink_to(twin)
    except (OSError, NotImplementedError):
        return False
    return True


def _sync_folder(folder: Path) -> None:
    """Make a folder's entries survive a power cut. Windows and some shares have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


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
