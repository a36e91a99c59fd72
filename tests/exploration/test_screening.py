"""Each search is played as a user would play it: make the runs on the sheet, add them, and ask again."""

import io

import numpy as np
import pandas as pd
import pytest

from simcred.tasks.exploring._screening import screen


@pytest.fixture
def search(case):
    def play(size, simulator, expected=None, randomness="none", **keys):
        runs = pd.DataFrame(np.empty((0, size + 1)), columns=[*(f"x{j}" for j in range(size)), "y"])
        while True:
            plan, sim = case(
                runs.drop(columns="y"),
                runs.y,
                randomness=randomness,
                response={"expected_effects": expected or {}},
                explore={"screening": {"response": "y", "threshold": 1} | keys},
            )
            found = screen(plan, plan.explore.screening, sim if len(runs) else None)
            if found.sheet is None:
                assert found.results.finished and found.results.runs_used == len(runs)
                return found
            sheet = pd.read_csv(io.BytesIO(found.sheet)).astype(float)
            runs = pd.concat([runs, sheet.assign(y=simulator(sheet.drop(columns="y").to_numpy()))])

    return play


@pytest.mark.parametrize("important", [(0, 64, 127), (67, 112, 119), (10, 11, 12), (31, 32, 96)])
def test_three_factors_among_128_in_under_30_runs(search, rng, important):
    slopes = rng.uniform(0, 0.005, 128)
    slopes[list(important)] = 9, 5, 2
    found = search(128, lambda x: 3 + x @ slopes).results
    changes = {name: each.change for name, each in found.important.items()}
    assert changes == pytest.approx({f"x{j}": slopes[j] for j in important})
    assert found.runs_used < 30 and len(found.unimportant) == 125


def test_a_stated_direction_keeps_effects_from_cancelling(search):
    found = search(11, lambda x: 4 * x[:, 2] - 4 * x[:, 3], {"x3": "decreases"})
    assert {name: each.change for name, each in found.results.important.items()} == {"x2": 4, "x3": -4}


def test_a_wrong_direction_is_reported(search):
    found = search(8, lambda x: 6 * x[:, 0] - 3 * x[:, 6])
    assert any("x6 moves y against its stated direction" in text for text in found.caveats)


def test_mirrored_runs_remove_an_interaction(search):
    def simulator(x):
        return 4 * x[:, 1] + 3 * (2 * x[:, 1] - 1) * (2 * x[:, 5] - 1)

    assert "x5" in search(8, simulator).results.important
    found = search(8, simulator, mirror=True).results
    assert {name: each.change for name, each in found.important.items()} == {"x1": 4}


def test_a_noisy_model_is_replicated(search, rng):
    found = search(32, lambda x: 3 * x[:, 20] + rng.normal(0, 0.2, len(x)), randomness="high").results
    low, high = found.important["x20"].interval
    assert list(found.important) == ["x20"] and found.runs_used == 4 * 7
    assert (low + high) / 2 == pytest.approx(3, abs=0.5) and 0.3 < high - low < 1
