"""From a plan to the runs that one side should make."""

from dataclasses import dataclass
from itertools import cycle, islice, product

import pandas as pd

from simcred._errors import Fault, InputError
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Side


@dataclass(frozen=True)
class RunSheet:
    settings: pd.DataFrame
    """A row for each run and a column for each factor: ordered categories, or floats."""


def run_sheet(plan: Plan, side: Side, kind: str | None = None, runs: int | None = None) -> RunSheet:
    """The full factorial, repeated until it has `runs` rows (by default, the plan's budget)."""
    if kind not in (None, "factorial"):
        raise InputError(Fault("--kind", f"There is no design called {kind!r}.", "Use factorial."))
    factors = plan._test_factors if side == "live" else plan.factors
    points = list(product(*(factor.levels or factor.range or () for factor in factors.values())))
    runs = runs or (plan.design.live_runs if side == "live" else plan.design.sim_runs) or len(points)
    settings = pd.DataFrame(list(islice(cycle(points), runs)), columns=list(factors), index=range(runs))
    for name, factor in factors.items():
        if factor.levels:
            settings[name] = pd.Categorical(settings[name], factor.levels, ordered=True)
    return RunSheet(settings)
