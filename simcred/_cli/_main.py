"""Parses the arguments, runs one command, and turns its outcome into an exit status.

A command is a module `_<name>` with `add_arguments(parser)` and `main(arguments) -> Status`. Only the chosen
one is imported, and it imports the scientific libraries inside `main`, so that `--help` is quick.
"""

import argparse
import logging
import signal
import sys
import traceback
from collections.abc import Sequence
from enum import IntEnum
from importlib import import_module
from types import FrameType

import simcred
from simcred._cli._streams import prepare_streams, print_error
from simcred._collector import collect_rarely
from simcred._errors import InputError

COMMANDS = {
    "run": "Compare live and simulated runs, and write the accreditation report.",
    "check": "Check a plan and its data, and show which methods would run.",
    "init": "Copy an example plan into a folder, or draft a plan from your own files.",
    "power": "Find the power, and the live runs needed, before there are live data.",
    "design": "Choose the runs to make, and write them as a run sheet.",
    "review": "Write a packet that lets stakeholders review the plan.",
    "approve": "Record that someone approves the plan.",
    "explore": "Analyse the simulation on its own.",
    "serve": "Rerun plans on a schedule, whenever new data arrive.",
    "history": "List a plan's past runs and what changed in each.",
    "verify": "Check that a run folder is intact and that its numbers reproduce.",
}


class Status(IntEnum):
    FINISHED = 0
    NOT_MET = 1
    BAD_INPUT = 2
    FAILED = 3


class _Terminated(BaseException):
    """SIGTERM, raised so that whatever was started is cleared up as it is after Ctrl-C."""


def main(argv: Sequence[str] | None = None) -> int:
    collect_rarely()
    prepare_streams()
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    if not arguments.debug:
        # What libraries log or warn of means nothing to the analyst.
        logging.captureWarnings(True)
        logging.getLogger().addHandler(logging.NullHandler())
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        return int(arguments.main(arguments))
    except (KeyboardInterrupt, _Terminated) as stop:
        print_error("Interrupted.")
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    except SystemExit:
        raise
    except BaseException as error:  # Prefect's Abort, for one, is no Exception.
        if arguments.debug:
            traceback.print_exc()
        return _report(error)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _terminate(number: int, frame: FrameType | None) -> None:
    raise _Terminated


def _report(error: BaseException) -> Status:
    from simcred.flows._errors import ServerError, WorkerError
    from simcred.tasks._record_folder import WriteError

    if isinstance(error, InputError):
        print_error(*map(str, error._faults))
        return Status.BAD_INPUT
    if isinstance(error, ServerError | WorkerError | WriteError):
        print_error(*str(error).splitlines())
    elif isinstance(error, OSError) and error.strerror:
        print_error(f"{error.filename or 'The system refused'}: {error.strerror}.")
    else:
        lines = f"simcred failed unexpectedly. {type(error).__name__}: {error}".splitlines()
        print_error(*lines, "Run the command again with --debug to see where.")
    return Status.FAILED


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    debug = "show tracebacks, and what Prefect and other libraries log"
    parser = argparse.ArgumentParser(
        prog="simcred",
        description="Judge whether a simulation is good enough for its intended use.",
        epilog="Start with: simcred init demo --example missile, then: simcred run demo/plan.yaml",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    parser.add_argument("--debug", action="store_true", help=debug)
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    chosen = next((word for word in argv if not word.startswith("-")), None)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"simcred._cli._{name}")
            module.add_arguments(command)
            command.add_argument("--debug", action="store_true", default=argparse.SUPPRESS, help=debug)
            command.set_defaults(main=module.main)
    arguments = parser.parse_args(argv)
    if arguments.version:
        print(f"simcred {simcred.__version__}")
        parser.exit()
    if not arguments.command:
        parser.print_help(sys.stderr)
        parser.exit(Status.BAD_INPUT)
    return arguments
