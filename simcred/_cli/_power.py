"""`simcred power`: power and the live runs needed, before there are live data."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import simcred
from simcred._cli._count import count
from simcred._cli._main import Status
from simcred._cli._workers import add_workers, chosen_workers
from simcred.flows._workers import Workers
from simcred.tasks._steps import run_directly

if TYPE_CHECKING:
    from simcred.schemas._plan import Plan
    from simcred.tasks.sizing._result import Sizing

_MOST = 1_000_000


def add_studies(parser: ArgumentParser) -> None:
    help_text = "studies to simulate for each error; 0 for none (default: up to 400, fewer for a large plan)"
    parser.add_argument("--studies", metavar="N", type=count(0, _MOST), help=help_text)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", type=Path, help="the YAML plan")
    add("--runs", metavar="N", type=count(1, _MOST), help="live runs in all, in place of the plan's budget")
    add_studies(parser)
    add("--json", action="store_true", help="print the result as JSON")
    add_workers(parser)


def sized(plan: "Plan", runs: int | None, studies: int | None) -> "Sizing":
    from simcred._cli._terminal import progress
    from simcred.tasks.sizing._size import size_plan

    with progress() as show:
        return size_plan(plan, runs, studies, partial(run_directly, progress=show))


def _sized_as_flow(plan: "Plan", arguments: Namespace, workers: Workers) -> "Sizing":
    from simcred._cli._terminal import progress
    from simcred.flows._server import prefect_server

    with (
        progress() as show,
        prefect_server(quiet=not arguments.debug, other_way="leave out the runner") as server,
    ):
        show(f"connect to {server}")

        from simcred.flows._sizing import sizing_flow
        from simcred.tasks.sizing._size import SIZING

        flow = sizing_flow(plan, arguments.runs, arguments.studies, show, workers)
        server.connect()
        sizing: Sizing = flow.run(server)[SIZING]
    return sizing


def main(arguments: Namespace) -> Status:
    workers = chosen_workers(arguments)
    plan = simcred.load_plan(arguments.plan)
    if workers:
        sizing = _sized_as_flow(plan, arguments, workers)
    else:
        sizing = sized(plan, arguments.runs, arguments.studies)

    from simcred._cli._power_summary import show_sizing
    from simcred._cli._terminal import Terminal

    if arguments.json:
        Terminal().out(sizing._to_json(), highlight=False)
    else:
        show_sizing(Terminal(), plan, sizing)
    return Status.FINISHED
