from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import BASE

from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations, Values
from simcred.tasks.exploring._conclude import conclude
from simcred.tasks.exploring._study import study


def _case(settings, y, *, randomness=None, factors=None, response=None, **keys):
    """A plan and its simulated runs. Numeric columns range from 0 to 1 unless `factors` says otherwise."""
    settings = pd.DataFrame(settings)
    declared = {
        name: {"range": [0, 1]} if column.dtype.kind in "fi" else {"levels": sorted(set(column))}
        for name, column in settings.items()
    }
    outputs = y if isinstance(y, dict) else {"y": y}
    response = {"distribution": "symmetric", "delta": 0.5} | (response or {})
    plan = Plan.model_validate(
        BASE
        | {
            "model": {"name": "M", "randomness": randomness},
            "factors": declared | (factors or {}),
            "responses": dict.fromkeys(outputs, response),
        }
        | keys
    )
    values = {
        name: Values(np.arange(len(each)), np.asarray(each, dtype=float)) for name, each in outputs.items()
    }
    return plan, Observations(settings, values)


@pytest.fixture(scope="session")
def case():
    return _case


@pytest.fixture(scope="session")
def explored():
    """What exploring finds, without figures or files."""

    def explore(*arguments, **keys):
        plan, sim = _case(*arguments, **keys)
        dataset = SimpleNamespace(sim=sim, left_out=(), remarks=())
        return conclude(plan, dataset, {name: study(plan, name, sim) for name in plan.responses}).results

    return explore


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def scatter(rng):
    """Random settings of factors named by letters."""
    return lambda n, names: pd.DataFrame(rng.random((n, len(names))), columns=list(names))
