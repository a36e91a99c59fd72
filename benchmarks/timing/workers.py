"""An operating-characteristic study on two workers, against the same command with no runner."""

import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import DEVNULL, Popen
from time import sleep

from timing.measure import MISSILE, SIMCRED, Row, in_turns, run

STUDIES = 4000


@contextmanager
def _cluster(folder: Path) -> Iterator[str]:
    """The address of a scheduler on loopback, with two workers that have yet to import simcred."""
    file = folder / "scheduler.json"
    shared = ["--scheduler-file", str(file), "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    with ExitStack() as stack:
        for role in (["scheduler", "--port", "0"], worker, worker):
            command = [sys.executable, "-m", "dask", *role, *shared]
            process = stack.enter_context(Popen(command, stdout=DEVNULL, stderr=DEVNULL))
            stack.callback(process.kill)
        sleep(10)
        yield json.loads(file.read_text(encoding="utf-8"))["address"]


def workers(folder: Path) -> Iterator[Row]:
    answers = set()

    def seconds(studies: int, *flags: str) -> float:
        command = [*SIMCRED, "power", str(MISSILE), "--json", "--studies", str(studies), *flags]
        return in_turns({"power": lambda: answers.add((studies, run(command)))}, 1)["power"]

    processes = ("--runner", "processes", "--workers", "2")
    seconds(1, *processes)  # The embedded server's first start is slower.
    alone = seconds(STUDIES)
    work = f"`power --studies {STUDIES}`, missile, on two processes"
    yield Row(work, seconds(STUDIES, *processes), "no runner", alone, "at least", 1.6)
    with _cluster(folder) as address:
        taken = seconds(STUDIES, "--dask-scheduler", address)
    yield Row("The same on two Dask workers", taken, "no runner", alone, "at least", 1.6)
    yield Row(
        "With the default 400 studies, on two processes", seconds(400, *processes), "no runner", seconds(400)
    )
    if len(answers) != len(dict(answers)):
        raise RuntimeError("The runners did not give the same bytes.")
