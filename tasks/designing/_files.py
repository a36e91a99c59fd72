"""Writing a sheet and its drawing. An existing file may hold results, so none is ever replaced."""

import os
from itertools import count
from pathlib import Path

from simcred._errors import Fault, InputError
from simcred.tasks._record_folder import WriteError


def check_path(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(
            Fault("--out", f"A run sheet is a CSV file, but this is {str(path)!r}.", "End it in .csv.")
        )
    if os.path.lexists(path):
        raise _taken(path)


def write_files(path: Path, sheet: bytes, drawing: bytes | None) -> Path | None:
    """Write both or neither. Returns the drawing's path: the first free name beside the sheet."""
    _create(path, sheet)
    if drawing is None:
        return None
    names = (path.with_name(f"{path.stem}{f'-{n}' if n > 1 else ''}.svg") for n in count(1))
    try:
        _create(beside := next(name for name in names if not os.path.lexists(name)), drawing)
    except BaseException:
        path.unlink()
        raise
    return beside


def _create(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
    except OSError as error:
        if os.path.lexists(path):
            raise _taken(path) from None
        cause = (
            "a file stands where its folder should be"
            if isinstance(error, FileExistsError)
            else error.strerror
        )
        raise InputError(
            Fault(str(path), f"This cannot be written: {cause}.", "Name another file.")
        ) from error
    try:
        with file:
            file.write(content)
    except BaseException as error:
        path.unlink()
        if isinstance(error, OSError):
            raise WriteError(
                f"{path}: It could not be written: {error.strerror}. Nothing was kept."
            ) from error
        raise


def _taken(path: Path) -> InputError:
    return InputError(
        Fault(str(path), "This file exists, and may hold results.", "Name another, or move it away.")
    )
