"""From checked simulation data to what the statistics of exploration take."""

from collections.abc import Iterable
from zlib import crc32

import numpy as np
import pandas as pd

from simcred.methods._sample import Floats, Moments
from simcred.methods.exploration._points import Points, gather
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations

STRICTEST_ALPHA = 0.05


def coded(plan: Plan, settings: pd.DataFrame, names: Iterable[str]) -> Floats:
    """A column for each named factor: its settings, or its levels' indices. NaN where there is none."""
    wanted = list(names)
    columns = np.empty((len(wanted), len(settings)))
    for name, column in zip(wanted, columns, strict=True):
        if levels := plan.factors[name].levels:
            found = settings[name].astype("category").cat
            lookup = [levels.index(x) if x in levels else np.nan for x in found.categories]
            codes = found.codes.to_numpy()
            plain = lookup == list(range(len(lookup))) and codes.min(initial=0) >= 0
            column[:] = codes if plain else np.array([*lookup, np.nan])[codes]
        else:
            column[:] = settings[name].to_numpy(dtype=np.float64)
    return columns.T


def runs_of(plan: Plan, name: str, sim: Observations, *, recorded: bool = False) -> tuple[Floats, Moments]:
    """Each value's settings, and the value itself, on the analysis scale unless `recorded`."""
    values = sim.responses[name]
    x = coded(plan, sim.settings, plan.factors)
    if not np.array_equal(values.row, np.arange(len(x))):
        x = x[values.row]
    logs = plan.responses[name].distribution == "skewed" and not recorded
    n = np.ones(len(x)) if values.n is None else values.n.astype(np.float64)
    ss = np.zeros(len(x)) if values.sd is None else (n - 1) * values.sd**2
    runs = Moments(n, np.log(values.value) if logs else values.value, ss)
    if (absent := np.isnan(x).any(axis=1)).any():
        return x[~absent], Moments(runs.n[~absent], runs.mean[~absent], runs.ss[~absent])
    return x, runs


def points_from(plan: Plan, name: str, x: Floats, runs: Moments) -> Points:
    """Runs that vary are random whatever the plan says; replicates that never vary are not."""
    x, merged = gather(x, runs)
    binary = not plan.responses[name]._continuous
    constant = not binary and len(x) > 0 and bool(np.all(merged.n > 1))
    deterministic = (plan.model.randomness == "none" or constant) and not merged.ss.any()
    levels = tuple(factor.levels for factor in plan.factors.values())
    return Points(tuple(plan.factors), levels, x, merged.n, merged.mean, merged.ss, binary, deterministic)


def points_of(plan: Plan, name: str, sim: Observations, *, recorded: bool = False) -> Points:
    return points_from(plan, name, *runs_of(plan, name, sim, recorded=recorded))


def generator(plan: Plan, *purpose: str) -> np.random.Generator:
    return np.random.default_rng([plan.seed, *(crc32(word.encode()) for word in purpose)])


def strict_alpha(plan: Plan) -> float:
    """A plan's alpha is large because live runs are few. Findings about the simulation need not be so lax."""
    return min(plan.alpha, STRICTEST_ALPHA)


def smallest_delta(plan: Plan, name: str, points: Points, *, recorded: bool = False) -> float:
    """The response's smallest delta at its typical simulated value, on the scale of `points`."""
    response, centre = plan.responses[name], float(np.mean(points.mean))
    logs = response.distribution == "skewed" and not recorded
    base = 1.0 if points.binary else np.exp(centre) if logs else abs(centre)
    delta = min(rule.value.size * (base / 100 if rule.value.percent else 1) for rule in response.delta)
    return float(np.log1p(delta / base) if logs else delta)
