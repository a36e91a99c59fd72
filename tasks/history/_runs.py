"""A plan's past runs, read from their folders."""

import hashlib
import heapq
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simcred.schemas._manifest import MANIFEST, About, Manifest, read_manifest
from simcred.schemas._results import RESULTS_FORMAT, Interval, Look, Recommendation, Settings, Verdict
from simcred.schemas._stored import DamagedError, Stored, parse_stored
from simcred.tasks._record import RESULTS
from simcred.tasks.history._series import Series
from simcred.tasks.wording._terms import condition_name, label


class Judged(Stored):
    factors: Settings
    difference: float | None
    interval: Interval | None
    delta: float | None
    verdict: Verdict


class _Response(Stored):
    unit: str | None
    conditions: list[Judged]


Key = tuple[str, tuple[tuple[str, str | float], ...]]
"""A response and a condition's settings, which name it from one run to the next."""


class Digest(Stored):
    """The part of `results.json` that a history needs."""

    recommendation: Recommendation
    look: Look | None
    responses: dict[str, _Response]

    @property
    def conditions(self) -> dict[Key, Judged]:
        return {
            (name, tuple(sorted(condition.factors.items()))): condition
            for name, response in self.responses.items()
            for condition in response.conditions
        }


@dataclass(frozen=True)
class Run:
    folder: Path
    manifest: Manifest
    results: Digest

    @property
    def report(self) -> Path | None:
        """The accreditation report or else the first document, as a PDF if there is one."""
        names = [file.path for file in self.manifest.outputs if file.path.endswith((".pdf", ".html"))]
        names.sort(key=lambda name: (not name.startswith("accreditation-report"), not name.endswith(".pdf")))
        return self.folder / names[0] if names else None


@dataclass(frozen=True)
class History:
    runs: list[Run]
    """Oldest first."""
    damaged: dict[Path, str]
    """The series' folders that cannot be read, and why."""


def condition_label(key: Key, condition: Judged) -> str:
    return f"{label(key[0])}, {condition_name(condition.factors)}"


def read_run(folder: Path) -> Run:
    """Raises `DamagedError`, `InputError` for a newer format, and `OSError` if the folder is out of reach."""
    name = MANIFEST
    try:
        manifest, content = read_manifest(folder)
        if not manifest.is_seal_of(content):
            raise DamagedError("has been altered")
        name = RESULTS
        content = (folder / RESULTS).read_bytes()
        results = parse_stored(Digest, content, newest=RESULTS_FORMAT, where=str(folder / RESULTS))
        if hashlib.sha256(content).hexdigest() not in {file.sha256 for file in manifest.outputs}:
            raise DamagedError("has been altered")
    except (FileNotFoundError, NotADirectoryError) as error:
        raise DamagedError(f"{name} is missing") from error
    except DamagedError as error:
        raise DamagedError(f"{name} {error}") from error
    return Run(folder, manifest, results)


def read_history(series: Series, study: About | None = None) -> History:
    """The series, and among them any runs of the same study that `simcred run` put in the output folder."""
    served, damaged = [], {}
    for folder in map(series.folder, series.numbers()):
        try:
            served.append(read_run(folder))
        except DamagedError as error:
            damaged[folder] = str(error)
    studies = {_identity(about) for about in (study, *(run.manifest.about for run in served)) if about}
    by_hand = []
    for folder in set(series.out.iterdir()) - {run.folder for run in served} - set(damaged):
        with suppress(OSError, DamagedError):
            if not folder.name.startswith(".") and _is_run_by_hand(folder, studies):
                by_hand.append(read_run(folder))
    by_hand.sort(key=lambda run: (run.manifest.started, run.manifest.finished, run.folder))
    return History(list(heapq.merge(by_hand, served, key=lambda run: run.manifest.started)), damaged)


def _is_run_by_hand(folder: Path, studies: set[tuple[str, ...]]) -> bool:
    with suppress(ValueError):  # A manifest that cannot be read may be anything's.
        manifest = read_manifest(folder)[0]
        return manifest.served is None and _identity(manifest.about) in studies
    return False


def _identity(about: About) -> tuple[str, ...]:
    return about.plan_file, about.title, about.model


def next_look(history: History, data: Iterable[tuple[str, str]]) -> int | None:
    """Which look a run on these (side, digest) pairs is. Data that were judged before make no new one.

    Without live data nothing is judged. A damaged folder may have been a look, and is counted as one.
    """
    if (now := _judged(data)) is None:
        return None
    seen: set[frozenset[tuple[str, str]]] = set()
    looks = number = 0
    for run in history.runs:
        then = _judged((file.side, file.sha256) for file in run.manifest.inputs)
        if then and then not in seen:
            seen.add(then)
            looks += 1
        if served := run.manifest.served:
            looks, number = served.look or looks, served.number
    unread = [folder for folder in history.damaged if int(folder.name.rpartition("-")[2]) > number]
    return looks + len(unread) + (now not in seen)


def _judged(data: Iterable[tuple[str, str]]) -> frozenset[tuple[str, str]] | None:
    files = frozenset(data)
    return files if any(side == "live" for side, _ in files) else None


Point = tuple[str, Digest]
"""A run's label on the axis, and its results."""


def points(runs: Sequence[Run]) -> list[Point]:
    """A run that was made by hand has no number."""
    return [(str(run.manifest.served.number) if run.manifest.served else "–", run.results) for run in runs]
