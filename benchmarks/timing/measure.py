"""Wall time, memory, and a row of the table."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import psutil

MISSILE = Path(__file__).parents[2] / "plans" / "missile" / "plan.yaml"
SIMCRED = (sys.executable, "-m", "simcred")
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Row:
    """With "at most" the ratio is the work over its yardstick; with "at least", the speed-up."""

    work: str
    taken: float
    against: str
    yardstick: float
    bound: Literal["at most", "at least"] | None = None
    target: float = 0
    unit: Literal["s", "MB"] = "s"

    @property
    def ratio(self) -> float:
        return self.taken / self.yardstick if self.bound == "at most" else self.yardstick / self.taken

    @property
    def met(self) -> bool:
        return self.ratio <= self.target if self.bound == "at most" else self.ratio >= self.target

    def __str__(self) -> str:
        ratio = f"{_rounded(self.ratio)} times" + ("" if self.bound == "at most" else " as fast")
        target = (
            f"{self.bound} {self.target:g}: {'met' if self.met else '**missed**'}" if self.bound else "none"
        )
        work, against = self._amount(self.taken), self._amount(self.yardstick)
        return f"| {self.work}: {work} | {self.against}: {against} | {ratio} | {target} |"

    def _amount(self, value: float) -> str:
        return (
            f"{_rounded(1000 * value)} ms"
            if self.unit == "s" and value < 1
            else f"{_rounded(value)} {self.unit}"
        )


def _rounded(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def in_turns(work: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Median seconds. The pieces take turns, so that a busy spell of the machine falls on all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds):
        for name, piece in work.items():
            start = time.perf_counter()
            piece()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(each) for name, each in seconds.items()}


def run(command: Command) -> bytes:
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr.decode(errors='replace')}")
    return done.stdout


def peak_megabytes(command: Command) -> float:
    """The resident memory of the command and all its children together, read every 10 ms."""
    peak = 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.01)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read().decode(errors='replace')}")
    return peak / 1e6
