"""What a plan and its data files hold at one moment, as digests."""

import hashlib
import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from simcred._errors import DataError, Fault, InputError
from simcred.schemas._limits import MAX_FILE_BYTES
from simcred.schemas._load import load_plan
from simcred.schemas._manifest import MANIFEST, Copy
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Side
from simcred.tasks._record import KEPT_PLAN, storable
from simcred.tasks.history._series import INDEX
from simcred.tasks.reading._locate import locate, require_readable
from simcred.tasks.reviewing._approvals import approval_status
from simcred.tasks.serving._files import Digests, Stamp, UnavailableError, reaching, stamp

SIDES: tuple[Side, ...] = ("live", "sim")
_FEW_LINES = 30
"""Up to so many, two files of outcomes such as hit and miss can well be the same by chance."""


@dataclass(frozen=True)
class Seen:
    side: Side
    name: str
    path: Path
    stamp: Stamp
    sha256: str


@dataclass(frozen=True)
class Survey:
    """Two surveys are equal if nothing has been touched between them."""

    fingerprint: str
    """Changes with the content of the plan, its approvals and its data, but not with a data file's name."""
    plan: Plan | None = field(default=None, compare=False)
    files: tuple[Seen, ...] = ()
    """Without the copies, in the order of reading."""
    copies: tuple[Copy, ...] = ()
    refusal: str | None = None
    absent: str | None = None
    """Which data are not there."""
    dressing: str = ""
    """Changes with the plan's logo and templates, which call for no run but may mend a refusal."""


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def survey(path: Path, out: Path, digests: Digests, known: Collection[str] = ()) -> Survey:
    """Raises `UnavailableError`. Of files with one content, one whose name is `known` is preferred."""
    plan = None
    try:
        plan = load_plan(path)
        approvals = approval_status(plan).raw
        found, absent = _list(plan, out, digests)
        files, copies = _without_copies(plan, found, known)
    except InputError as error:
        if isinstance(error.__cause__, OSError):
            raise UnavailableError(storable(str(error))) from error
        with reaching(str(path)):
            text = hashlib.sha256(path.read_bytes()).hexdigest()
        # Without the plan's path, which may be typed differently after a restart.
        problems = [fault.problem for fault in error._faults]
        return Survey(digest_of(text, problems), plan, refusal=storable(str(error)))
    data = [(file.side, file.sha256) for file in files]
    fingerprint = digest_of(
        hashlib.sha256(plan._document.raw).hexdigest(),
        None if approvals is None else hashlib.sha256(approvals).hexdigest(),
        data if plan.data.match_by == ("row",) else sorted(data),
    )
    missing = storable("\n".join(map(str, absent))) or None
    return Survey(fingerprint, plan, files, copies, absent=missing, dressing=_dressing(plan))


def _dressing(plan: Plan) -> str:
    stamps = []
    for name in filter(None, (plan.logo, plan.templates)):
        with suppress(OSError, ValueError):
            root = plan._folder / name
            paths = [*root.rglob("*.j2"), *root.rglob("*.css")] if root.is_dir() else [root]
            stamps.append([stamp(path)[:2] for path in sorted(paths)])
    return digest_of(stamps)


def _list(plan: Plan, out: Path, digests: Digests) -> tuple[list[Seen], list[Fault]]:
    seen, absent = [], []
    for side in SIDES:
        located = locate(plan, side)
        if located.faults:
            raise DataError(*located.faults) from located.cause
        absent += located.absent
        own = list(_without_outputs(located.files, plan._folder.resolve(), out.resolve()))
        if located.files and not own:
            absent.append(Fault(plan._where("data", side, "path"), f"There is no file for the {side} data."))
        room = MAX_FILE_BYTES
        for name, path in own:
            with reaching(storable(name)):
                require_readable(name, path, room)
                now = stamp(path)
                room -= now[0]
                seen.append(Seen(side, name, path, now, digests.of(path, now)))
    return seen, absent


def _without_outputs(located: list[tuple[str, Path]], home: Path, out: Path) -> Iterator[tuple[str, Path]]:
    """A wide glob must not take the runs for new data, and so call for runs without end."""

    @cache
    def is_a_run(folder: Path) -> bool:
        return (
            (folder / MANIFEST).is_file()
            and (folder / KEPT_PLAN).is_file()
            and not home.is_relative_to(folder)
        )

    for name, path in located:
        within = path.relative_to(out).parts if path.is_relative_to(out) else ()
        with reaching(storable(name)):
            if not within or not (within == (INDEX,) or is_a_run(out / within[0])):
                yield name, path


def _without_copies(
    plan: Plan, found: list[Seen], known: Collection[str]
) -> tuple[tuple[Seen, ...], tuple[Copy, ...]]:
    first: dict[tuple[Side, str], Seen] = {}
    for file in sorted(found, key=lambda file: storable(file.name) not in known):
        first.setdefault((file.side, file.sha256), file)
    copies = []
    for file in found:
        if (original := first[file.side, file.sha256]) is not file:
            _require_no_coincidence(plan, file, original)
            copies.append(Copy(side=file.side, name=storable(file.name), same_as=storable(original.name)))
    return tuple(file for file in found if first[file.side, file.sha256] is file), tuple(copies)


def _require_no_coincidence(plan: Plan, file: Seen, original: Seen) -> None:
    """To drop the second of two hits would be as wrong as to count one hit twice."""
    if any(response._continuous for response in plan.responses.values()) or file.stamp[0] > 100_000:
        return
    with reaching(storable(file.name)):
        content = file.path.read_bytes()
    is_text = not content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))  # Workbooks hold their time of saving.
    if content.startswith(b"PAR1") or (is_text and 1 < len(content.splitlines()) <= _FEW_LINES):
        problem = (
            f"{file.name} has the same content as {original.name}, which with so few outcomes may be chance."
        )
        remedy = (
            "Delete it if it is a copy; if not, give it a column that tells its runs apart, such as a date."
        )
        raise DataError(Fault(file.name, problem, remedy))
