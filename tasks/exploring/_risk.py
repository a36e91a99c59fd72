"""Risk analysis (Kleijnen 1995, section 4.2): uncertain factors, sampled through the emulator."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import qmc

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Floats
from simcred.methods.exploration._emulator import Emulator
from simcred.methods.exploration._region import outside, unknown_level
from simcred.schemas._exploration_keys import Input, Quantity, Risk, Threshold
from simcred.schemas._exploration_results import Chance, RiskResults, Spread
from simcred.schemas._factor import Factor
from simcred.schemas._plan import Plan
from simcred.tasks.exploring._runs import generator

_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)


@dataclass(frozen=True)
class Draws:
    """Sampled outcomes in the response's unit, and the same with the emulator at each end of its interval."""

    values: Floats
    low: Floats
    high: Floats
    extrapolated: float = 0.0


def risk_keys(plan: Plan) -> Risk:
    """A system's responses are sampled even where the plan has no `risk`."""
    return plan.explore.risk or Risk()


def uniform_sample(plan: Plan, width: int, *purpose: str) -> Floats:
    risk, rng = risk_keys(plan), generator(plan, *purpose)
    if risk.sampling == "monte_carlo" or not width:
        return np.clip(rng.random((risk.samples, width)), 1e-12, None)
    return np.asarray(qmc.LatinHypercube(width, rng=rng).random(risk.samples)).clip(1e-12, 1 - 1e-12)


def distribution(stated: Quantity) -> Any:
    """A frozen scipy distribution, for any quantity that is not fixed."""
    if stated.normal:
        return stats.norm(stated.normal.mean, stated.normal.sd)
    if stated.lognormal:
        variance = np.log1p((stated.lognormal.sd / stated.lognormal.mean) ** 2)
        return stats.lognorm(np.sqrt(variance), scale=stated.lognormal.mean * np.exp(-variance / 2))
    if stated.triangular:
        low, mode, high = stated.triangular
        return stats.triang((mode - low) / (high - low), low, high - low)
    assert stated.uniform
    return stats.uniform(stated.uniform[0], stated.uniform[1] - stated.uniform[0])


def stated_inputs(plan: Plan) -> dict[str, Input]:
    """Every factor's distribution, with the defaults filled in."""

    def default(factor: Factor) -> Input:
        if factor.levels:
            return Input(shares=dict.fromkeys(factor.levels, 1 / len(factor.levels)))
        return Input(uniform=factor.range) if factor.nominal is None else Input(fixed=repr(factor.nominal))

    return {
        name: risk_keys(plan).inputs.get(name) or default(factor) for name, factor in plan.factors.items()
    }


def cut_off(plan: Plan) -> Mapping[str, float]:
    """The share of each stated distribution that lies outside its factor's range, and is not sampled."""
    return {
        name: 1 - float(np.diff(distribution(stated).cdf(plan.factors[name].range))[0])
        for name, stated in risk_keys(plan).inputs.items()
        if stated.normal or stated.lognormal
    }


def _settings(factor: Factor, stated: Input, shares: Floats) -> Floats:
    if stated.fixed is not None:
        return np.full(
            len(shares), factor.levels.index(stated.fixed) if factor.levels else float(stated.fixed)
        )
    if factor.levels:
        edges = np.cumsum([(stated.shares or {}).get(level, 0) for level in factor.levels])
        return np.searchsorted(edges / edges[-1], shares).astype(np.float64)
    frozen = distribution(stated)
    low, high = frozen.cdf(factor.range)
    return np.asarray(frozen.ppf(low + shares * (high - low)))


def sample_response(plan: Plan, name: str, emulator: Emulator, residuals: Floats | None) -> Draws | None:
    """None if the inputs call for a level that was never simulated. All responses get the same inputs.

    The noise is normal, unless standardised `residuals` are given to draw it from.
    """
    x = uniform_sample(plan, len(plan.factors), "inputs")
    for j, (factor, stated) in enumerate(stated_inputs(plan).items()):
        x[:, j] = _settings(plan.factors[factor], stated, x[:, j])
    if unknown_level(emulator.points, x).any():
        return None
    found = emulator.predict(x[:, np.newaxis])
    margin = t_quantile(emulator.df, plan.alpha) * np.sqrt(found.variance)
    ends = found.mean + np.array([[0], [-1], [1]]) * margin
    if emulator.points.binary:
        ends = np.clip(ends, 0, 1)
    else:
        shares = uniform_sample(plan, 1, name, "noise")[:, 0]
        noise = special.ndtri(shares) if residuals is None else np.quantile(residuals, shares)
        ends += np.sqrt(emulator.noise(x)) * noise
    if plan.responses[name].distribution == "skewed":
        ends = np.exp(np.minimum(ends, 200))
    return Draws(ends[0], ends[1], ends[2], float(outside(emulator.points, x).mean()))


def spread(values: Floats) -> Spread:
    percentiles = dict(zip(map(str, _PERCENTILES), np.percentile(values, _PERCENTILES).tolist(), strict=True))
    return Spread(mean=float(values.mean()), sd=float(values.std(ddof=1)), percentiles=percentiles)


def chance(draws: Draws, threshold: Threshold | None, alpha: float) -> Chance | None:
    """The interval takes the emulator to err the same way everywhere, and adds the error of sampling."""
    if threshold is None:
        return None
    counts = [
        int(np.sum(each < threshold.below if threshold.below is not None else each > (threshold.above or 0)))
        for each in (draws.values, draws.low, draws.high)
    ]
    size = len(draws.values)
    low, high = (stats.binomtest(k, size).proportion_ci(1 - alpha) for k in (min(counts), max(counts)))
    return Chance(
        above=threshold.above,
        below=threshold.below,
        probability=counts[0] / size,
        interval=(low.low, high.high),
    )


def risk_results(plan: Plan, name: str, draws: Draws) -> RiskResults:
    return RiskResults(
        outcome=spread(draws.values),
        mean_interval=(float(draws.low.mean()), float(draws.high.mean())),
        chance=chance(draws, risk_keys(plan).thresholds.get(name), plan.alpha),
        extrapolated_share=draws.extrapolated,
    )
