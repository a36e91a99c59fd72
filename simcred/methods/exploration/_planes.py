"""Settings that a plane cuts off from all the runs, as a limit on several factors together does."""

import numpy as np

from simcred.methods._sample import Bools, Floats

_STEPS = 30
_MOST_SEARCHED = 300
_PROBES = 1000
_PER_FACTOR = 1  # with more factors there are more planes to choose from, so chance empties more space
_CHUNK = 256


def cut_off(runs: Floats, asked: Floats, margin: float, surprise: float) -> Bools:
    """Whether each setting lies `margin` beyond a plane past which `surprise` runs were to be expected.

    That is, had the runs been spread evenly over their own ranges.
    """
    found, (count, width) = np.zeros(len(asked), dtype=bool), runs.shape
    least = (surprise + _PER_FACTOR * width) / count
    if least >= 0.5:
        return found
    rng = np.random.default_rng(0)
    even = rng.uniform(runs.min(axis=0), runs.max(axis=0), (_PROBES, width))
    searched = rng.permutation(runs)[:_MOST_SEARCHED]
    for start in range(0, len(asked), _CHUNK):
        there = asked[start : start + _CHUNK]
        away = there - _nearest_in_hull(searched, there)
        distance = np.linalg.norm(away, axis=1)
        rows = np.flatnonzero(distance > margin)
        normals = away[rows] / distance[rows, np.newaxis]
        edge = np.max(normals @ runs.T, axis=1, keepdims=True) + 1e-9
        beyond = np.sum(normals * there[rows], axis=1) > edge[:, 0] + margin
        empty = np.mean(normals @ even.T > edge, axis=1)
        found[start + rows] = beyond & (empty > max(least, 10 / _PROBES))
    return found


def _nearest_in_hull(runs: Floats, asked: Floats) -> Floats:
    """Roughly, by Gilbert's (1966) iteration. A rough answer can miss a plane, but not invent one."""
    nearest = np.tile(runs.mean(axis=0), (len(asked), 1))
    for _ in range(_STEPS):
        away = asked - nearest
        step = runs[np.argmax(away @ runs.T, axis=1)] - nearest
        length = np.sum(away * step, axis=1) / np.maximum(np.sum(step**2, axis=1), 1e-300)
        nearest += np.clip(length, 0, 1)[:, np.newaxis] * step
    return np.asarray(nearest)
