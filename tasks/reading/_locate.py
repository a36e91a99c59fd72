"""Which files a side's paths and globs name."""

import glob
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from simcred._errors import DataError, Fault, suggest
from simcred.schemas._limits import MAX_FILE_BYTES, MAX_FILES
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Side
from simcred.tasks.reading._spelling import natural, quoted

_NOT_DATA = re.compile(
    r"~\$.*|.*~|.*\.(part|partial|filepart|crdownload|download|tmp|temp|swp|lock|lck)|thumbs\.db|desktop\.ini",
    re.IGNORECASE,
)


@dataclass
class Located:
    files: list[tuple[str, Path]] = field(default_factory=list)
    """Each file's name for readers, and its real path, in the order of reading."""
    faults: list[Fault] = field(default_factory=list)
    absent: list[Fault] = field(default_factory=list)
    cause: Exception | None = None
    """Of the last path that could not be used."""


def locate(plan: Plan, side: Side, override: Path | None = None) -> Located:
    """`override` is relative to the working folder, and stands in for the plan's paths."""
    source = plan.data.live if side == "live" else plan.data.sim
    if override is not None:
        return _locate(plan, side, Path(), (str(override),), f"--{side}")
    if source:
        return _locate(plan, side, plan._folder, source.path, plan._where("data", side, "path"))
    fault = Fault(plan._where("data"), "The plan names no simulated data.", "Add `sim` under `data`.")
    return Located(absent=[fault] if side == "sim" else [])


def _locate(plan: Plan, side: Side, folder: Path, patterns: tuple[str, ...], where: str) -> Located:
    located = Located()
    paths: dict[Path, Path] = {}
    for pattern in patterns:
        try:
            found = matching_files(folder, pattern)
        except (OSError, ValueError, RuntimeError) as error:
            located.faults.append(
                Fault(where, f"The path {quoted(pattern)} cannot be used: {error}.", "Correct it.")
            )
            located.cause = error
            continue
        if not found:
            located.absent.append(_no_such_file(where, folder, pattern, side))
        for path in found:
            paths.setdefault(path.resolve(), path)
    if len(paths) > MAX_FILES:
        located.faults.append(
            Fault(where, f"{len(paths):,} files match; the limit is {MAX_FILES:,}.", "Combine them.")
        )
    else:
        located.files = [(_shown(path, plan._folder), real) for real, path in paths.items()]
    return located


def require_readable(name: str, path: Path, room: int) -> None:
    """`room` is what is left of a side's limit in bytes. Raises `DataError` or `OSError`."""
    size = path.stat().st_size
    if not path.is_file():
        raise DataError(Fault(name, "This is a folder or a device.", "Name files, such as folder/*.csv."))
    if size > room:
        problem = f"With this file's {size:,} bytes the data pass the limit of {MAX_FILE_BYTES:,} a side."
        raise DataError(Fault(name, problem, "Remove the columns that are not needed, or use Parquet."))


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The file of that very name or else the matches, in natural order, less lock and temporary files."""
    for spelling in dict.fromkeys((pattern, pattern.replace("\\", "/"))):
        if spelling.startswith("~/"):
            spelling = str(Path(spelling).expanduser())
        if os.path.exists(folder / spelling):  # noqa: PTH110 (Path.exists raises on * under Windows)
            return [folder / spelling]
        # Brackets are far more often part of a folder's name than a set of characters.
        for each in (spelling.replace("[", "[[]"), spelling):
            names = sorted(glob.glob(each, root_dir=folder, recursive=True))  # noqa: PTH207 (may be absolute)
            paths = [folder / name for name in sorted(names, key=natural)]
            if paths := [path for path in paths if path.is_file() and not _NOT_DATA.fullmatch(path.name)]:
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
