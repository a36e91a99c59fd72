"""What a run folder holds: the documents, the results, the inputs as they were read, and a manifest."""

import hashlib
import platform
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from simcred.schemas._manifest import KeptData, KeptFile, Manifest
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._dataset import Dataset, InputFile
from simcred.tasks._record_folder import write_folder
from simcred.tasks._record_table import conditions_csv
from simcred.tasks.rendering._render import Rendered

MANIFEST = "manifest.json"
KEPT_PLAN = "inputs/plan.yaml"

_PACKAGES = (
    *("simcred", "numpy", "scipy", "statsmodels", "pandas", "pandera", "pyarrow", "python-calamine"),
    *("charset-normalizer", "prefect", "matplotlib", "jinja2", "weasyprint"),
)


def record(
    plan: Plan,
    folder: Path,
    started: datetime,
    flow_run_id: str | None,
    dataset: Dataset,
    results: Results,
    rendered: Rendered,
) -> Manifest:
    outputs = rendered.files | {"results.json": results._to_json(), "conditions.csv": conditions_csv(results)}
    kept = {KEPT_PLAN: plan._document.raw}
    inputs = _keep(dataset.files, kept)
    manifest = Manifest(
        started=started.replace(microsecond=0),
        finished=datetime.now(UTC).replace(microsecond=0),
        flow_run_id=flow_run_id,
        seed=plan.seed,
        versions={name: version(name) for name in _PACKAGES}
        | {"python": platform.python_version(), "system": f"{platform.system()} {platform.machine()}"},
        plan=_described(KEPT_PLAN, kept[KEPT_PLAN]),
        inputs=inputs,
        outputs=[_described(path, content) for path, content in outputs.items()],
    )
    write_folder(folder, kept | outputs | {MANIFEST: f"{manifest.model_dump_json(indent=2)}\n".encode()})
    return manifest


def _described(path: str, content: bytes) -> KeptFile:
    return KeptFile(path=path, sha256=hashlib.sha256(content).hexdigest(), bytes=len(content))


def _keep(files: Iterable[InputFile], kept: dict[str, bytes]) -> list[KeptData]:
    """Add the data files to `kept`, each where it lay relative to the plan unless another file is there."""
    # Compared without case, since the folder may be moved to a system that ignores it.
    taken = {path.casefold() for path in kept}
    entries = []
    for file in files:
        name = PurePosixPath(file.name.encode(errors="replace").decode())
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
