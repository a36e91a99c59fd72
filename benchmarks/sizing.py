"""Do the sizes from `simcred power` deliver? `python benchmarks/sizing.py [STUDIES]` prints the table.

Each plan is sized, then notional studies of that size are drawn here, apart from the product's own
simulation, and judged by `simcred.evaluate`. Where conditions stand on their own runs, many studies go
through one call as the conditions of a wider plan.
"""

import json
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import simcred
from simcred.tasks.sizing._size import size_plan

_TOGETHER = 250


@dataclass(frozen=True)
class Case:
    response: dict
    keys: dict = field(default_factory=dict)
    """Further top-level keys of the plan."""
    errors: tuple = ()
    """Live less simulated at delta, in each direction that matters: as a log ratio if skewed."""


def _symmetric(delta, keys=None, **planning):
    return Case({"distribution": "symmetric", "delta": delta, "planning": planning}, keys or {}, (delta,))


def _binary(delta, keys=None, **planning):
    response = {"distribution": "binary", "delta": delta, "planning": planning}
    return Case(response, keys or {}, (delta, -delta))


BY_ROW, BY_KEY = {"data": {"match_by": "row"}}, {"data": {"match_by": ["trial"]}}
DETERMINISTIC = {"model": {"name": "M", "randomness": "none"}}
DESIGNED = {
    "structure": "designed",
    "factors": {"a": {"levels": ["A", "B"]}, "b": {"levels": ["L", "M", "H"]}, "c": {"levels": ["Y", "N"]}},
}
CASES = {
    "symmetric": _symmetric(3, sd=4, sim_runs=100),
    "symmetric, few runs": _symmetric(8, sd=4, sim_runs=8),
    "symmetric, alpha 0.05, equivalence": _symmetric(
        4, {"alpha": 0.05, "decision": "equivalence"}, sd=4, sim_runs=40
    ),
    "one live run": _symmetric(16, sd=4, sim_runs=30),
    "deterministic model": _symmetric(3, DETERMINISTIC, sd=4),
    "pairs, correlation 0.7": _symmetric(2, BY_ROW, sd=4, correlation=0.7),
    "five sim runs to each live run": _symmetric(3, BY_KEY, sd=4, sim_runs=5),
    "skewed": Case(
        {"distribution": "skewed", "delta": "30%", "planning": {"log_sd": 0.4, "sim_runs": 50}},
        errors=(np.log(1.3), np.log(0.7)),
    ),
    "binary": _binary(0.2, p=0.7, sim_runs=150),
    "binary, rare failures": _binary(0.15, p=0.95, sim_runs=150),
    "binary pairs, correlation 0.5": _binary(0.2, BY_ROW, p=0.7, correlation=0.5),
    "12 conditions": _symmetric(6, DESIGNED | {"structure": "distributed"}, sd=4, sim_runs=30),
    "12 conditions, designed, one run each": _symmetric(11, DESIGNED, sd=4, sim_runs=30),
    "the same, deterministic model": _symmetric(10, DESIGNED | DETERMINISTIC, sd=4),
}


def make_plan(folder, case, response=None, **keys):
    base = {"title": "Notional", "model": {"name": "M"}, "intended_use": "Sizing.", "alpha": 0.2}
    content = base | case.keys | {"responses": {"y": case.response | (response or {})}} | keys
    path = Path(folder, "plan.yaml")
    path.write_text(json.dumps(content), encoding="utf-8")
    return simcred.load_plan(path)


