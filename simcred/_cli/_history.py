"""`simcred history`: a plan's past runs, and what changed in each."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import simcred
from simcred._cli._main import Status
from simcred._errors import Fault, InputError, PlanError

if TYPE_CHECKING:
    from simcred._cli._terminal import Terminal
    from simcred.schemas._serving import State
    from simcred.tasks.history._runs import History


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", type=Path, help="the YAML plan")
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default=Path("runs"), help="the folder of its runs (default: runs)"
    )


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import Terminal
    from simcred.tasks._record import about
    from simcred.tasks.history._runs import History, read_history
    from simcred.tasks.history._series import INDEX, find_series

    out: Path = arguments.out
    try:
        series = find_series(out, arguments.plan)
        state = series.state()
        try:
            study = about(simcred.load_plan(arguments.plan))
        except PlanError:
            # A plan that has been spoilt still has a past.
            if state is None or not arguments.plan.exists():
                raise
            study = None
        history = read_history(series, study) if out.exists() else History([], {})
    except OSError as error:
        problem = f"The runs cannot be read: {error.strerror}."
        raise InputError(Fault(str(error.filename or out), problem, "Check --out.")) from error
    terminal = Terminal()
    markings = [study.marking if study else None, *(run.manifest.about.marking for run in history.runs)]
    for marking in dict.fromkeys(filter(None, markings)):
        terminal.say(marking, "bold")
    _show_runs(terminal, history)
    if not history.runs:
        terminal.say(f"There are no runs of {arguments.plan} in {out}. If they are elsewhere, give --out.")
    elif report := history.runs[-1].report:
        terminal.say(f"Latest report: {report}", "bold")
    if state:
        _show_state(terminal, state)
        if (out / INDEX).exists():
            terminal.say(f"Index page: {out / INDEX}")
    return Status.FINISHED


def _show_runs(terminal: "Terminal", history: "History") -> None:
    from simcred.tasks.history._changes import entries

    for entry in entries(history.runs):
        terminal.say(", ".join(filter(None, (entry.run.folder.name, entry.when, entry.look))), "bold")
        terminal.say(f"  Model: {entry.model}")
        terminal.say(f"  Recommendation: {entry.recommendation}{f' (was: {entry.was})' if entry.was else ''}")
        for line in (*entry.inputs, *entry.conditions):
            terminal.say(f"  {line}")
        terminal.say()
    for folder, cause in history.damaged.items():
        terminal.say(f"The run {folder.name} is left out: its {cause}.", "red")


def _show_state(terminal: "Terminal", state: "State") -> None:
    from simcred.tasks.history._changes import headline

    for copy in state.copies:
        terminal.say(str(copy), "yellow")
    if trouble := state.trouble:
        terminal.say(headline(trouble), "red")
        for line in trouble.message.splitlines():
            terminal.say(f"  {line}")
