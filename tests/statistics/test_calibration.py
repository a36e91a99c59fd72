"""A quick, seeded slice of the calibration study in benchmarks/calibration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from calibration.experiments import sensitivity
from calibration.measures import Experiment, Rate, run
from calibration.tables import line
from calibration.trace_tests import old_and_new
from calibration.worlds import World
from scipy import stats
from studies import levels, response

SLICE = [
    Experiment("", "valid", World("symmetric", "distributed", 2, 2, 30, alpha=0.2, rounding=0.5), 200),
    Experiment("", "valid", World("skewed", "designed", 12, 1, 30, alpha=0.2), 200),
    Experiment("", "valid", World("binary", "distributed", 3, 20, 30, alpha=0.2), 100),
    *sensitivity(60),
]


@pytest.mark.parametrize("experiment", SLICE, ids=lambda each: f"{each.aim} {each.world}")
def test_rates_keep_their_bounds(experiment):
    assert [line(rate) for rate in run(experiment) if rate.missed] == []


def test_a_broken_promise_would_be_noticed():
    assert Rate(SLICE[0], "any fail", 0.35, high=0.2).missed
    assert Rate(SLICE[0], "covers", 0.65, low=0.8).missed
    # One live run each and three times the spread is a case that the promise does not cover.
    beyond = replace(SLICE[0], world=World(conditions=12, live=1, alpha=0.2, spread=3), studies=20)
    assert all(rate.missed for rate in run(beyond) if rate.measure == "any fail")


def test_the_old_trace_test_over_rejects_and_the_new_one_does_not():
    old, new = old_and_new(400)
    limit = stats.binom.isf(0.001, 400, 0.05) / 400
    assert new <= limit < old


@pytest.mark.parametrize(
    ("n", "m", "spread", "alpha"),
    [(2, 100, 3, 0.05), (2, 5, 1 / 3, 0.2), (3, 100, 1, 0.2), (8, 5, 1, 0.05), (20, 30, 3, 0.2)],
)
def test_each_conditions_rates_over_thousands_of_conditions(n, m, spread, alpha):
    """Conditions are judged on their own runs, so one plan holds thousands of independent trials."""
    count, generator = 3000, np.random.default_rng(0)
    delta = stats.t.isf([alpha / 2, 0.2], n - 1).sum() * np.sqrt(spread**2 / n + 1 / m)
    names = [f"c{i}" for i in range(count)]
    live = pd.DataFrame({"g": np.repeat(names, n), "y": generator.normal(delta, spread, count * n)})
    sim = pd.DataFrame({"g": np.repeat(names, m), "y": generator.normal(0, 1, count * m)})
    found = response(live, sim, levels(*names) | {"alpha": alpha}, delta=delta, methods="pooled_t").conditions
    low, high = np.array([c.interval for c in found]).T
    assert sum(c.verdict == "pass" for c in found) <= stats.binom.isf(0.001, count, 0.2)
    assert np.sum((low > delta) | (high < delta)) <= stats.binom.isf(0.001, count, alpha)
    if n >= 8:
        assert np.mean([c.power for c in found]) == pytest.approx(np.mean(low > 0), abs=0.1)
