"""Outliers and oddities in the simulation's output that hint at bugs. Cheap enough for every run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcred.methods._groups import Groups, group_order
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
    setting = _settings(plan, x)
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


def _settings(plan: Plan, x: Floats) -> Ints:
    """Number the distinct rows without sorting them, which `distinct` does."""
    setting, size = np.zeros(len(x), dtype=np.intp), 1
    for column, factor in zip(x.T, plan.factors.values(), strict=True):
        codes, values = (column, factor.levels) if factor.levels else pd.factorize(column)
        setting *= len(values)
        np.add(setting, codes, out=setting, casting="unsafe")
        if (size := size * len(values)) > len(x):
            setting, found = pd.factorize(setting)
            size = len(found)
    occurs = np.bincount(setting) > 0
    return setting if occurs.all() else np.asarray((np.cumsum(occurs) - 1)[setting])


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
    n = runs.moments.n
    rows, expected = _within_settings(runs) if n[n >= 3].sum() > n.sum() / 2 else _off_trend(runs)
    if not len(rows) and 8 <= len(runs.y) < 1000 and not runs.moments.ss.any():
        # Among few runs, two gross values can hide each other from the trend.
        expected = np.full(len(n), np.median(runs.y))
        spread = float(np.quantile(np.abs(runs.y - expected[0]), 0.75))
        rows = isolated((runs.y - expected[0]) / spread, len(runs.y) - 1, _GROSS) if spread else rows
    if not len(rows):
        return
    worst = rows[0]
    usual = runs.value(expected[runs.setting[worst]])
    yield (
        f"{capitalised(counted(len(rows), 'simulated run'))} gave a {label(runs.name)} far from what like "
        "runs "
        f"give. {'The farthest' if len(rows) > 1 else 'It'} is {runs.value(runs.y[worst])}"
        f"{at_setting(runs.plan, runs.x[worst])}, where about {usual} is usual."
    )


def _within_settings(runs: _Runs) -> tuple[Ints, Floats]:
    """The runs that stand apart, and the value expected at each setting."""
    n, order = runs.moments.n, group_order(runs.setting, len(runs.moments.n))
    groups = Groups(runs.y[order], n.astype(np.intp))
    centre = groups.medians()
    distance = np.abs(groups.values - groups.each(centre))
    distance[np.repeat(n < 3, groups.sizes)] = 0
    if not distance.any():
        return order[:0], centre
    scale = MAD_TO_SD * Groups(distance, groups.sizes).medians()
    if (doubtful := (n < _OWN_SPREAD) | (scale == 0)).any():
        # Few replicates cannot show their own spread: it is taken to be near the largest that is common.
        typical = float(np.quantile(distance[distance != 0], 0.8)) / 1.28
        scale = np.where(doubtful, np.maximum(scale, typical), scale)
    return order[isolated(distance / groups.each(scale), max(float(np.sum(n - 1)) / 2, 2))], centre


def _off_trend(runs: _Runs) -> tuple[Ints, Floats]:
    """The same where few settings are replicated."""
    expected = runs.moments.mean.copy()
    if (found := _about_trend(runs)) is None:
        return np.arange(0), expected
    z, df, expected[runs.setting] = found
    return isolated(z, df), expected


def _about_trend(runs: _Runs) -> tuple[Floats, float, Floats] | None:
    """Standardised residuals, their degrees of freedom, and the values expected."""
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
