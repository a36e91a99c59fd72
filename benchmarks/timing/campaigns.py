"""Large notional data sets, and how time and memory grow with them."""

import json
import tracemalloc
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import simcred
from timing.measure import SIMCRED, Row, in_turns, peak_megabytes, run


@dataclass(frozen=True)
class Campaign:
    """A valid model in a full factorial of three factors."""

    levels: tuple[int, int, int] = (10, 10, 10)
    sim_each: int = 1000
    live_each: int = 3
    distribution: str = "symmetric"
    structure: str = "distributed"

    def __str__(self) -> str:
        conditions = int(np.prod(self.levels))
        return f"{conditions * self.sim_each:,} rows in {conditions:,} conditions"

    def write(self, folder: Path) -> Path:
        """Returns the plan's path."""
        folder = folder / "-".join(map(str, [*self.levels, *list(vars(self).values())[1:]]))
        folder.mkdir(exist_ok=True)
        levels = {name: [f"{name}{i}" for i in range(n)] for name, n in zip("abc", self.levels, strict=True)}
        for side, each in (("live", self.live_each), ("sim", self.sim_each)):
            self._runs(levels, each).to_csv(folder / f"{side}.csv", index=False)
        plan = {
            "title": "Notional campaign",
            "model": {"name": "Notional", "randomness": "high"},
            "intended_use": "Timing.",
            "alpha": 0.05,
            "structure": self.structure,
            "factors": {name: {"levels": each} for name, each in levels.items()},
            "responses": {"y": {"distribution": self.distribution, "delta": "25%"}},
            "data": {"live": "live.csv", "sim": "sim.csv"},
        }
        (folder / "plan.yaml").write_text(json.dumps(plan), encoding="utf-8")
        return folder / "plan.yaml"

    def _runs(self, levels: dict[str, list[str]], each: int) -> pd.DataFrame:
        generator = np.random.default_rng(each)
        settings = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
        condition = generator.permutation(np.repeat(settings.index, each))
        score = generator.normal(condition % 7 / 7)
        y = {"symmetric": 20 + score, "skewed": np.exp(3 + score / 10), "binary": (score > 0).astype(int)}
        return settings.iloc[condition].assign(y=y[self.distribution].round(4))


_MILLION = Campaign()
_USUAL = Campaign((2, 3, 2), sim_each=100, live_each=1, structure="designed")
"""The missile example's size."""


def million(folder: Path) -> Iterator[Row]:
    for kind, campaign in {
        "": _MILLION,
        ", designed": replace(_MILLION, structure="designed", live_each=1),
        ", skewed": replace(_MILLION, distribution="skewed"),
        ", binary": replace(_MILLION, distribution="binary", live_each=10),
    }.items():
        path = campaign.write(folder)
        plan, files = simcred.load_plan(path), [path.with_name(f"{side}.csv") for side in ("live", "sim")]
        work = {
            "frames": partial(simcred.evaluate, plan, *map(pd.read_csv, files)),
            "read": partial(pd.read_csv, files[1]),
            "files": partial(simcred.evaluate, plan),
        }
        seconds = in_turns(work, 9)
        name = f"`evaluate` on frames, {campaign}{kind}"
        yield Row(name, seconds["frames"], "`pandas.read_csv`", seconds["read"], "at most", 10)
        yield Row(
            "The same, reading the files itself", seconds["files"], "the same", seconds["read"], "at most", 10
        )
    peak = peak_megabytes([*SIMCRED, "run", _MILLION.write(folder)])
    yield Row(f"`run`, {_MILLION}, with its server", peak, "the limit", 1500, "at most", 1, "MB")


def _allocated(plan: simcred.Plan) -> float:
    """Megabytes at the peak, of Python and numpy. Unlike resident memory, it has no large fixed part."""
    tracemalloc.start()
    try:
        simcred.evaluate(plan)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth(folder: Path) -> Iterator[Row]:
    fewer_conditions = replace(_MILLION, levels=(5, 5, 4))
    for small, large in [
        (_USUAL, replace(_USUAL, sim_each=1000)),
        (_USUAL, replace(_USUAL, levels=(4, 6, 5))),
        (replace(_MILLION, sim_each=100), _MILLION),
        (fewer_conditions, _MILLION),
    ]:
        plans = {str(each): simcred.load_plan(each.write(folder)) for each in (small, large)}
        less, more = in_turns(
            {name: partial(simcred.evaluate, plan) for name, plan in plans.items()}, 5
        ).values()
        yield Row(f"`evaluate`, {large}", more, str(small), less, "at most", 12)
        less, more = map(_allocated, plans.values())
        yield Row("Its memory", more, "the smaller's", less, "at most", 10, "MB")
    commands = {
        str(each): [*SIMCRED, "run", each.write(folder), "--direct"] for each in (fewer_conditions, _MILLION)
    }
    less, more = in_turns({name: partial(run, command) for name, command in commands.items()}, 1).values()
    yield Row(f"`run --direct`, {_MILLION}", more, str(fewer_conditions), less, "at most", 12)
