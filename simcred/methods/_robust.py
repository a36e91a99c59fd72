"""Kleijnen's (1999) alternatives to the t test for data that are not normal.

Each compares one condition at a time: the differences of matched runs, or else two independent samples.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from simcred.methods._estimate import Estimate
from simcred.methods._outcome import Options, Outcome, bonferroni, effect
from simcred.methods._sample import Floats, Sample, divide, split

FEWEST_RUNS = 5
_BLOCK = 2_000_000

Samples = list[Floats]
"""Independent samples, each a row of runs for every kind that it holds: live and sim together if matched."""


def fewest_runs(quantile: float | None) -> int:
    """A quantile needs about three runs beyond it before resampling can see its error."""
    return FEWEST_RUNS if quantile is None else max(10, int(np.ceil(3 / min(quantile, 1 - quantile) - 1e-9)))


def _matched(sample: Sample, options: Options) -> bool:
    return sample.paired or (sample.independent_differences and options.quantile is None)


def _by_condition(
    sample: Sample, options: Options, fewest: int, test: Callable[[Samples], Outcome]
) -> Outcome:
    size = sample.n_conditions
    live = split(sample.live.values, sample.live_condition, size)
    if _matched(sample, options):
        sim = split(sample.sim_strata.mean[sample.live.stratum], sample.live_condition, size)
        groups = [[np.array([x, y])[:, np.lexsort((y, x))]] for x, y in zip(live, sim, strict=True)]
    else:
        sim = split(sample.sim.values, sample.sim_condition, size)
        groups = [[np.sort(x)[np.newaxis], np.sort(y)[np.newaxis]] for x, y in zip(live, sim, strict=True)]
    enough = {c: group for c, group in enumerate(groups) if all(part.shape[1] >= fewest for part in group)}
    return bonferroni({condition: test(group) for condition, group in enough.items()}, size)


def _signed(samples: Samples) -> list[Floats]:
    """Independent sets of values whose means add up to live minus simulated."""
    return [samples[0][0] - samples[0][1]] if len(samples) == 1 else [samples[0][0], -samples[1][0]]


def _estimate(centre: float, variances: list[float], sizes: list[int], magnitude: float) -> Estimate:
    variances = [v if v > (1e-12 * magnitude) ** 2 else 0.0 for v in variances]
    parts = (centre, variances[0], sizes[0] - 1, sum(variances[1:]), sizes[-1] - 1)
    return Estimate(*(np.array(part, dtype=np.float64) for part in parts))


def _of_means(samples: Samples) -> Estimate:
    parts = _signed(samples)
    variances = [float(part.var(ddof=1)) / len(part) for part in parts]
    centre = sum(float(part.mean()) for part in parts)
    return _estimate(centre, variances, [len(part) for part in parts], np.abs(samples[0]).max())


def johnson_t(sample: Sample, options: Options) -> Outcome:
    """Johnson's (1978) t, corrected for the skewness of the difference of means.

    The correction is quadratic and turns back on itself far out, where it would hide a gross difference. It
    is applied only on the side and within the range where it rises.
    """

    def test(samples: Samples) -> Outcome:
        estimate = _of_means(samples)
        third = sum(float(np.mean((part - part.mean()) ** 3)) / len(part) ** 2 for part in _signed(samples))
        skew, t = third / estimate.error**3, estimate.centre / estimate.error
        if skew * t < -1.5:
            modified = max(abs(skew / 6 - 0.75 / skew), abs(t) / 2) * np.sign(t)
        else:
            modified = t + skew / 6 + skew * t**2 / 3
        p_value = float(estimate.p_value(modified * estimate.error))
        return Outcome(float(modified), p_value, **effect(sample, float(estimate.centre), np.nan))

    return _by_condition(sample, replace(options, quantile=None), 2 * FEWEST_RUNS, test)


def _weights(n: int, quantile: float | None) -> Floats:
    """Of the sorted values: equal for the mean, Harrell and Davis's (1982) for a quantile.

    Their estimate is smooth, which the jackknife needs; it fails on the ordinary sample quantile.
    """
    if quantile is None:
        return np.full(n, 1 / n)
    return np.diff(
        np.asarray(special.betainc((n + 1) * quantile, (n + 1) * (1 - quantile), np.arange(n + 1) / n))
    )


def _contrast(samples: Samples, of: Callable[[Floats], Floats]) -> Iterator[Floats]:
    """Each independent sample's share of live minus simulated, for any summary of a row of runs."""
    if len(samples) == 1:
        yield of(samples[0][0]) - of(samples[0][1])
    else:
        yield from (of(samples[0][0]), -of(samples[1][0]))