def draw(case, cells, n, error, rng):
    """Live and sim frames with n live runs in each row of `cells`."""
    given, kind = case.response["planning"], case.response["distribution"]
    live = cells.loc[cells.index.repeat(n)].reset_index(drop=True)
    matched, rho, m = "data" in case.keys, given.get("correlation", 0), given.get("sim_runs", 1)
    owners = live.assign(trial=live.index) if matched else cells
    sim = owners.loc[owners.index.repeat(m)]
    live = owners if matched else live
    owner = sim.index.to_numpy()
    if kind == "binary":
        p = given["p"]
        ys = [rng.random(len(frame)) < p for frame in (live, sim)]
        if rho:  # a share of the simulation's outcomes copy the live one
            ys[1] = np.where(rng.random(len(sim)) < rho, ys[0][owner], ys[1])
        turn = rng.random(len(live)) < (error / (1 - p) if error > 0 else -error / p)
        ys = [np.where(turn, error > 0, ys[0]).astype(int), ys[1].astype(int)]
    else:
        sd = given.get("sd") or given["log_sd"]
        ys = [rng.normal(0, sd * np.sqrt(1 - rho), len(frame)) for frame in (live, sim)]
        if rho:
            shared = rng.normal(0, sd * np.sqrt(rho), len(live))
            ys = [ys[0] + shared, ys[1] + shared[owner]]
        ys = [3 + ys[0] + error, 3 + ys[1] * ("model" not in case.keys)]
        ys = [np.exp(y) for y in ys] if kind == "skewed" else ys
    return live.assign(y=ys[0]), sim.assign(y=ys[1]).reset_index(drop=True)


def outcomes(folder, case, n, error, studies, rng):
    """Whether each interval excluded 0, and each verdict was `pass`: a row for each study."""
    factors = case.keys.get("factors", {})
    method = "paired_t" if "data" in case.keys else "t_test"
    method = "detection_probabilities" if case.response["distribution"] == "binary" else method
    # No test affects an interval or a verdict, so a quick one will do.
    quick = {"methods": [method]} if n > 1 and "model" not in case.keys else {}
    together = 1 if case.keys.get("structure") == "designed" else _TOGETHER
    if together > 1:
        factors = {"study": {"levels": [f"s{k}" for k in range(together)]}} | factors
    plan = make_plan(folder, case, quick, factors=factors, resamples=99)
    cells = pd.MultiIndex.from_product([f["levels"] for f in factors.values()], names=list(factors)).to_frame(
        index=False
    )
    conditions = [
        condition
        for _ in range(studies // together)
        for condition in simcred.evaluate(plan, *draw(case, cells, n, error, rng)).to_dict()["responses"][
            "y"
        ]["conditions"]
    ]
    detected = [c["interval"][0] > 0 or c["interval"][1] < 0 for c in conditions]
    passed = [c["verdict"] == "pass" for c in conditions]
    return np.reshape(detected, (studies, -1)), np.reshape(passed, (studies, -1))


def delivered(folder, case, studies, seed=0):
    """The response's sizing, then the power and the chance of passing everywhere that its sizes gave."""
    sizing, rng = size_plan(make_plan(folder, case), studies=0), np.random.default_rng(seed)
    sized, count, p = sizing.responses["y"], sizing.n_conditions, case.response["planning"].get("p")
    errors = [error for error in case.errors if p is None or 0 <= p + error <= 1]
    power = min(
        outcomes(folder, case, sized.live_runs_for_power // count, error, studies, rng)[0].mean()
        for error in errors
    )
    passes = outcomes(folder, case, sized.live_runs_to_pass // count, 0, studies, rng)[1].all(axis=1).mean()
    return sized, power, passes


def main(studies=2000):
    print("| Plan | Studies | Runs for power | Computed | Delivered | Runs to pass | Computed | Delivered |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, case in CASES.items():
        count = studies // 4 if "factors" in case.keys else studies
        with tempfile.TemporaryDirectory() as folder:
            sized, power, passes = delivered(folder, case, count)
        print(
            f"| {name.capitalize()} | {count:,} | {sized.live_runs_for_power} "
            f"| {sized.power_check.computed:.3f} | {power:.3f} "
            f"| {sized.live_runs_to_pass} | {sized.pass_check.computed:.3f} | {passes:.3f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
