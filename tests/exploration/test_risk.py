"""Expected values are those of the normal, lognormal and uniform distributions, in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats


def normal(mean, sd):
    return {"normal": {"mean": mean, "sd": sd}}


@pytest.mark.parametrize("sampling", ["latin_hypercube", "monte_carlo"])
def test_inputs_and_noise_pass_through_the_emulator(explored, scatter, rng, sampling):
    x = scatter(20, "ab").loc[np.repeat(range(20), 200)]
    inputs = {"a": normal(0.5, 0.1), "b": {"fixed": 0.5}}
    risk = {"inputs": inputs, "thresholds": {"y": {"above": 8}}, "sampling": sampling}
    found = (
        explored(x, 10 * x.a + 2 * x.b + rng.normal(size=len(x)), explore={"risk": risk}).responses["y"].risk
    )
    exact = stats.norm(6, np.sqrt(2))
    assert (found.outcome.mean, found.outcome.sd) == pytest.approx((6, np.sqrt(2)), abs=0.07)
    assert found.outcome.percentiles["95"] == pytest.approx(exact.ppf(0.95), abs=0.12)
    assert found.chance.interval[0] < exact.sf(8) < found.chance.interval[1] < exact.sf(8) + 0.03


def test_shares_and_long_tailed_noise(explored, rng):
    """Normal noise of the same spread would give 0.8 * 0.0013 + 0.2 * 0.023, a fifth of this chance."""
    x = pd.DataFrame({"k": np.repeat(["p", "q"], 5000)})
    risk = {"inputs": {"k": {"shares": {"p": 0.8, "q": 0.2}}}, "thresholds": {"y": {"above": 4}}}
    found = (
        explored(x, (x.k == "q") + rng.exponential(size=10_000), explore={"risk": risk}).responses["y"].risk
    )
    assert found.chance.probability == pytest.approx(0.8 * np.exp(-4) + 0.2 * np.exp(-3), abs=0.006)


def test_inputs_beyond_the_runs_or_the_range_are_flagged(explored, scatter):
    x = scatter(40, "a") / 2
    results = explored(x, x.a, randomness="none", explore={"risk": {"inputs": {"a": normal(0.8, 0.2)}}})
    texts = " ".join(caveat.text for caveat in results.caveats)
    assert results.responses["y"].risk.extrapolated_share > 0.8
    assert "outside the simulated region" in texts and "16% of the distribution" in texts


def test_a_level_never_simulated_gives_no_risk(explored):
    factors = {"k": {"levels": ["p", "q", "r"]}}
    results = explored({"k": ["p", "q"]}, [1, 2], randomness="none", factors=factors, explore={"risk": {}})
    assert results.responses["y"].risk is None
    assert "never simulated" in results.caveats[-1].text


@pytest.fixture
def system(explored, rng):
    def combine(how, *components, **keys):
        x = pd.DataFrame({"a": np.linspace(0, 1, 12)})
        described = {"combine": how, "components": dict(zip("pqr", components, strict=False))} | keys
        results = explored(
            x, {"y": x.a, "z": 3 - x.a}, randomness="none", explore={"systems": {"s": described}}
        )
        return results.systems["s"], [caveat.text for caveat in results.caveats]

    return combine


def test_a_sum(system):
    found, caveats = system("sum", normal(10, 3), normal(5, 4), {"fixed": 1}, threshold={"below": 11})
    assert (found.propagation.mean, found.propagation.sd) == pytest.approx((16, 5))
    assert (found.monte_carlo.mean, found.monte_carlo.sd) == pytest.approx((16, 5), rel=0.02)
    assert [each.share for each in found.components.values()] == pytest.approx([9 / 25, 16 / 25, 0])
    assert found.chance.probability == pytest.approx(stats.norm.cdf(-1), abs=0.01)
    assert caveats == []


@pytest.mark.parametrize(("how", "mean"), [("product", 50), ("ratio", 2)])
def test_relative_errors_add_in_quadrature(system, how, mean):
    found, caveats = system(how, normal(10, 0.3), normal(5, 0.2))
    assert (found.propagation.mean, found.propagation.sd) == pytest.approx((mean, 0.05 * mean))
    assert found.monte_carlo.sd == pytest.approx(0.05 * mean, rel=0.03)
    assert caveats == []


def test_propagation_is_distrusted_where_it_fails(system):
    """One over a lognormal with mean 1 and deviation 0.5 has mean 1.25."""
    found, caveats = system("ratio", {"fixed": 1}, {"lognormal": {"mean": 1, "sd": 0.5}})
    assert (found.propagation.mean, found.monte_carlo.mean) == pytest.approx((1, 1.25), abs=0.01)
    assert "Rely on Monte Carlo" in caveats[0]


def test_a_denominator_that_can_be_zero_gives_no_numbers(system):
    found, caveats = system("ratio", {"fixed": 1}, normal(1, 1))
    assert found.monte_carlo is None and "can be zero" in caveats[0]


def test_responses_share_their_inputs(system):
    found, _ = system("sum", {"response": "y"}, {"response": "z"})
    assert found.components["p"].sd == pytest.approx(12**-0.5, rel=0.01)
    assert (found.monte_carlo.mean, found.monte_carlo.sd, found.propagation.sd) == pytest.approx(
        (3, 0, 0), abs=1e-6
    )
