"""What a run folder holds: the documents, the results, the inputs as they were read, and a manifest."""

import hashlib
import platform
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from simcred.schemas._manifest import MANIFEST, About, KeptData, KeptFile, Manifest, Served, read_manifest
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._dataset import Dataset, InputFile
from simcred.tasks._record_folder import write_folder
from simcred.tasks._record_table import conditions_csv
from simcred.tasks._source_digest import source_digest
from simcred.tasks.reviewing._approvals import approval_status, approvals_path

if TYPE_CHECKING:
    from simcred.tasks.rendering._render import Rendered

RESULTS = "results.json"
KEPT_PLAN = "inputs/plan.yaml"
KEPT_APPROVALS = approvals_path(Path(KEPT_PLAN)).as_posix()
SHARED_FROM = 32_768
"""Bytes. A smaller file is copied for each run: that costs little, and keeps runs independent."""

_MOST_NEIGHBOURS = 200
_PACKAGES = (
    *("simcred", "numpy", "scipy", "scikit-learn", "pandas", "pandera", "pyarrow", "python-calamine"),
    *("charset-normalizer", "prefect", "matplotlib", "jinja2", "weasyprint"),
)


def record(
    plan: Plan,
    folder: Path,
    started: datetime,
    flow_run_id: str | None,
    dataset: Dataset,
    results: Results,
    rendered: "Rendered",
    served: Served | None = None,
) -> Manifest:
    outputs = rendered.files | {RESULTS: results._to_json(), "conditions.csv": conditions_csv(results)}
    kept = {KEPT_PLAN: plan._document.raw}
    if (approvals := approval_status(plan).raw) is not None:
        kept[KEPT_APPROVALS] = approvals
    inputs = _keep(dataset.files, kept)
    manifest = Manifest(
        about=about(plan),
        started=started.replace(microsecond=0),
        finished=datetime.now(UTC).replace(microsecond=0),
        flow_run_id=flow_run_id,
        served=served,
        seed=plan.seed,
        versions=versions(),
        plan=_described(KEPT_PLAN, kept[KEPT_PLAN]),
        approvals=None if approvals is None else _described(KEPT_APPROVALS, approvals),
        inputs=inputs,
        outputs=[_described(path, content) for path, content in outputs.items()],
    )
    write_folder(folder, kept | outputs | {MANIFEST: manifest.sealed()}, _twins(folder, inputs))
    return manifest


def about(plan: Plan) -> About:
    return About(
        plan_file=storable(plan._document.path.name),
        title=plan.title,
        model=plan.model.name,
        model_version=plan.model.version,
        marking=plan.marking,
    )


def versions() -> dict[str, str]:
    system = {"python": platform.python_version(), "system": f"{platform.system()} {platform.machine()}"}
    return {name: version(name) for name in _PACKAGES} | system | {"simcred source": source_digest()}


def storable(text: str) -> str:
    """Without the bytes of a file's name that are no characters."""
    return text.encode(errors="replace").decode()


def _described(path: str, content: bytes) -> KeptFile:
    return KeptFile(path=path, sha256=hashlib.sha256(content).hexdigest(), bytes=len(content))


def _keep(files: Iterable[InputFile], kept: dict[str, bytes]) -> list[KeptData]:
    """Add the data files to `kept`, each where it lay relative to the plan unless another file is there."""
    # Compared without case, since the folder may be moved to a system that ignores it.
    taken = {path.casefold() for path in (*kept, KEPT_APPROVALS)}
    entries = []
    for file in files:
        name = PurePosixPath(storable(file.name))
        path = f"inputs/{name.name if name.is_absolute() or '..' in name.parts else name}"
        if path.casefold() in taken and kept.get(path) != file.content:
            path = f"inputs/{file.sha256[:12]}/{name.name}"
        taken.add(path.casefold())
        kept[path] = file.content
        size = len(file.content)
        entries.append(
            KeptData(
                path=path, sha256=file.sha256, bytes=size, side=file.side, name=str(name), rows=file.rows
            )
        )
    return entries


def _twins(folder: Path, inputs: list[KeptData]) -> dict[str, Path]:
    """For each large input, where a run folder beside this one keeps the same content."""
    wanted = {file.sha256 for file in inputs if file.bytes >= SHARED_FROM}
    found: dict[str, Path] = {}
    for neighbour in _neighbours(folder) if wanted else ():
        with suppress(OSError, ValueError):
            for file in read_manifest(neighbour)[0].inputs:
                if file.sha256 in wanted:
                    found.setdefault(file.sha256, neighbour / file.path)
        if len(found) == len(wanted):
            break
    return {file.path: found[file.sha256] for file in inputs if file.sha256 in found}


def _neighbours(folder: Path) -> Iterator[Path]:
    """Newest first."""
    dated = []
    with suppress(OSError):
        for path in folder.resolve().parent.iterdir():
            with suppress(OSError):
                if (path / KEPT_PLAN).is_file() and (path / MANIFEST).is_file():
                    dated.append(((path / MANIFEST).stat().st_mtime, path))
    return (path for _, path in sorted(dated, reverse=True)[:_MOST_NEIGHBOURS])
