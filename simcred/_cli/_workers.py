"""The flags that spread work over threads, processes or a Dask cluster."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from importlib.util import find_spec
from typing import get_args

from simcred._cli._count import count
from simcred._errors import Fault, InputError
from simcred.flows._workers import Kind, Workers

_MOST_WORKERS = 1024
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})")


def add_workers(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("workers (the results are the same with any, or none)").add_argument
    add("--runner", choices=get_args(Kind), help="spread the work with this Prefect task runner")
    add(
        "--workers",
        metavar="N",
        type=count(1, _MOST_WORKERS),
        help="how many to start (default: one per core)",
    )
    add("--dask-scheduler", metavar="ADDRESS", type=_address, help="use this running Dask cluster's workers")


def _address(text: str) -> str:
    found = _ADDRESS.fullmatch(text)
    if not (found and 0 < int(found["port"]) < 65_536):
        raise ArgumentTypeError(
            f"{text!r} is no scheduler's address: write tcp://HOST:PORT or tls://HOST:PORT"
        )
    return text


def chosen_workers(arguments: Namespace, *, here: bool = True) -> Workers | None:
    """None if the steps are to run one after another. `here` is false if another machine will run them."""
    scheduler = arguments.dask_scheduler
    runner: Kind | None = arguments.runner or ("dask" if scheduler else None)
    if scheduler and runner != "dask":
        problem = f"This is for Dask, but the runner is {runner}."
        raise InputError(Fault("--dask-scheduler", problem, "Leave it out, or give --runner dask."))
    if arguments.workers and scheduler:
        problem = "A running Dask cluster has its own workers."
        raise InputError(Fault("--workers", problem, "Leave out this flag or --dask-scheduler."))
    if arguments.workers and not runner:
        raise InputError(Fault("--workers", "This needs a runner.", "Add --runner processes, for one."))
    if runner == "dask" and here and not find_spec("prefect_dask"):
        remedy = 'In simcred\'s folder, run: pip install -c constraints.txt -e ".[dask]"'
        raise InputError(Fault("--runner dask", "This needs prefect-dask, which is not installed.", remedy))
    return Workers(runner, arguments.workers, scheduler) if runner else None
