"""Kleijnen's finding: testing for slope 1 and intercept 0 rejects valid trace-driven models too often."""

from dataclasses import replace

import numpy as np
from scipy import stats

import simcred
from calibration.measures import SEED
from calibration.worlds import World

PAIRS, CORRELATION = 10, 0.7


def old_and_new(studies: int, alpha: float = 0.05) -> tuple[float, float]:
    """How often each test rejects a valid model. simcred refuses the old one, so it is worked out here."""
    world = World("symmetric", "trace", 1, PAIRS, 1, alpha, route="matched")
    plan = replace(world, methods=("trace_regression",)).plan
    generator = np.random.default_rng(SEED)
    old = new = 0
    for _ in range(studies):
        live, sim = world.draw(generator)
        x, y = generator.multivariate_normal([20, 20], [[1, CORRELATION], [CORRELATION, 1]], PAIRS).T
        free = np.sum((y - np.polyval(np.polyfit(x, y, 1), x)) ** 2)
        f = (np.sum((y - x) ** 2) - free) / 2 / (free / (PAIRS - 2))
        old += stats.f.sf(f, 2, PAIRS - 2) <= alpha
        new += bool(simcred.evaluate(plan, live.assign(y=x), sim.assign(y=y)).responses["y"].overall.reject)
    return old / studies, new / studies
