"""`simcred power`: power and the live runs needed, before there are live data."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import simcred
from simcred._cli._main import Status
from simcred.tasks._steps import run_directly

if TYPE_CHECKING:
    from simcred.schemas._plan import Plan
    from simcred.tasks.sizing._result import Sizing

_MOST = 1_000_000


def _count(least: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= _MOST):
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to {_MOST:,}")
        return int(text)

    return count


def add_studies(parser: ArgumentParser) -> None:
    help_text = "studies to simulate for each error; 0 for none (default: up to 400, fewer for a large plan)"
    parser.add_argument("--studies", metavar="N", type=_count(0), help=help_text)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", type=Path, help="the YAML plan")
    add("--runs", metavar="N", type=_count(1), help="live runs in all, in place of the plan's budget")
    add_studies(parser)
    add("--json", action="store_true", help="print the result as JSON")


def sized(plan: "Plan", runs: int | None, studies: int | None) -> "Sizing":
    from simcred._cli._terminal import progress
    from simcred.tasks.sizing._size import size_plan

    with progress() as show:
        shown = ""

        def show_once(step: str) -> None:
            nonlocal shown
            if (trial := step.partition(", from study")[0]) != shown:
                show(shown := trial)

        return size_plan(plan, runs, studies, partial(run_directly, progress=show_once))


def main(arguments: Namespace) -> Status:
    plan = simcred.load_plan(arguments.plan)
    sizing = sized(plan, arguments.runs, arguments.studies)

    from simcred._cli._power_summary import show_sizing
    from simcred._cli._terminal import Terminal

    if arguments.json:
        Terminal().out(sizing._to_json(), highlight=False)
    else:
        show_sizing(Terminal(), plan, sizing)
    return Status.FINISHED
