"""`simcred check`: the plan, the data where they exist, and the methods that would run."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import simcred
from simcred._cli._main import Status


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", type=Path, help="the YAML plan")


def main(arguments: Namespace) -> Status:
    plan = simcred.load_plan(arguments.plan)

    from simcred._cli._preview import show_check
    from simcred._cli._terminal import Terminal

    show_check(Terminal(), plan)
    return Status.FINISHED
