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
_DEFAULT = "missile"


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
        help=f"one of %(choices)s (default: {_DEFAULT})",
    )
    for side, runs in (("live", "live"), ("sim", "simulated")):
        help_text = f"draft a plan from this file, or glob, of {runs} runs; give both --live and --sim"
        parser.add_argument(f"--{side}", metavar="FILE", type=Path, help=help_text)


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import Terminal
    from simcred.schemas._load import plan_json_schema

    if arguments.live or arguments.sim:
        files, notes, command = _draft(arguments)
    else:
        example = sorted(examples()[arguments.example or _DEFAULT].iterdir())
        files = {path.name: path.read_bytes() for path in example if path.suffix in (".yaml", ".csv")}
        notes, command = [], "run"
    files[SCHEMA] = (json.dumps(plan_json_schema(), indent=2) + "\n").encode()
    _write_new(arguments.folder, files)
    plan = str(arguments.folder / PLAN)
    terminal = Terminal()
    terminal.say(f"Wrote {', '.join(files)} to {arguments.folder}.")
    for note in notes:
        terminal.say(note)
    quoted = subprocess.list2cmdline([plan]) if os.name == "nt" else shlex.quote(plan)
    terminal.say(f"Next: simcred {command} {quoted}")
    return Status.FINISHED


def _draft(arguments: Namespace) -> tuple[dict[str, bytes], list[str], str]:
    if arguments.example:
        problem = "It copies an example, while --live and --sim draft a plan from your files."
        raise InputError(Fault("--example", problem, "Give one or the other."))
    if not (arguments.live and arguments.sim):
        absent = "--sim" if arguments.live else "--live"
        raise InputError(Fault(absent, "A draft needs both files.", "They may be the same file."))

    from simcred.tasks.reviewing._draft import draft_plan

    draft = draft_plan(arguments.folder, arguments.live, arguments.sim, SCHEMA)
    notes = [
        f"Taken for factors: {', '.join(draft.factors) or 'none'}.",
        f"Taken for responses: {', '.join(draft.responses)}.",
        "Check those guesses, and fill in `intended_use` and each `delta`.",
    ]
    return {PLAN: draft.text.encode()}, notes, "check"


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
