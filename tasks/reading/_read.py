"""Reading one side's files, or the frame that stands in for them."""

import glob
import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from simcred._errors import DataError, Fault, suggest
from simcred.schemas._limits import MAX_FILE_BYTES, MAX_FILES
from simcred.schemas._plan import Plan
from simcred.schemas._source import Source
from simcred.tasks._dataset import InputFile, Side
from simcred.tasks.reading._encoding import decode
from simcred.tasks.reading._part import Part, read_part
from simcred.tasks.reading._records import frame_headers, read_frame, read_json, read_parquet
from simcred.tasks.reading._spelling import natural, quoted
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._text import read_text
from simcred.tasks.reading._wanted import Request, make_request
from simcred.tasks.reading._workbook import is_workbook, read_workbook

_NOT_TABLES = {b"\x1f\x8b": "compressed", b"%PDF": "a PDF", b"\x89HDF": "HDF5", b"MATLAB ": "a MATLAB file"}


class MissingDataError(DataError):
    """Nothing is wrong but that some data do not exist yet."""


@dataclass
class Raw:
    """One side as it was read. Its faults wait for `check_data`, which reports both sides' together."""

    request: Request | None = None
    parts: list[Part] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    absent: list[Fault] = field(default_factory=list)


def read_source(plan: Plan, side: Side, override: Path | pd.DataFrame | None = None) -> Raw | None:
    """Read the plan's files for one side, or `override` in their place. None if there are no live data."""
    source = plan.data.live if side == "live" else plan.data.sim
    if isinstance(override, pd.DataFrame):
        return _from_frame(plan, side, source or Source(path=("frame",)), override)
    if override is not None:
        request = make_request(plan, side, source or Source(path=(str(override),)))
        return _from_files(plan, request, Path(), (str(override),), f"--{side}")
    if source:
        where = plan._where("data", side, "path")
        return _from_files(plan, make_request(plan, side, source), plan._folder, source.path, where)
    if side == "live":
        return None
    return Raw(
        absent=[Fault(plan._where("data"), "The plan names no simulated data.", "Add `sim` under `data`.")]
    )


def _from_frame(plan: Plan, side: Side, source: Source, frame: pd.DataFrame) -> Raw:
    request = make_request(plan, side, source)
    if source.columns:
        request = make_request(plan, side, _without_needless_columns(plan, request, frame_headers(frame)))
    name = f"the {side} frame"
    try:
        return Raw(
            request, [read_part(name, f"<{id(frame)}>", read_frame(name, frame), request, is_frame=True)]
        )
    except DataError as error:
        return Raw(request, faults=list(error._faults))


def _without_needless_columns(plan: Plan, request: Request, headers: list[str]) -> Source:
    """Forget the file's header for a column that a frame has under the plan's own name instead."""

    def found(each: Request) -> set[str]:
        return {want.name for want, place in zip(each.wanted, each.locate(headers), strict=True) if place}

    source = request.source
    unmapped = make_request(plan, request.side, source.model_copy(update={"columns": {}}))
    renamed = found(unmapped) - found(request)
    return source.model_copy(
        update={"columns": {k: v for k, v in source.columns.items() if k not in renamed}}
    )


