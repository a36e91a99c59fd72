"""Tests for trace-driven runs, where the same random inputs drove the live system and the simulation."""

from dataclasses import replace

import numpy as np
from scipy import stats

from simcred.methods._estimate import f_p_value, t_p_value, t_quantile
from simcred.methods._outcome import Line, Options, Outcome
from simcred.methods._sample import Floats, Sample, split


def pairs(sample: Sample, transform: str | None = None) -> tuple[Floats, Floats, float | None]:
    """Live and simulated values on the scale asked for, and the Box-Cox power if there is one.

    The power is fitted to both kinds of run together, so it favours neither.
    """
    sample = sample.as_logarithms() if transform == "log" else sample.as_recorded() if transform else sample
    power = None
    if transform == "box_cox":
        everything = np.concatenate([sample.live.values, sample.sim.values])
        unit = np.exp(np.log(everything).mean())
        power = float(np.clip(stats.boxcox_normmax(everything / unit, method="mle"), -2, 2))
        sample = sample.with_values(
            *(stats.boxcox(runs.values / unit, power) for runs in (sample.live, sample.sim))
        )
    return sample.live.values, sample.sim_strata.mean[sample.live.stratum], power


def trace_regression(sample: Sample, options: Options) -> Outcome:
    """Kleijnen, Bettonvil and Van Groenendaal (1996), equations 3 and 4: differences regressed on sums."""
    live, sim, power = pairs(sample, options.transform)
    whole = _differences_on_sums(live, sim, options.alpha)
    scale = options.transform or ("log" if sample.distribution == "skewed" else "recorded")
    whole = replace(
        whole, details={**whole.details, "scale": scale} | ({} if power is None else {"power": power})
    )
    if sample.n_conditions == 1:
        return whole
    parts = zip(*(split(x, sample.live_condition, sample.n_conditions) for x in (live, sim)), strict=True)
    each = {c: _differences_on_sums(x, y, options.alpha) for c, (x, y) in enumerate(parts) if len(x) > 2}
    return replace(whole, by_condition=each)


def _differences_on_sums(live: Floats, sim: Floats, alpha: float) -> Outcome:
    """With the sums centred, the intercept tests the means and the slope tests the variances."""
    differences, sums, n = live - sim, live + sim - np.mean(live + sim), len(live)
    noise = n * (1e-12 * np.abs(live).max()) ** 2
    if not sums @ sums > noise:
        return Outcome()
    centre, slope = differences.mean(), (differences @ sums) / (sums @ sums)
    ss = float(np.sum((differences - centre - slope * sums) ** 2))
    if not ss > noise:
        return Outcome()
    variance = ss / (n - 2)
    f = float(differences @ differences - ss) / 2 / variance
    lines = []
    for name, estimate, size in (("mean", centre, n), ("variance", slope, sums @ sums)):
        error = np.sqrt(variance / size)
        margin, t = float(t_quantile(n - 2, alpha)) * error, estimate / error
        lines.append(
            Line(name, t, float(t_p_value(n - 2, t)), estimate, (estimate - margin, estimate + margin))
        )
    p_value = float(f_p_value(2, n - 2, f))
    at_fault = " and ".join(line.term for line in lines if line.p_value <= alpha and p_value <= alpha)
    return Outcome(
        f, p_value, details={"df_model": 2, "df_error": n - 2, "at_fault": at_fault}, terms=tuple(lines)
    )


def positive_correlation(sample: Sample, options: Options) -> Outcome:
    """Kleijnen (1995), equations 17 and 18: does the simulation at least rank the strata as live runs do?

    Here a small p-value speaks for the model, so the test is no part of the overall one.
    """
    live, sim = sample.live_strata.mean, sample.sim_strata.mean
    if np.ptp(live) == 0 or np.ptp(sim) == 0:
        return Outcome(details={"shown": False}, counts=False)
    found = stats.pearsonr(live, sim, alternative="greater")
    r, p_value = float(found.statistic), float(found.pvalue)
    return Outcome(
        statistic=r * np.sqrt((len(live) - 2) / max(1 - r**2, 1e-300)),
        p_value=p_value,
        estimate=r,
        interval=tuple(stats.pearsonr(live, sim).confidence_interval(1 - options.alpha)),
        estimate_of="correlation",
        details={"shown": p_value <= options.alpha},
        counts=False,
    )
