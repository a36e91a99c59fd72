"""`simcred init`: a plan to start from."""

import json
import os
import shlex
import subprocess
from argparse import ArgumentParser, Namespace
from pathlib import Path

import simcred.plans
from simcred._cli._main import Status
from simcred._errors import Fault, InputError

PLAN = "plan.yaml"
SCHEMA = "plan.schema.json"


def examples() -> dict[str, Path]:
    return {
        plan.parent.name: plan.parent for plan in sorted(Path(simcred.plans.__path__[0]).glob(f"*/{PLAN}"))
    }


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to put the plan and its data")
    parser.add_argument(
        "--example",
        metavar="NAME",
        choices=examples(),
        default="missile",
        help="one of %(choices)s (default: %(default)s)",
    )


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import Terminal
    from simcred.schemas._load import plan_json_schema

    example = examples()[arguments.example]
    files = {
        path.name: path.read_bytes() for path in sorted(example.iterdir()) if path.suffix in (".yaml", ".csv")
    }
    files[SCHEMA] = (json.dumps(plan_json_schema(), indent=2) + "\n").encode()
    _write_new(arguments.folder, files)
    plan = str(arguments.folder / PLAN)
    terminal = Terminal()
    terminal.say(f"Wrote {', '.join(files)} to {arguments.folder}.")
    terminal.say(
        f"Next: simcred run {subprocess.list2cmdline([plan]) if os.name == 'nt' else shlex.quote(plan)}"
    )
    return Status.FINISHED


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    """Write every file or none, and replace nothing."""
    remedy = "Name another folder."
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(Fault(str(folder), f"This would overwrite {', '.join(taken)}.", remedy))
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(Fault(str(folder), f"This folder cannot be written: {cause}.", remedy)) from error
