"""Importance, metamodels, variation and advice."""

import emulators
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

from simcred.methods.exploration import _emulator, _points
from simcred.methods.exploration._variation import replicates_needed


def test_ishigami_indices(explored, rng):
    """The exact values, for a = 7 and b = 0.1, follow from the function's variance decomposition."""
    x = pd.DataFrame(stats.qmc.LatinHypercube(3, rng=rng).random(200), columns=list("abc"))
    found = explored(x, emulators.ishigami(x.to_numpy()), randomness="none").responses["y"]
    factors = [found.factors[name] for name in "abc"]
    assert [each.sobol_first for each in factors] == pytest.approx([0.3139, 0.4424, 0], abs=0.03)
    assert [each.sobol_total for each in factors] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.03)
    assert found.advice.vary == ["a", "b", "c"]


def test_metamodels_agree_with_statsmodels(explored, scatter, rng):
    data = scatter(15, "ab").loc[np.repeat(range(15), 4)].reset_index(names="setting")
    data["y"] = data.a + data.a * data.b + data.b**2 + rng.normal(0, 0.05, 60)
    found = explored(data[["a", "b"]], data.y).responses["y"]
    cells, means = smf.ols("y ~ C(setting)", data).fit(), data.groupby("setting").mean()
    for fit, formula in zip(found.metamodels, ("a + b", "a * b", "a * b + I(a**2) + I(b**2)"), strict=False):
        reference = smf.ols(f"y ~ {formula}", data).fit()
        held_out = smf.ols(f"y ~ {formula}", means).fit().get_influence().resid_press
        assert fit.r_squared == pytest.approx(reference.rsquared)
        assert fit.lack_of_fit_p_value == pytest.approx(anova_lm(reference, cells)["Pr(>F)"][1])
        assert fit.held_out_rmse == pytest.approx(np.sqrt(np.mean(held_out**2)))
    assert [fit.order for fit in found.metamodels[:3]] == ["first_order", "interactions", "second_order"]
    assert found.variation.noise_sd == pytest.approx(np.sqrt(cells.scale))
    assert sorted(term.factors for term in found.second_order_terms) == [["a", "b"], ["b"]]


@pytest.mark.parametrize(
    ("formula", "transformations"),
    [("log(a) + 1 / b", ["inverse b", "log a"]), ("exp(3 * a + b)", ["log y"])],
)
def test_the_transformation_that_straightens_the_response_is_found(
    explored, scatter, formula, transformations
):
    x = 0.05 + 0.9 * scatter(30, "ab")
    fits = explored(x, x.eval(formula), randomness="none").responses["y"].metamodels
    best = next(fit for fit in fits if fit.transformations)
    assert (best.order, sorted(best.transformations)) == ("first_order", transformations)
    assert best.r_squared == pytest.approx(1)


def test_replicates_needed():
    """In R, qt(0.975, n - 1) * 2 / sqrt(n) is 1.0283 at n = 17 and 0.9946 at n = 18."""
    assert replicates_needed(2, 1, 0.05) == 18
    assert replicates_needed(0.01, 1, 0.05) == 2


def test_noise_against_factor_effects(explored, rng):
    x = pd.DataFrame({"k": np.repeat(["p", "q"], 2000)})
    y = np.where(x.k == "p", rng.normal(0, 1, 4000), rng.normal(2, 3, 4000))
    found = explored(x, y, explore={"precision": {"y": 0.5}}).responses["y"].variation
    assert (found.noise_sd, found.largest_noise_sd, found.factor_sd) == pytest.approx(
        (5**0.5, 3, 1), rel=0.07
    )
    assert found.noise_share == pytest.approx(5 / 6, abs=0.02)
    assert found.replicates_needed_at_most == pytest.approx((1.96 * 3 / 0.5) ** 2, rel=0.1)


@pytest.mark.parametrize("replicates", [1, 100])
@pytest.mark.parametrize(("declared", "verdict"), [("symmetric", "doubtful"), ("skewed", "fits")])
def test_the_declared_distribution_is_checked(explored, scatter, rng, replicates, declared, verdict):
    x = scatter(300 // replicates, "a").loc[np.repeat(range(300 // replicates), replicates)]
    results = explored(x, rng.lognormal(x.a, 0.6), response={"distribution": declared})
    check = results.responses["y"].distribution_check
    assert check.verdict == verdict
    assert ("skewed would fit better" in check.text) == (verdict == "doubtful")


def test_advice(explored, scatter, rng):
    x = scatter(250, "abcd").query("a < 0.7")
    results = explored(
        x,
        4 * x.a + 2 * x.d + rng.normal(0, 0.1, len(x)),
        factors={"d": {"range": [0, 1], "role": "calibration", "nominal": 0.5}},
        response={"expected_effects": {"c": "increases"}},
    )
    advice = results.responses["y"].advice
    assert (advice.vary, advice.drop, advice.undecided, advice.measure) == (["a"], ["b"], ["c"], ["d"])
    assert advice.least_sure[0].factors["a"] == 1 and advice.least_sure[0].extrapolated
    assert any("do not cover a above 0.69" in caveat.text for caveat in results.caveats)


def test_few_noisy_runs_drop_nothing(explored, scatter, rng):
    assert explored(scatter(12, "abc"), rng.normal(size=12)).responses["y"].advice.drop == []


def test_a_categorical_response(explored, scatter, rng):
    x = scatter(300, "ab")
    response = {"distribution": "categorical", "classes": ["p", "q", "r"], "delta": 0.1}
    found = explored(x, np.where(rng.random(300) < 0.3, 0, 1 + (x.a > 0.5)), response=response).responses["y"]
    assert found.advice.vary == ["a"] and found.emulator is None


def test_past_the_limits_settings_are_sampled_and_the_reader_is_told(explored, scatter, rng, monkeypatch):
    monkeypatch.setattr(_points, "MOST_SETTINGS", 120)
    monkeypatch.setattr(_emulator, "MOST_KRIGED", 50)
    x = scatter(400, "ab")
    results = explored(x, x.a + rng.normal(0, 0.1, 400))
    emulator = results.responses["y"].emulator
    assert (emulator.n_runs, emulator.held_out_settings) == (120, 50)
    assert [caveat.kind for caveat in results.caveats] == ["runs_thinned"]


@pytest.mark.parametrize(("runs", "value"), [(1, 2.0), (3, 2.0), (30, 2.0), (30, 0.0)])
def test_runs_that_show_nothing_claim_nothing(explored, scatter, runs, value):
    results = explored(
        scatter(runs, "ab"), np.full(runs, value), response={"delta": "10%"}, explore={"risk": {}}
    )
    assert results.responses["y"].advice.vary == []
    assert results.caveats and b"NaN" not in results._to_json()