def _jackknifed(samples: Samples, quantile: float | None) -> Estimate:
    def leaving_each_out(values: Floats) -> Floats:
        order = np.argsort(values)
        rising, weights = values[order], _weights(len(values) - 1, quantile)
        before = np.append(0, np.cumsum(weights * rising[:-1]))
        after = np.append(np.cumsum((weights * rising[1:])[::-1])[::-1], 0)
        return np.asarray((before + after)[np.argsort(order)])

    centre = float(sum(_contrast(samples, lambda values: np.sort(values) @ _weights(len(values), quantile))))
    parts = list(_contrast(samples, leaving_each_out))
    variances = [float(part.var()) * (len(part) - 1) for part in parts]
    return _estimate(centre, variances, [len(part) for part in parts], np.abs(samples[0]).max())


def _effective(estimate: Estimate, quantile: float | None) -> Estimate:
    """A quantile's error is estimated from the runs near it, which are fewer than all of them."""
    if quantile is None:
        return estimate
    near = [np.sqrt(4 * quantile * (1 - quantile) * df) for df in (estimate.live_df, estimate.sim_df)]
    return replace(estimate, live_df=near[0], sim_df=near[1])


def _of(options: Options) -> str:
    return "mean" if options.quantile is None else "quantile"


def jackknife(sample: Sample, options: Options) -> Outcome:
    def test(samples: Samples) -> Outcome:
        estimate = _effective(_jackknifed(samples, options.quantile), options.quantile)
        found = effect(sample, float(estimate.centre), float(estimate.margin(options.alpha)), _of(options))
        return Outcome(float(estimate.centre / estimate.error), float(estimate.p_value()), **found)

    return _by_condition(sample, options, fewest_runs(options.quantile), test)


def _resample(
    n: int, draws: int, generator: np.random.Generator, of: Callable[[np.ndarray], Floats]
) -> Floats:
    rows = max(1, _BLOCK // n)
    blocks = (generator.integers(n, size=(min(rows, draws - done), n)) for done in range(0, draws, rows))
    return np.concatenate([of(block) for block in blocks], axis=-1)


def _bootstrap_mean(sample: Sample, samples: Samples, options: Options) -> Outcome:
    """The symmetric bootstrap-t (Hall, 1988). A resample with no spread counts as extreme."""
    estimate, generator = _of_means(samples), options.generator("bootstrap")
    if np.isnan(estimate.error):
        return Outcome()
    draws = options.draws(sum(part.shape[1] for part in samples))
    shift, variance = np.zeros((2, draws))
    for part in _signed(samples):
        centred = part - part.mean()

        def moments(rows: np.ndarray, centred: Floats = centred) -> Floats:
            return np.array([centred[rows].mean(axis=1), centred[rows].var(axis=1, ddof=1) / len(centred)])

        means, variances = _resample(len(part), draws, generator, moments)
        shift, variance = shift + means, variance + variances
    null = np.sort(np.nan_to_num(divide(np.abs(shift), np.sqrt(variance)), nan=np.inf))
    t = float(estimate.centre / estimate.error)
    p_value = (1 + int(np.sum(null >= abs(t)))) / (draws + 1)
    allowed = int(options.alpha * (draws + 1) + 1e-9)
    margin = null[-allowed] * float(estimate.error) if allowed else np.inf
    # With few runs the resamples miss the tails, so the test is never bolder than Student's.
    p_value, margin = (
        max(p_value, float(estimate.p_value())),
        max(margin, float(estimate.margin(options.alpha))),
    )
    return Outcome(t, p_value, **effect(sample, float(estimate.centre), margin))


def _bootstrap_quantile(sample: Sample, samples: Samples, options: Options) -> Outcome:
    """The bootstrap's standard error of the difference in quantiles."""
    generator, variances = options.generator("bootstrap"), []
    for part in samples:
        weights, signs = _weights(part.shape[1], options.quantile), np.array([1, -1])[: len(part)]

        def quantiles(
            rows: np.ndarray, part: Floats = part, w: Floats = weights, s: Floats = signs
        ) -> Floats:
            return np.asarray(s @ (np.sort(part[:, rows]) @ w))

        draws = min(options.draws(part.shape[1]), 999)
        variances.append(float(_resample(part.shape[1], draws, generator, quantiles).var(ddof=1)))
    centre = float(_jackknifed(samples, options.quantile).centre)
    sizes = [part.shape[1] for part in samples]
    estimate = _effective(_estimate(centre, variances, sizes, np.abs(samples[0]).max()), options.quantile)
    found = effect(sample, centre, float(estimate.margin(options.alpha)), "quantile")
    return Outcome(float(centre / estimate.error), float(estimate.p_value()), **found)


def bootstrap(sample: Sample, options: Options) -> Outcome:
    test = _bootstrap_mean if options.quantile is None else _bootstrap_quantile
    return _by_condition(
        sample, options, fewest_runs(options.quantile), lambda runs: test(sample, runs, options)
    )


def paired_bootstrap(sample: Sample, options: Options) -> Outcome:
    """Kleijnen (1999), section 4: the mean difference of all the pairs, resampled pair by pair."""
    live, sim = sample.live.values, sample.sim_strata.mean[sample.live.stratum]
    return _bootstrap_mean(sample, [np.array([live, sim])[:, np.lexsort((sim, live))]], options)