def _from_files(plan: Plan, request: Request, folder: Path, patterns: tuple[str, ...], where: str) -> Raw:
    raw = Raw(request)
    paths: dict[Path, Path] = {}
    for pattern in patterns:
        try:
            found = matching_files(folder, pattern)
        except (OSError, ValueError, RuntimeError) as error:
            raw.faults.append(
                Fault(where, f"The path {quoted(pattern)} cannot be used: {error}.", "Correct it.")
            )
            continue
        if not found:
            raw.absent.append(_no_such_file(where, folder, pattern, request.side))
        for path in found:
            paths.setdefault(path.resolve(), path)
    if len(paths) > MAX_FILES:
        raw.faults.append(
            Fault(where, f"{len(paths):,} files match; the limit is {MAX_FILES:,}.", "Combine them.")
        )
        return raw
    room = MAX_FILE_BYTES
    for real, path in paths.items():
        name = _shown(path, plan._folder)
        try:
            content = _content(name, path, room)
            room -= len(content)
            part = read_part(name, str(real), read_table(name, content, request), request)
        except DataError as error:
            raw.faults += error._faults
            continue
        digest = hashlib.sha256(content).hexdigest()
        raw.parts.append(part)
        raw.files.append(InputFile(request.side, name, content, digest, len(part.rows), tuple(part.how_read)))
    return raw


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The file of that very name or else those that match it, in natural order, without lock files."""
    for spelling in dict.fromkeys((pattern, pattern.replace("\\", "/"))):
        if spelling.startswith("~/"):
            spelling = str(Path(spelling).expanduser())
        if os.path.exists(folder / spelling):  # noqa: PTH110 (Path.exists raises on * under Windows)
            return [folder / spelling]
        # Brackets are far more often part of a folder's name than a set of characters.
        for each in (spelling.replace("[", "[[]"), spelling):
            names = sorted(glob.glob(each, root_dir=folder, recursive=True))  # noqa: PTH207 (may be absolute)
            paths = [folder / name for name in sorted(names, key=natural)]
            if paths := [path for path in paths if path.is_file() and not path.name.startswith("~$")]:
                return paths
    return []


def _no_such_file(where: str, folder: Path, pattern: str, side: Side) -> Fault:
    try:
        beside = [path.name for path in (folder / pattern).parent.iterdir()]
    except (OSError, ValueError):
        beside = []
    hint = suggest(Path(pattern).name, beside)
    base = "the working directory" if where.startswith("--") else "the plan"
    remedy = f"{hint if hint.startswith('Did') else ''} A path is relative to {base}.".strip()
    return Fault(where, f"There is no file {pattern!r} for the {side} data.", remedy)


def _shown(path: Path, folder: Path) -> str:
    path, folder = Path(os.path.normpath(path.absolute())), Path(os.path.normpath(folder.absolute()))
    return (
        path.relative_to(folder).as_posix() if path.is_relative_to(folder) and path != folder else path.name
    )


def _content(name: str, path: Path, room: int) -> bytes:
    try:
        if not path.is_file():
            raise DataError(Fault(name, "This is a folder or a device.", "Name files, such as folder/*.csv."))
        if (size := path.stat().st_size) > room:
            problem = f"With this file's {size:,} bytes the data pass the limit of {MAX_FILE_BYTES:,} a side."
            raise DataError(Fault(name, problem, "Remove the columns that are not needed, or use Parquet."))
        return path.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, and close any program that has it open."
        raise DataError(Fault(name, f"The file cannot be read: {error.strerror}.", remedy)) from error


def read_table(name: str, content: bytes, request: Request) -> Table:
    """A file's content decides its format, whatever its extension."""
    if is_workbook(content):
        return read_workbook(name, content, request)
    if content.startswith(b"PAR1") and b"\0" in content[:1000]:
        return read_parquet(name, content)
    for start, kind in _NOT_TABLES.items():
        if content.startswith(start) and b"\0" in content[:5000]:
            raise DataError(Fault(name, f"The file is {kind}.", "Unpack it, or export the table as CSV."))
    text, encoding = decode(name, content, request)
    if not text or text.isspace():
        raise DataError(
            Fault(name, "The file is empty.", "It needs a row of headers, then a row for each run.")
        )
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise DataError(Fault(name, "The file is HTML or XML.", "Open it and save it as xlsx or CSV."))
    if re.match(r'(?:\s*+(?:#|//).*\n)*+\s*(\[\s*)?\{\s*["}]', text):
        table = read_json(name, text)
    else:
        table = read_text(name, text, request)
    table.how_read[0] = f"{encoding} text, {table.how_read[0]}"
    return table
