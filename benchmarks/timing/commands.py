"""Whole commands, from the start of Python to its end."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timing.measure import MISSILE, SIMCRED, Row, in_turns, run

_EMPTY_FLOW = "from prefect import flow; flow(name='empty')(lambda: None)()"


def start(folder: Path) -> Iterator[Row]:
    work = {
        "help": partial(run, [*SIMCRED, "--help"]),
        "pandas": partial(run, [sys.executable, "-c", "import pandas"]),
    }
    seconds = in_turns(work, 9)
    yield Row("`simcred --help`", seconds["help"], "`import pandas`", seconds["pandas"], "at most", 1)


def missile(folder: Path) -> Iterator[Row]:
    work = {
        "empty": partial(run, [sys.executable, "-c", _EMPTY_FLOW]),
        "embedded": partial(run, [*SIMCRED, "run", MISSILE]),
        "direct": partial(run, [*SIMCRED, "run", MISSILE, "--direct"]),
    }
    first = in_turns(work, 1)
    seconds, empty = in_turns(work, 5), "an empty Prefect flow on its temporary server"
    yield Row("`run`, missile", seconds["embedded"], empty, seconds["empty"], "at most", 1.5)
    yield Row("`run --direct`, missile", seconds["direct"], "the same", seconds["empty"], "at most", 0.8)
    yield Row(
        "The first `run`, which makes a database",
        first["embedded"],
        "the first such flow",
        first["empty"],
        "at most",
        1.5,
    )
