"""Time the reading and checking of notional data, in processor seconds: `python benchmarks/reading.py`."""

import json
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import simcred
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import read_source

LEVELS = [f"L{i}" for i in range(10)]
PLAN = {
    "title": "Notional",
    "model": {"name": "M"},
    "intended_use": "Timing.",
    "alpha": 0.05,
    "factors": {"a": {"levels": LEVELS}, "b": {"levels": LEVELS}, "c": {"range": [0, 9]}},
    "responses": {"y": {"distribution": "symmetric", "delta": 1}},
}


def runs(count: int) -> pd.DataFrame:
    """Spread over 1,000 conditions."""
    row, levels = np.arange(count), np.array(LEVELS)
    y = np.random.default_rng(count).normal(size=count)
    return pd.DataFrame({"a": levels[row % 10], "b": levels[row // 10 % 10], "c": row // 100 % 10, "y": y})


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        path, file = Path(name, "plan.yaml"), Path(name, "sim.csv")
        path.write_text(json.dumps(PLAN), encoding="utf-8")
        plan, live, sim = simcred.load_plan(path), runs(12), runs(1_000_000)
        sim.to_csv(file, index=False)

        def read(data: Path | pd.DataFrame) -> None:
            check_data(plan, read_source(plan, "live", live), read_source(plan, "sim", data))

        cases: dict[str, Callable[[], object]] = {
            "1,000,000 rows, pandas.read_csv": partial(pd.read_csv, file),
            "1,000,000 rows, CSV": partial(read, file),
            "1,000,000 rows, frame": partial(read, sim),
            "1,200 rows, frame": partial(read, runs(1200)),
        }
        for label, case in cases.items():
            print(f"{label}: {min(timeit.repeat(case, timer=time.process_time, number=1, repeat=5)):.4f} s")


if __name__ == "__main__":
    main()
