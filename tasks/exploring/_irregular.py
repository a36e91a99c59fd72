"""Outliers and oddities in the simulation's output that hint at bugs. Cheap enough for every run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._sample import Floats, Ints, Moments
from simcred.methods.exploration._basis import Basis, distinct_orders
from simcred.methods.exploration._outliers import MAD_TO_SD, isolated, polynomial_residuals, robust_sd
from simcred.methods.exploration._points import Points
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.exploring._runs import runs_of
from simcred.tasks.exploring._words import at_setting, value_of
from simcred.tasks.wording._terms import capitalised, counted, label

_MANY_VALUES = 20
"""With fewer distinct values the output is a count or a score, and ties mean nothing."""
_OWN_SPREAD = 20
_MOST_CELLS = 4_000_000
_GROSS = 10


@dataclass(frozen=True)
class _Runs:
    plan: Plan
    name: str
    x: Floats
    y: Floats
    setting: Ints
    moments: Moments

    def value(self, y: float) -> str:
        return value_of(self.plan, self.name, y)


def irregularities(plan: Plan, name: str, sim: Observations) -> list[str]:
    """Sentences, each of which names the response. Summary statistics hide the runs, and give none."""
    x, values = runs_of(plan, name, sim)
    if len(x) < 2 or np.any(values.n > 1):
        return []
    setting = _settings(x)
    runs = _Runs(plan, name, x, values.mean, setting, Moments.of(values.mean, setting, setting.max() + 1))
    if not plan.responses[name]._continuous:
        return list(_randomness(runs)) if plan.model.randomness == "none" else []
    distinct, counts = np.unique(runs.y, return_counts=True)
    if len(distinct) == 1 and len(runs.moments.n) > 2:
        same = runs.value(distinct[0])
        return [
            f"Every simulated {label(name)} is {same}, whatever the settings. The factors may not reach the "
            "model."
        ]
    found = list(_randomness(runs))
    if len(distinct) >= _MANY_VALUES:
        found += [*_repeats(runs, counts), *_stuck(runs), *_pile_up(runs, distinct, counts)]
    return [*found, *_outliers(runs)] if len(distinct) > 1 else found


def _settings(x: Floats) -> Ints:
    """Number the distinct rows, by hashing, which is quicker than the sorting that `distinct` does."""
    setting = np.zeros(len(x), dtype=np.intp)
    for column in x.T:
        codes, values = pd.factorize(column)
        if len(values) == len(x):
            return np.arange(len(x))
        setting = pd.factorize(setting * len(values) + codes)[0]
    return setting


def _randomness(runs: _Runs) -> Iterator[str]:
    declared, response = runs.plan.model.randomness, label(runs.name)
    varying = int(np.sum(runs.moments.ss > 0))
    if declared == "none" and varying and not runs.plan.data.match_by and runs.plan.factors:
        yield (
            f"The plan says that the model has no randomness, but its {response} differs between runs at "
            f"{counted(varying, 'setting')}. Either it is random, or an input that the plan omits was varied."
        )
    elif declared in ("low", "high") and not varying and np.sum(runs.moments.n - 1) >= 4:
        yield (
            f"The plan says that the model is random, but replicates always give the same {response}. "
            "They may all have used one random seed."
        )


def _repeats(runs: _Runs, counts: Ints) -> Iterator[str]:
    times = int(np.gcd.reduce(counts))
    if times > 1 and runs.moments.ss.any() and not np.any(runs.moments.n % times):
        yield (
            f"Every simulated {label(runs.name)} appears {counted(times, 'time')}, or a multiple of that. "
            "Runs may have been copied, or repeated with the same seeds, so that there are fewer than "
            "there seem to be."
        )


def _stuck(runs: _Runs) -> Iterator[str]:
    moments = runs.moments
    replicated = moments.n >= 10
    stuck = replicated & (moments.ss == 0)
    if 0 < stuck.sum() <= replicated.sum() / 2:
        first = min(np.flatnonzero(stuck), key=lambda k: moments.mean[k])
        where = at_setting(runs.plan, runs.x[np.argmax(runs.setting == first)])
        yield (
            f"Simulated {label(runs.name)} varies between replicates, except at "
            f"{counted(int(stuck.sum()), 'setting')}: it is always {runs.value(moments.mean[first])}{where}."
        )


def _pile_up(runs: _Runs, distinct: Floats, counts: Ints) -> Iterator[str]:
    """One value far commoner than those next to it, at more than one setting or among others at its own."""
    top = int(np.argmax(counts))
    near = np.delete(counts, top)[max(top - 5, 0) : top + 5]
    own = runs.moments.n[runs.setting[np.argmax(runs.y == distinct[top])]] if not runs.moments.ss.any() else 1
    if counts[top] >= max(5 * near.max() + 3, len(runs.y) / 200, 5 * own):
        end = {0: ", the lowest value", len(distinct) - 1: ", the highest value"}.get(top, "")
        yield (
            f"Simulated {label(runs.name)} is exactly {runs.value(distinct[top])}{end}, in "
            f"{counts[top]:,} of {len(runs.y):,} runs. That may be a limit, a time-out or a default, not a "
            "result."
        )


def _outliers(runs: _Runs) -> Iterator[str]:
    found = _within_settings(runs) if np.mean(runs.moments.n[runs.setting] >= 3) > 0.5 else _about_trend(runs)
    rows, expected = (isolated(*found[:2]), found[2]) if found else (np.arange(0), runs.y)
    if not len(rows) and 8 <= len(runs.y) < 1000 and not runs.moments.ss.any():
        # Among few runs, two gross values can hide each other from the trend.
        expected = np.full(len(runs.y), np.median(runs.y))
        spread = float(np.quantile(np.abs(runs.y - expected), 0.75))
        rows = isolated((runs.y - expected) / spread, len(runs.y) - 1, _GROSS) if spread else rows
    if not len(rows):
        return
    worst = rows[0]
    yield (
        f"{capitalised(counted(len(rows), 'simulated run'))} gave a {label(runs.name)} far from what like "
        "runs "
        f"give. {'The farthest' if len(rows) > 1 else 'It'} is {runs.value(runs.y[worst])}"
        f"{at_setting(runs.plan, runs.x[worst])}, where about {runs.value(expected[worst])} is usual."
    )


def _within_settings(runs: _Runs) -> tuple[Floats, float, Floats] | None:
    """Standardised residuals, their degrees of freedom, and the values expected."""

    def medians(values: Floats) -> Floats:
        return np.asarray(pd.Series(values).groupby(runs.setting).median().to_numpy()[runs.setting])

    centre, n = medians(runs.y), runs.moments.n[runs.setting]
    residuals = np.where(n >= 3, runs.y - centre, 0.0)
    if not residuals.any():
        return None
    # Few replicates cannot show their own spread, so theirs is taken to be near the largest that is common.
    typical = float(np.quantile(np.abs(residuals[residuals != 0]), 0.8)) / 1.28
    own = MAD_TO_SD * medians(np.abs(residuals))
    scale = np.where((n >= _OWN_SPREAD) & (own > 0), own, np.maximum(own, typical))
    return residuals / scale, max(float(np.sum(runs.moments.n - 1)) / 2, 2), centre


def _about_trend(runs: _Runs) -> tuple[Floats, float, Floats] | None:
    plan, size = runs.plan, len(runs.y)
    levels = tuple(factor.levels for factor in plan.factors.values())
    # A few rows that span each factor are enough to set up the polynomials.
    sketch = np.empty((max([3, *(len(each) for each in levels if each)]), len(levels)))
    for j, (column, labels) in enumerate(zip(runs.x.T, levels, strict=True)):
        values = np.arange(len(labels)) if labels else np.linspace(column.min(), column.max(), 3)
        sketch[:, j] = np.resize(values, len(sketch))
    points = Points(tuple(plan.factors), levels, sketch, *np.zeros((3, len(sketch))))
    room = min(size / 3, max(_MOST_CELLS / size, Basis.of(points, "first_order").size))
    bases = [basis for basis in distinct_orders(points).values() if basis.size <= room]
    if not bases or size < 10:
        return None
    design = bases[-1](runs.x)
    if runs.y.min() > 0 and runs.y.max() > 10 * runs.y.min():
        logs = np.log(runs.y)
        if np.abs(polynomial_residuals(design, logs)[0]).max() < np.std(logs):
            return None  # growth by a steady factor only looks like outliers
    residuals, variance = polynomial_residuals(design, runs.y)
    z = residuals / np.sqrt(variance)
    return z / max(robust_sd(z), 1e-3 * float(np.std(runs.y))), size - bases[-1].size, runs.y - residuals
