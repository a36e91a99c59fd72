import emulators
import numpy as np
import pytest

from simcred.tasks.exploring._irregular import irregularities


@pytest.fixture
def said(case):
    def say(x, y, **keys):
        plan, sim = case(x, y, **keys)
        return " ".join(irregularities(plan, "y", sim))

    return say


@pytest.fixture
def runs(scatter, rng):
    def make(settings, replicates, noise=None):
        x = scatter(settings, "abc").loc[np.repeat(range(settings), replicates)]
        return x, 10 + emulators.bowl(x.to_numpy()) + (noise or rng.standard_normal)(len(x))

    return make


@pytest.mark.parametrize("design", [(12, 4), (12, 100), (30, 1), (300, 1)])
def test_clean_runs_seldom_raise_an_alarm(said, runs, rng, design):
    noises = (rng.standard_normal, rng.standard_exponential, lambda n: rng.standard_t(5, n))
    samples = [runs(*design, noise) for noise in noises for _ in range(30)]
    assert sum(bool(said(x, y.round(2))) for x, y in samples) <= 5


@pytest.mark.parametrize("design", [(12, 4), (12, 100), (30, 1), (300, 1)])
@pytest.mark.parametrize(("count", "words"), [(1, "One simulated run"), (2, "Two simulated runs")])
def test_gross_values_are_named(said, runs, design, count, words):
    x, y = runs(*design)
    y[[3, 20][:count]] = [9000, 8000][:count]
    text = said(x, y)
    assert text.startswith(words) and f"9,000 at a {x.a.iloc[3]:.6g}" in text


def test_a_cap(said, runs):
    x, y = runs(12, 50)
    assert f"exactly 13.00, the highest value, in {np.sum(y >= 13)} of 600" in said(x, np.minimum(y, 13))


def test_copied_runs(said, runs):
    x, y = runs(6, 10)
    assert "appears two times" in said(x.iloc[[*range(60)] * 2], np.tile(y, 2))


def test_a_stuck_setting(said, runs):
    x, y = runs(6, 10)
    y[:10] = 11.5
    assert "always 11.50" in said(x, y)


def test_randomness_that_is_not_as_declared(said, runs):
    assert "no randomness" in said(*runs(6, 5), randomness="none")
    assert "one random seed" in said(*runs(6, 5, np.zeros), randomness="high")
    assert said(*runs(30, 5, np.zeros), randomness="none") == ""


def test_the_emulator_shows_a_stray_run_on_a_curved_surface(explored, scatter, said):
    x = scatter(120, "ab")
    y = np.sin(7 * x.a) * np.cos(5 * x.b)
    y[np.argmin((x.a - 0.5) ** 2 + (x.b - 0.5) ** 2)] += 0.8
    assert said(x, y, randomness="none") == ""
    (text,) = explored(x, y, randomness="none").responses["y"].irregularities
    assert "out of line" in text
