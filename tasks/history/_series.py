"""A plan's place in an output folder: its numbered run folders, and what `serve` remembers of it."""

import hashlib
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock

from simcred._errors import Fault, InputError
from simcred.schemas._serving import STATE_FORMAT, State
from simcred.schemas._stored import DamagedError, parse_stored
from simcred.tasks._record_folder import replace_file

INDEX = "index.html"
WORK = ".serve"
"""The output folder's subfolder for states and locks."""


@dataclass(frozen=True)
class Series:
    out: Path
    name: str

    def folder(self, number: int) -> Path:
        return self.out / f"{self.name}-{number:04}"

    def numbers(self) -> list[int]:
        own = re.compile(rf"{re.escape(self.name)}-([0-9]{{4}}|[1-9][0-9]{{4,}})")
        return sorted(int(found[1]) for path in self.out.iterdir() if (found := own.fullmatch(path.name)))

    def is_within_reach(self) -> bool:
        """Ask before taking a lock, which makes folders: under a share that is away, a second history."""
        return (self.out / WORK).is_dir()

    def lock(self, purpose: str) -> BaseFileLock:
        return work_lock(self.out, f"{self.name}.{purpose}")

    def state(self) -> State | None:
        """None if it is lost or damaged, which forgets a refusal and nothing of the runs."""
        with suppress(FileNotFoundError, DamagedError):
            return parse_stored(State, self._file.read_bytes(), newest=STATE_FORMAT, where=str(self._file))
        return None

    def save(self, state: State) -> None:
        replace_file(self._file, f"{state.model_dump_json(indent=2)}\n".encode())

    def new_state(self, plan: Path) -> State:
        announced = max(self.numbers(), default=0)
        return State(plan=_seen_from(self.out, plan), title=self.name, announced=announced)

    @property
    def _file(self) -> Path:
        return self.out / WORK / f"{self.name}.json"


def work_lock(out: Path, name: str) -> BaseFileLock:
    """The system frees it however its holder ends."""
    return FileLock(out / WORK / f"{name}.lock", thread_local=False)


def all_series(out: Path) -> list[Series]:
    return [Series(out, path.stem) for path in sorted((out / WORK).glob("*.json"))]


def find_series(out: Path, plan: Path) -> Series:
    """The plan's series, which may be a new one. It follows a plan that was moved, if that is unambiguous."""
    place = _seen_from(out, plan)
    owners = {series.name: state.plan for series in all_series(out) if (state := _readable(series))}
    if own := [name for name, owner in owners.items() if owner == place]:
        return Series(out, own[0])
    name = _natural_name(plan)
    namesakes = [other for other in owners if re.fullmatch(rf"{re.escape(name)}(_[0-9a-f]{{6}})?", other)]
    orphans = [other for other in namesakes if not (out / owners[other]).exists()]
    if len(orphans) > 1:
        problem = f"The runs of several plans that have moved could be this one's: {', '.join(orphans)}."
        remedy = f"Set `plan` to {place!r} in the right one's file in {out / WORK}, or give another --out."
        raise InputError(Fault(str(plan), problem, remedy))
    if name in owners and not orphans:
        name += f"_{hashlib.sha256(place.encode()).hexdigest()[:6]}"
    return Series(out, orphans[0] if orphans else name)


def claim_series(out: Path, plan: Path) -> Series:
    """Find the plan's series and mark it as this plan's."""
    try:
        (out / WORK).mkdir(parents=True, exist_ok=True)
        with work_lock(out, "names"):
            series = find_series(out, plan)
            state, fresh = series.state(), series.new_state(plan)
            if state is None or state.plan != fresh.plan:
                series.save((state or fresh).model_copy(update={"plan": fresh.plan}))
    except OSError as error:
        problem = f"Runs cannot be written here: {error.strerror or error}."
        raise InputError(Fault(str(out), problem, "Give --out a folder that you can write to.")) from error
    return series


def _readable(series: Series) -> State | None:
    """One plan's state in a newer format is no reason to stop another plan."""
    with suppress(InputError):
        return series.state()
    return None


def _natural_name(plan: Path) -> str:
    words = [plan.resolve().parent.name, "" if plan.stem.casefold() == "plan" else plan.stem]
    return "-".join(re.findall(r"[^\W_]+", " ".join(word[:30] for word in words).casefold())) or "plan"


def _seen_from(out: Path, plan: Path) -> str:
    place = plan.resolve()
    with suppress(ValueError):  # It is on another drive.
        place = Path(os.path.relpath(place, out.resolve()))
    return place.as_posix().encode(errors="replace").decode()
