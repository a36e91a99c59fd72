"""`simcred verify`: is a run folder intact, and do its numbers reproduce?"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from simcred._cli._main import Status


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a run folder, or a folder of them")


def main(arguments: Namespace) -> Status:
    from simcred._cli._terminal import Terminal, waiting
    from simcred.tasks.history._verify import run_folders, verify

    terminal = Terminal()
    folders = run_folders(arguments.folder)
    failed = 0
    for folder in folders:
        with waiting(f"verify {folder}"):
            found = verify(folder)
        failed += bool(found.faults)
        terminal.say(f"{folder}: {'NOT verified' if found.faults else 'verified'}", "bold")
        for fault in found.faults:
            terminal.say(f"- {fault}", "red")
        for finding in found.findings:
            terminal.say(f"- {finding}")
    if len(folders) > 1:
        terminal.say(f"{len(folders) - failed:,} of {len(folders):,} run folders are verified.", "bold")
    return Status.NOT_MET if failed else Status.FINISHED
