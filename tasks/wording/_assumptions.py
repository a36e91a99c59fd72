"""What each check of an assumption found."""

from math import isinf

from simcred.methods._outcome import Check, Options
from simcred.methods._sample import Sample
from simcred.methods._spread import SpreadRatio
from simcred.schemas._results import Settings
from simcred.tasks.wording._terms import condition_name, label, number, p_equals, p_value, percent

_SIDES = {
    "live": "live runs",
    "sim": "simulation runs",
    "differences": "differences between live and simulated",
}

_TEXTS: dict[tuple[str, bool | None], str] = {
    ("shape", True): "The {side} are consistent with a {family} distribution.",
    ("shape", False): "The {side} do not look {family} (skewness {skewness}, excess kurtosis {kurtosis}), "
    "so intervals from few runs may be too narrow on one side.",
    ("shape", None): "The {side} are too few within a condition to check that they are {family}.",
    ("independence", True): "The {side} show no autocorrelation in their recorded order.",
    ("independence", False): "The {side} look autocorrelated in their recorded order (lag-1 correlation "
    "{correlation}). If that is the order in which they were made, the intervals are too narrow; "
    "averaging runs in batches would correct that.",
    ("summarised", None): "Summary statistics do not allow the shape of the runs to be checked.",
    ("can_reject", True): "There are enough runs for the test to be able to reject.",
    ("can_reject", False): "With these runs the test could never reject (its smallest possible p-value is "
    "{least_p}), so finding nothing means nothing.",
    ("welch_runs", True): "There are enough runs for Welch's approximation.",
    (
        "welch_runs",
        False,
    ): "With only {runs} runs on one side, Welch's test can reject a valid model too often. "
    "The verdicts and the overall test do not rely on its p-value.",
    ("balance", True): "Live and simulated runs are spread over the conditions in the same proportions.",
    ("balance", False): "Live and simulated runs are spread over the conditions in different proportions, so "
    "the rolled-up difference includes the factors' own effects. The overall test does not rely on it.",
    ("equal_spread", True): "Live and simulated spread are consistent with being equal, as the test assumes.",
    (
        "equal_spread",
        False,
    ): "The test assumes equal spreads, but live spread is {ratio} times the simulated.",
    ("equal_spread", None): "The test assumes equal spreads, which these runs cannot check.",
    ("aliasing", True): "No factor is aliased with another.",
    (
        "aliasing",
        False,
    ): "The runs cannot estimate all of these terms, which are aliased with others or do not "
    "vary: {terms}. Their effects, if any, are credited to the terms that remain.",
    ("model_fit", True): "The regression fits the conditions' mean differences.",
    ("model_fit", False): "The conditions' mean differences vary more than the regression explains (lack of "
    "fit, p-value {p}), so its terms tell only part of the story.",
    ("separation", True): "The outcomes are not separated.",
    ("separation", False): "The outcomes are separated: somewhere the live runs all ended one way. The odds "
    "ratios are finite only through Firth's correction; the overall p-value is exact.",
    ("live_is_mean", True): "The plan declares the live value a known mean, as the test assumes.",
    ("live_is_mean", False): "The method takes the live value for a known mean. One random outcome usually "
    "falls outside the interval even for a perfect model, so the verdicts do not rely on it.",
    ("interval_rule", True): "The shape or the number of the simulation runs allows an interval.",
    ("interval_rule", False): "With fewer than 30 simulation runs from a distribution of unknown shape, no "
    "confidence interval can be calculated.",
}
_MEASURED = {
    "within": "Live runs scatter",
    "pairs": "Live runs scatter",
    "model": "About the regression, live runs scatter",
    "across": "From condition to condition, which includes any biases that vary, live runs scatter",
}


def assumption_text(check: Check, sample: Sample) -> str:
    values = {
        key: (p_value(value) if key in ("p", "least_p") else number(value, 2))
        if isinstance(value, float)
        else label(_SIDES.get(str(value), str(value)) if key == "side" else str(value))
        for key, value in check.values.items()
    }
    family = "lognormal" if sample.distribution == "skewed" else "normal"
    return _TEXTS[check.kind, check.holds].format(family=family, **values)


def spread_text(spread: SpreadRatio, options: Options, conditions: list[Settings]) -> str:
    if isinf(spread.ratio):
        return "Live runs scatter, but the simulation gives the same value every time."
    low, high = map(number, spread.interval)
    where = "" if spread.condition is None else f" at {condition_name(conditions[spread.condition])}"
    limit = f"the factor of {options.spread_ratio:g} that the plan allows"
    if spread.differs:
        verdict = f"That is significant, and beyond {limit}."
    elif spread.p_value <= options.alpha:
        verdict = f"That is significant, but within {limit}."
    else:
        verdict = "That is not a significant difference."
    return (
        f"{_MEASURED[spread.measured]} {number(spread.ratio)} times as much as simulated runs{where} "
        f"({percent(1 - options.alpha)} interval {low} to {high}, {p_equals(spread.p_value)}). {verdict}"
    )
