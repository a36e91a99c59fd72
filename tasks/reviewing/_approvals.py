"""Who approved a plan, and whether it has changed since. This is a record, not a signature."""

import datetime
import json
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from simcred._errors import Fault, InputError, PlanError
from simcred.schemas._approval import APPROVALS_FORMAT, Approval, Approvals
from simcred.schemas._plan import Plan
from simcred.tasks._record_folder import replace_file
from simcred.tasks.reviewing._meaning import digest
from simcred.tasks.wording._terms import joined

NOT_A_SIGNATURE = (
    "An approval is a record, not a cryptographic signature: anyone who can edit the file can change it."
)
_WAIT_SECONDS = 20


@dataclass(frozen=True)
class Entry:
    name: str
    role: str
    date: datetime.date
    digest: str
    current: bool
    """The plan means now what it meant then."""


@dataclass(frozen=True)
class ApprovalStatus:
    digest: str
    """Of the plan's meaning as it is now."""
    approvals: tuple[Entry, ...]
    """Oldest first."""
    path: Path
    raw: bytes | None = field(repr=False)
    """The file's bytes; None if there is no file."""

    @property
    def state(self) -> Literal["approved", "unapproved", "changed"]:
        if any(entry.current for entry in self.approvals):
            return "approved"
        return "changed" if self.approvals else "unapproved"

    @property
    def text(self) -> str:
        """One sentence, with no path or time."""
        current = _people([entry for entry in self.approvals if entry.current])
        lapsed = [person for person in _people(list(self.approvals)) if person not in current]
        if current:
            others = f"; {joined(lapsed)} approved only another version" if lapsed else ""
            return f"The plan is approved, as it stands, by {joined(current)}{others}."
        if lapsed:
            return f"The plan has changed since approval by {joined(lapsed)}."
        return "The plan is unapproved: there is no record that its criteria were agreed."


def _people(entries: list[Entry]) -> list[str]:
    return list(dict.fromkeys(f"{entry.name} ({entry.role})" for entry in entries))


def approvals_path(plan_path: Path) -> Path:
    return plan_path.with_name(f"{plan_path.stem}.approvals.json")


_READ: dict[int, ApprovalStatus] = {}
"""By the identity of the plan, which cannot be hashed."""


def approval_status(plan: Plan) -> ApprovalStatus:
    """The file is read once for each plan object, so that all of a run's outputs agree.

    Raises `PlanError` if the file is there but cannot be understood.
    """
    if id(plan) not in _READ:
        _READ.setdefault(id(plan), _status(plan))
        weakref.finalize(plan, _READ.pop, id(plan), None)
    return _READ[id(plan)]


def _status(plan: Plan) -> ApprovalStatus:
    path, now = approvals_path(plan._document.path), digest(plan)
    raw = _read(path) if plan._document.raw else None
    entries = (Entry(a.name, a.role, a.date, a.digest, a.digest == now) for a in _parse(path, raw).approvals)
    return ApprovalStatus(now, tuple(entries), path, raw)


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        problem = f"The approvals cannot be read: {error.strerror}."
        raise PlanError(Fault(str(path), problem, "Check the file's permissions.")) from error


def _parse(path: Path, raw: bytes | None) -> Approvals:
    if raw is None:
        return Approvals(format=APPROVALS_FORMAT, approvals=[])
    remedy = "Restore the file, or move it aside and approve the plan again."
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        where = f"{path}, line {error.lineno}" if isinstance(error, json.JSONDecodeError) else str(path)
        raise PlanError(Fault(where, "The approvals are not valid JSON.", remedy)) from error
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > APPROVALS_FORMAT:
        problem = f"The approvals are in format {version}; this simcred reads up to {APPROVALS_FORMAT}."
        raise PlanError(Fault(str(path), problem, "Upgrade simcred."))
    try:
        return Approvals.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        at = ".".join(map(str, first["loc"])) or "the top"
        problem = f"The approvals are damaged at {at}: {first['msg']}."
        raise PlanError(Fault(str(path), problem, remedy)) from error


def approve(plan: Plan, name: str, role: str, date: datetime.date) -> tuple[ApprovalStatus, bool]:
    """Add an approval unless it is already there. Returns the new status, and whether it was added."""
    from filelock import SoftFileLock, Timeout

    try:
        new = Approval(name=name, role=role, date=date, digest=digest(plan))
    except ValidationError as error:
        remedy = "Give one line of text, of at most 200 characters."
        faults = (
            Fault(f"--{e['loc'][0]}", f"{e['input']!r:.60} cannot be recorded.", remedy)
            for e in error.errors()
        )
        raise InputError(*faults) from error
    path = approvals_path(plan._document.path)
    lock = path.with_name(f"{path.name}.lock")
    try:
        # A lock that is a file works on a shared drive too, and leaves nothing behind.
        with SoftFileLock(lock, timeout=_WAIT_SECONDS):
            record = _parse(path, _read(path))
            added = all(
                (a.name, a.role, a.digest) != (new.name, new.role, new.digest) for a in record.approvals
            )
            if added:
                record = record.model_copy(update={"approvals": [*record.approvals, new]})
                replace_file(path, record.model_dump_json(indent=2).encode() + b"\n")
            return _status(plan), added
    except Timeout as error:
        remedy = "Try again; if no one is, delete this file."
        raise InputError(Fault(str(lock), "Someone else is recording an approval.", remedy)) from error
    except OSError as error:
        problem = f"The approval cannot be written: {error.strerror}."
        raise InputError(Fault(str(path), problem, "Check that the plan's folder is writable.")) from error
