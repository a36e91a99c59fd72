"""`evaluate`: the validation without its documents."""

import pandas as pd

from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._analysis import JUDGE, analysis_steps
from simcred.tasks._steps import execute


def evaluate(plan: Plan, live: pd.DataFrame | None = None, sim: pd.DataFrame | None = None) -> Results:
    """Compare live and simulated runs as the plan says. Writes nothing, draws nothing, starts no server.

    A frame stands in for the plan's file: the plan's `columns`, `where` and `missing` apply to it.
    Raises `DataError` if the data do not fit the plan, and `PlanError` if a listed method cannot run on them.
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"plan must come from simcred.load_plan(path), not be a {type(plan).__name__}")
    for name, frame in (("live", live), ("sim", sim)):
        if frame is not None and not isinstance(frame, pd.DataFrame):
            raise TypeError(f"{name} must be a pandas DataFrame or None, not a {type(frame).__name__}")
    results: Results = execute(analysis_steps(plan, live, sim))[JUDGE]
    return results
