"""Checks a run folder against its manifest, and recomputes its results from the kept inputs alone."""

import hashlib
import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from simcred._errors import Fault, InputError
from simcred.schemas._load import load_plan
from simcred.schemas._manifest import MANIFEST, KeptFile, Manifest, read_manifest
from simcred.schemas._results import RESULTS_FORMAT, Results
from simcred.schemas._stored import DamagedError, Stored, parse_stored
from simcred.tasks._analysis import JUDGE, analysis_steps
from simcred.tasks._record import KEPT_PLAN, RESULTS, versions
from simcred.tasks._steps import execute
from simcred.tasks.history._agreement import RELATIVE_TOLERANCE, compare_results
from simcred.tasks.history._series import all_series
from simcred.tasks.reading._read import Held
from simcred.tasks.reviewing._approvals import approvals_path
from simcred.tasks.wording._terms import joined

_MOST_CONFLICTS = 10


@dataclass
class Verification:
    """Sentences. The folder passes if there are no faults."""

    faults: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)


def run_folders(folder: Path) -> list[Path]:
    """The folder itself or, if it is an output folder, the run folders in it."""
    try:
        if _is_a_run(folder):
            return [folder]
        inside = {path for path in folder.iterdir() if not path.name.startswith(".") and _is_a_run(path)}
        inside |= {series.folder(number) for series in all_series(folder) for number in series.numbers()}
        problem = f"This is no run folder, and holds none: there is no {MANIFEST}."
    except OSError as error:
        inside, problem = set(), f"This folder cannot be read: {error.strerror}."
    if not inside:
        raise InputError(Fault(str(folder), problem, "Give a folder that `simcred run` or `serve` wrote."))
    return sorted(inside)


def _is_a_run(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (MANIFEST, RESULTS, KEPT_PLAN))


def verify(folder: Path) -> Verification:
    """Raises `InputError` if the folder is in a newer format."""
    found = Verification()
    try:
        manifest, content = read_manifest(folder)
    except (OSError, DamagedError) as error:
        found.faults.append(f"{MANIFEST} {_cause(error)}, so nothing can be checked.")
        return found
    if not manifest.is_seal_of(content):
        found.faults.append(f"{MANIFEST} has been altered.")
    # What is recomputed is the very bytes that were checked.
    intact = {}
    for file in manifest.files:
        try:
            intact[file.path] = _checked(folder, file)
        except (OSError, DamagedError) as error:
            found.faults.append(f"{file.path} {_cause(error)}.")
    if not found.faults:
        found.findings.append(f"All {len(intact):,} files are as the manifest records.")
        found.findings.append(f"The manifest's own digest is {manifest.manifest_sha256}.")
    listed = {folder / MANIFEST, *(folder / file.path for file in manifest.files)}
    if others := sorted(path for path in folder.rglob("*") if path not in listed and not path.is_dir()):
        names = joined(path.relative_to(folder).as_posix() for path in others)
        found.findings.append(f"No part of the run, and not checked: {names}.")
    needed = {RESULTS, *(file.path for file in (manifest.plan, manifest.approvals, *manifest.inputs) if file)}
    if needed <= intact.keys():
        _check_results(found, folder, manifest, intact)
    else:
        found.faults.append("The results were not recomputed: that needs them and every input intact.")
    return found


def _checked(folder: Path, file: KeptFile) -> bytes:
    path = folder / file.path
    if (size := path.stat().st_size) != file.bytes or not path.is_file():
        raise DamagedError(f"has been altered: it has {size:,} bytes, and had {file.bytes:,}")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise DamagedError("has been altered: its digest is not the recorded one")
    return content


def _cause(error: OSError | DamagedError) -> str:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return "is missing"
    return f"cannot be read ({error.strerror})" if isinstance(error, OSError) else str(error)


def _check_results(found: Verification, folder: Path, manifest: Manifest, intact: dict[str, bytes]) -> None:
    try:
        parse_stored(Stored, intact[RESULTS], newest=RESULTS_FORMAT, where=str(folder / RESULTS))
    except DamagedError as error:
        found.faults.append(f"{RESULTS} {error}.")
        return
    here = versions()
    if others := [f"{n} {v} (here {here[n]})" for n, v in manifest.versions.items() if here.get(n, v) != v]:
        found.findings.append(f"The run was made with {joined(others, most=20)}.")
    try:
        results = _recompute(manifest, intact)
    except InputError as error:
        found.faults += ["The kept inputs are refused:", *str(error).splitlines()]
        return
    if results._to_json() == intact[RESULTS]:
        found.findings.append(f"Recomputed from the kept inputs, {RESULTS} is identical, byte for byte.")
        return
    agreement = compare_results(json.loads(intact[RESULTS]), results.to_dict())
    conflicts = agreement.conflicts
    same_release = all(manifest.versions.get(key) == here[key] for key in ("simcred", "simcred source"))
    if same_release and not agreement.rounded:
        # The same release puts the same numbers into the same words.
        conflicts = conflicts + [f"{place} is not as this release words it" for place in agreement.reworded]
    if conflicts:
        found.faults += [f"{RESULTS} does not reproduce: {each}." for each in conflicts[:_MOST_CONFLICTS]]
        if len(conflicts) > _MOST_CONFLICTS:
            found.faults.append(f"There are {len(conflicts) - _MOST_CONFLICTS:,} more differences.")
        return
    numbers = (
        f"agrees to a relative tolerance of {RELATIVE_TOLERANCE:g}" if agreement.rounded else "is the same"
    )
    found.findings.append(
        f"Recomputed from the kept inputs, {RESULTS} is not identical byte for byte, but the recommendation "
        f"and every verdict are the same, and every number {numbers}."
    )
    if agreement.reworded:
        found.findings.append(f"Wording or commentary differs at {joined(agreement.reworded, most=4)}.")


def _recompute(manifest: Manifest, intact: dict[str, bytes]) -> Results:
    def held(side: str) -> tuple[Held, ...]:
        files = (file for file in manifest.inputs if file.side == side)
        return tuple(Held(file.name, f"{side}/{file.path}", intact[file.path]) for file in files)

    # In a folder of its own, the plan can find nothing that the manifest does not list.
    with tempfile.TemporaryDirectory() as empty:
        path = Path(empty, "plan.yaml")
        path.write_bytes(intact[manifest.plan.path])
        if manifest.approvals:
            approvals_path(path).write_bytes(intact[manifest.approvals.path])
        plan = load_plan(path)
        live = held("live") if plan.data.live else held("live") or None
        look = manifest.served.look if manifest.served else None
        results: Results = execute(analysis_steps(plan, live, held("sim"), look))[JUDGE]
    return results
