"""`simcred explore`: the simulation on its own."""

from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import simcred
from simcred._cli._main import Status
from simcred.tasks._record_folder import check_folder, new_folder
from simcred.tasks._steps import Progress, execute, run_directly

if TYPE_CHECKING:
    from simcred.schemas._plan import Plan


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", type=Path, help="the YAML plan")
    add(
        "--out",
        metavar="DIR",
        type=Path,
        help="a new or empty folder (default: a new one under explorations/)",
    )
    add(
        "--sim",
        metavar="PATH",
        type=Path,
        help="a file or glob to read in place of the plan's simulated data",
    )
    add("--direct", action="store_true", help="run the same steps with no Prefect server")


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import progress

    folder = arguments.out or new_folder(Path("explorations"), datetime.now(UTC))
    check_folder(folder)
    with progress() as show:
        show("load plan")
        plan = simcred.load_plan(arguments.plan)
        outputs = _explore(plan, folder, arguments, show)
    _show(plan, folder, outputs)
    return Status.FINISHED


def _explore(plan: "Plan", folder: Path, arguments: Namespace, show: Progress) -> dict[str, Any]:
    if arguments.direct:
        from simcred.tasks.exploring._job import Job, exploration_steps

        return execute(
            exploration_steps(Job(plan, folder, arguments.sim)), partial(run_directly, progress=show)
        )

    from simcred.flows._server import prefect_server

    with prefect_server(quiet=not arguments.debug, other_way="run with --direct") as server:
        from simcred.flows._exploration import exploration_flow
        from simcred.tasks.exploring._job import Job

        show(f"connect to {server}")
        server.connect()
        return exploration_flow(Job(plan, folder, arguments.sim), show).run(server)


def _show(plan: "Plan", folder: Path, outputs: dict[str, Any]) -> None:
    from simcred._cli._summary import _show_remarks, show_folder
    from simcred._cli._terminal import Terminal
    from simcred.tasks.exploring._job import CONCLUDE, RENDER
    from simcred.tasks.exploring._screening import NEXT_RUNS
    from simcred.tasks.exploring._summary import findings

    terminal, results = Terminal(), outputs[CONCLUDE].results
    for title, lines in findings(plan, results):
        terminal.say()
        terminal.say(title, "bold")
        for topic, sentence in lines:
            terminal.bullet(f"{topic}: {sentence}")
    _show_remarks(terminal, "Limitations", results.limitations)
    _show_remarks(terminal, "Caveats", results.caveats)
    show_folder(terminal, folder, outputs[RENDER])
    if results.screening and not results.screening.finished:
        terminal.say(f"Runs to make: {folder / NEXT_RUNS}", "bold")
