"""Reading one side's files, or the frame that stands in for them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_FILE_BYTES
from simcred.schemas._plan import Plan
from simcred.schemas._source import Source
from simcred.tasks._dataset import InputFile, Side
from simcred.tasks.reading._encoding import decode
from simcred.tasks.reading._locate import Located, locate, require_readable
from simcred.tasks.reading._part import Part, read_part
from simcred.tasks.reading._records import frame_headers, read_frame, read_json, read_parquet
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._text import read_text
from simcred.tasks.reading._wanted import Request, make_request
from simcred.tasks.reading._workbook import is_workbook, read_workbook

_NOT_TABLES = {b"\x1f\x8b": "compressed", b"%PDF": "a PDF", b"\x89HDF": "HDF5", b"MATLAB ": "a MATLAB file"}


class MissingDataError(DataError):
    """Nothing is wrong but that some data do not exist yet."""


@dataclass(frozen=True)
class Held:
    """A file that has been read already. Files with one `origin` are the same file."""

    name: str
    origin: str
    content: bytes = field(repr=False)


Override = Path | pd.DataFrame | tuple[Held, ...] | None
"""A file, glob, frame or files' content to read in place of the plan's."""


@dataclass
class Raw:
    """One side as it was read. Its faults wait for `check_data`, which reports both sides' together."""

    request: Request | None = None
    parts: list[Part] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    absent: list[Fault] = field(default_factory=list)


def read_source(plan: Plan, side: Side, override: Override = None) -> Raw | None:
    """Read the plan's files for one side, or `override` in their place. None if there are no live data."""
    source = plan.data.live if side == "live" else plan.data.sim
    if isinstance(override, pd.DataFrame):
        return _from_frame(plan, side, source or Source(path=("frame",)), override)
    if isinstance(override, tuple):
        raw = Raw(request := make_request(plan, side, source or Source(path=("held",))))
        for file in override:
            _add(raw, request, file)
        return raw
    located = locate(plan, side, override)
    if source or override is not None:
        return _from_files(make_request(plan, side, source or Source(path=(str(override),))), located)
    return None if side == "live" else Raw(absent=located.absent)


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


def _from_files(request: Request, located: Located) -> Raw:
    raw = Raw(request, faults=located.faults, absent=located.absent)
    room = MAX_FILE_BYTES
    for name, path in located.files:
        try:
            content = _content(name, path, room)
        except DataError as error:
            raw.faults += error._faults
            continue
        room -= len(content)
        _add(raw, request, Held(name, str(path), content))
    return raw


def _add(raw: Raw, request: Request, file: Held) -> None:
    try:
        part = read_part(file.name, file.origin, read_table(file.name, file.content, request), request)
    except DataError as error:
        raw.faults += error._faults
        return
    # One or two runs can well be the same by chance.
    if len(part.rows) > 2 and (
        twin := next((each for each in raw.files if each.content == file.content), None)
    ):
        problem = f"The file has the same content as {twin.name}, so its runs would be counted twice."
        remedy = "Delete it if it is a copy; if not, add a column that tells the two apart, such as a date."
        raw.faults.append(Fault(file.name, problem, remedy))
        return
    raw.parts.append(part)
    raw.files.append(InputFile(request.side, file.name, file.content, len(part.rows), tuple(part.how_read)))


def _content(name: str, path: Path, room: int) -> bytes:
    try:
        require_readable(name, path, room)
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
