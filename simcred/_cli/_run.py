"""`simcred run`: the main job."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import simcred
from simcred._cli._main import Status
from simcred._cli._workers import add_workers, chosen_workers
from simcred._errors import Fault, InputError
from simcred.flows._workers import Workers
from simcred.tasks._record_folder import check_folder, new_folder
from simcred.tasks._steps import Progress, execute, run_directly

if TYPE_CHECKING:
    from simcred.tasks._run import Job

MET_BY = {"usable": {"usable"}, "usable_with_limitations": {"usable", "usable_with_limitations"}}
"""The recommendations that meet each level of `--require`."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", type=Path, help="the YAML plan")
    add("--out", metavar="DIR", type=Path, help="a new or empty run folder (default: a new one under runs/)")
    add("--live", metavar="PATH", type=Path, help="a file or glob to read in place of the plan's live data")
    add("--sim", metavar="PATH", type=Path, help="a file or glob to read in place of its simulated data")
    add("--direct", action="store_true", help="run the same steps with no Prefect server")
    add(
        "--require",
        metavar="LEVEL",
        choices=MET_BY,
        help=f"exit with status 1 unless the recommendation is at least this: {' or '.join(MET_BY)}",
    )
    add_workers(parser)


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import Terminal, progress

    started, workers = datetime.now(UTC), chosen_workers(arguments)
    if workers and arguments.direct:
        problem = "This runs without Prefect, whose task runners are what spread the work."
        raise InputError(Fault("--direct", problem, "Leave it out, or leave out the runner."))
    folder = arguments.out or new_folder(Path("runs"), started)
    check_folder(folder)
    with progress() as show:
        load = partial(_job, arguments, folder, started, show)
        outputs = (
            _directly(load(), show) if arguments.direct else _as_flow(load, show, workers, arguments.debug)
        )

    from simcred._cli._summary import show_folder, show_results
    from simcred.tasks._analysis import JUDGE
    from simcred.tasks._run import RENDER

    terminal = Terminal()
    show_results(terminal, outputs[JUDGE])
    show_folder(terminal, folder, outputs[RENDER])
    recommendation = outputs[JUDGE].recommendation
    if arguments.require and recommendation not in MET_BY[arguments.require]:
        problem = f"--require {arguments.require} is not met: the recommendation is {recommendation}."
        Terminal(stderr=True).say(problem, "red")
        return Status.NOT_MET
    return Status.FINISHED


def _job(arguments: Namespace, folder: Path, started: datetime, show: Progress) -> "Job":
    show("load plan")
    plan = simcred.load_plan(arguments.plan)

    from simcred.tasks._run import Job

    return Job(plan, folder, started, arguments.live, arguments.sim)


def _directly(job: "Job", show: Progress) -> dict[str, Any]:
    from simcred.tasks._run import run_steps

    return execute(run_steps(job), partial(run_directly, progress=show))


def _as_flow(
    load: Callable[[], "Job"], show: Progress, workers: Workers | None, debug: bool
) -> dict[str, Any]:
    from simcred.flows._server import prefect_server

    # An embedded server starts in its own process while this one imports the libraries.
    with prefect_server(quiet=not debug, other_way="run with --direct") as server:
        job = load()
        show(f"connect to {server}")

        from simcred.flows._validation import validation_flow

        flow = validation_flow(job, show, workers)
        server.connect()
        return flow.run(server)
