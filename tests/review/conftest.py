from itertools import count

import pytest
from command import simcred_command

import simcred

__all__ = ["simcred_command"]

NOTIONAL = """\
title: Notional missile
model: {name: M, version: "2.1", randomness: high}
intended_use: Predict miss distance.
alpha: 0.2
factors:
  altitude: {levels: [Low, Medium, High]}
  reach: {range: [5, 30], bins: [5, 15, 30], unit: nmi}
responses:
  miss:
    unit: ft
    distribution: symmetric
    delta: [{when: {altitude: High}, value: 8}, {value: 5}]
    planning: {sd: 3, sim_runs: 50}
  hit: {distribution: binary, delta: 0.25}
data: {live: live.csv, sim: sim.csv}
"""


@pytest.fixture
def edited(tmp_path):
    """Loads the notional plan, with `old` replaced by `new` or, if `old` is empty, with `new` added."""
    numbers = count()

    def load(old="", new="", name=None):
        assert old in NOTIONAL
        path = tmp_path / (name or f"edit{next(numbers)}.yaml")
        path.write_text(NOTIONAL.replace(old, new, 1) if old else NOTIONAL + new, encoding="utf-8")
        return simcred.load_plan(path)

    return load
