"""`simcred approve`: record that someone agrees to a plan."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

import simcred
from simcred._cli._main import Status


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", type=Path, help="the YAML plan")
    parser.add_argument("--name", required=True, help="who approves it")
    parser.add_argument("--role", required=True, help="in what capacity, such as 'Accreditation authority'")


def main(arguments: Namespace) -> Status:
    plan = simcred.load_plan(arguments.plan)

    from simcred._cli._terminal import Terminal
    from simcred.tasks.reviewing._approvals import NOT_A_SIGNATURE, approvals_path, approve

    status, added = approve(plan, arguments.name, arguments.role, date.today())
    terminal, path = Terminal(), approvals_path(arguments.plan)
    terminal.say(f"Recorded in {path}." if added else f"{path} already records this approval.")
    terminal.say(status.text, "bold")
    terminal.say(f"Digest of the plan's meaning: {status.digest}")
    terminal.say(NOT_A_SIGNATURE)
    return Status.FINISHED
