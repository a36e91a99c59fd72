"""Sobol indices: each factor's share in the variance of the emulated mean (Saltelli et al., 2010)."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from simcred.methods._sample import Floats
from simcred.methods.exploration._emulator import Emulator
from simcred.methods.exploration._points import Points
from simcred.methods.exploration._region import outside


@dataclass(frozen=True)
class Sobol:
    """An entry for each factor that was varied."""

    first: Floats
    total: Floats
    variance: float
    extrapolated: float
    """The share of the box of simulated ranges that the runs leave empty."""


def spread_evenly(points: Points, shares: Floats) -> Floats:
    """Settings over the simulated ranges and levels, from a number in [0, 1) for each varied factor."""
    x = np.tile(points.x[0], (len(shares), 1))
    for j, share in zip(points.varied, shares.T, strict=True):
        values = points.axes[j].values
        if points.axes[j].curved:
            x[:, j] = values[0] + share * (values[-1] - values[0])
        else:
            x[:, j] = values[(share * len(values)).astype(np.intp)]
    return x


def sobol(emulator: Emulator, rng: np.random.Generator) -> Sobol | None:
    """None where the emulated mean does not move."""
    points = emulator.points
    count = len(points.varied)
    sample = spread_evenly(points, rng.random((2000, count)))
    variance = float(np.var(emulator.mean(sample)))
    if not count or variance <= points.resolution**2:
        return None
    empty = float(outside(points, sample).mean())
    if count == 1:
        return Sobol(np.ones(1), np.ones(1), variance, empty)
    found = stats.sobol_indices(
        func=lambda shares: emulator.mean(spread_evenly(points, shares.T))[np.newaxis],
        n=4096 if count <= 30 else 512,
        dists=[stats.uniform()] * count,
        rng=rng,
    )
    total = np.clip(found.total_order, 0, 1)
    return Sobol(np.clip(found.first_order, 0, total), total, variance, empty)
