"""Each test's result in a sentence: the estimate and its interval first, then the p-value."""

from collections.abc import Callable, Mapping
from math import isfinite

from simcred.methods._outcome import Detail, Outcome
from simcred.methods._registry import METHODS
from simcred.tasks.wording._terms import (
    capitalised,
    counted,
    joined,
    label,
    number,
    p_equals,
    percent,
    setting,
    unit_suffix,
)

ESTIMATES: dict[str, tuple[str, int | float | None]] = {
    "mean_difference": ("mean difference, live minus simulated", 0),
    "mean_ratio": ("ratio of geometric means, live to simulated", 1),
    "median_difference": ("median difference, live minus simulated", 0),
    "median_ratio": ("median ratio, live to simulated", 1),
    "quantile_difference": ("difference in the quantile, live minus simulated", 0),
    "quantile_ratio": ("ratio of the quantiles, live to simulated", 1),
    "share_difference": ("difference in probability, live minus simulated", 0),
    "spread_ratio": ("ratio of standard deviations, live to simulated", 1),
    "odds_ratio": ("odds ratio, live to simulated", 1),
    "odds_ratio_sim_to_live": ("odds ratio, simulated to live", 1),
    "chance_above": ("chance that a live run exceeds a simulated one", 0.5),
    "correlation": ("correlation of live and simulated results", 0),
    "simulated_mean": ("simulated mean", None),
}
"""What each kind of estimate is, and its value when live and simulated runs do not differ."""
_IN_UNITS = {"mean_difference", "median_difference", "quantile_difference", "simulated_mean"}


def test_summary(method: str, outcome: Outcome, alpha: float, unit: str | None) -> str:
    unit = unit_suffix(unit)
    if method in _DESCRIPTIONS:
        return _DESCRIPTIONS[method](outcome, alpha, unit)
    if not isfinite(outcome.p_value):
        return "It could not be computed from these runs: they are too few, too alike, or out of its reach."
    sentences = [_estimate(outcome, alpha, unit), _decision(method, outcome, alpha)]
    sentences += [_EXTRAS[method](outcome, alpha)] if method in _EXTRAS else []
    return " ".join(filter(None, sentences))


def _span(bounds: tuple[float, float], digits: int = 3) -> str:
    """With enough digits to tell the ends apart."""
    while digits < 8 and abs(bounds[1] - bounds[0]) < 10.0 ** (2 - digits) * max(map(abs, bounds)):
        digits += 1
    return f"{number(bounds[0], digits)} to {number(bounds[1], digits)}"


def _estimate(outcome: Outcome, alpha: float, unit: str) -> str:
    if not outcome.estimate_of or not isfinite(outcome.estimate):
        return ""
    name = ESTIMATES[outcome.estimate_of][0]
    text = (
        f"The {name}{',' * (',' in name)} is "
        f"{number(outcome.estimate)}{unit * (outcome.estimate_of in _IN_UNITS)}"
    )
    if all(map(isfinite, outcome.interval)):
        text += f" ({percent(1 - alpha)} interval {_span(outcome.interval)})"
    return text + "."


def _decision(method: str, outcome: Outcome, alpha: float) -> str:
    record = METHODS[method]
    figures = p_equals(outcome.p_value)
    if tested := outcome.details.get("conditions_tested"):
        figures += f", after allowing for {counted(int(tested), 'condition')}"
    elif record.symbol != "statistic" and isfinite(outcome.statistic):
        figures = f"{record.symbol} = {number(outcome.statistic)}, {figures}"
    return (
        f"The test {'finds' if outcome.p_value <= alpha else 'does not detect'} {record.detects} ({figures})."
    )


def _terms(outcome: Outcome, alpha: float) -> str:
    found = [line for line in outcome.terms if line.term != "mean" and line.p_value <= alpha]
    if not found or not outcome.p_value <= alpha:
        return ""
    found.sort(key=lambda line: line.p_value)
    return f"The difference depends on {joined(f'{label(x.term)} ({p_equals(x.p_value)})' for x in found)}."


def _r_squared(outcome: Outcome, _: float) -> str:
    r_squared = outcome.details.get("r_squared")
    return (
        ""
        if r_squared is None
        else f"R² is {number(float(r_squared), 2)}, which describes the fit but tests nothing."
    )


def _direction(outcome: Outcome, alpha: float) -> str:
    tail, mean = outcome.details["tail"], float(outcome.details["mean_p_tail"])
    text = (
        "" if tail == "both" else f"The test is one-sided: it looks only for live runs in the {tail} tail. "
    )
    if not outcome.p_value <= alpha:
        return text.strip()
    way = "smaller" if mean < 0.4 or tail == "upper" else "larger" if mean > 0.6 or tail == "lower" else None
    if way is None:
        return "The live runs lie far out on both sides, so the simulation may scatter too little."
    return f"{text}The mean p-tail is {number(mean, 2)}: the simulation gives {way} values than live runs do."


def _outside(outcome: Outcome, alpha: float) -> str:
    if "outside" not in outcome.details:
        return ""
    outside, compared = int(outcome.details["outside"]), int(outcome.details["compared"])
    what = "counts of live successes" if outcome.details.get("counts") else "live runs"
    return (
        f"{outside:,} of {compared:,} {what} {'lies' if outside == 1 else 'lie'} outside the "
        f"{percent(1 - alpha)} "
        f"prediction intervals; a valid model would leave about {number(alpha * compared, 2)}."
    )


def _at_fault(outcome: Outcome, _: float) -> str:
    details = outcome.details
    scale = {"log": "The runs are compared on the log scale.", "recorded": ""}.get(str(details["scale"]))
    if scale is None:
        scale = (
            f"The runs are compared on the Box-Cox scale, with power {number(float(details['power']), 2)}."
        )
    fault = f"At fault: the {details['at_fault']}." if details["at_fault"] else ""
    return f"{fault} {scale}".strip()


def _perfect(outcome: Outcome, alpha: float) -> str:
    mean, limit = (number(float(outcome.details[key]), 2) for key in ("perfect_mean", "perfect_limit"))
    return (
        f"With this many runs a perfect model leaves an area of {mean} on average, and under {limit} "
        f"{percent(1 - alpha)} of the time."
    )


def _inclusion(kind: str) -> Callable[[Outcome, float, str], str]:
    def describe(outcome: Outcome, alpha: float, unit: str) -> str:
        details = outcome.details
        level = percent(1 - alpha) + " simultaneous" * (int(details.get("simultaneous", 1)) > 1)
        if not details["intervals"]:
            return "No interval can be calculated."
        if outcome.by_condition:
            return (
                f"{details['included']} of {details['intervals']} live values lie inside their {level} "
                f"{kind} intervals."
            )
        value = setting(float(f"{details['live_value']:.6g}"))
        return (
            f"The {level} {kind} interval is {_span(outcome.interval)}{unit}. The live value, "
            f"{value}{unit}, lies {'inside' if details['inside'] else 'outside'} it "
            f"({p_equals(outcome.p_value)})."
        )

    return describe


def _correlation(outcome: Outcome, alpha: float, unit: str) -> str:
    if not isfinite(outcome.p_value):
        return "The live or the simulated results are all equal, so they have no correlation."
    verdict = "shows" if outcome.details["shown"] else "does not show"
    figures = f"one-sided {p_equals(outcome.p_value)}"
    return (
        f"{_estimate(outcome, alpha, unit)} This {verdict} that the simulation tends to rank as live "
        f"runs do ({figures})."
    )


def _sides(what: str) -> Callable[[Outcome, float, str], str]:
    def describe(outcome: Outcome, alpha: float, unit: str) -> str:
        details, level = outcome.details, percent(1 - alpha)
        if "live_met" in details:
            return (
                f"The criterion is {_criterion(details, unit)}. With {level} confidence the live runs meet "
                f"it in {details['live_met']} of {counted(int(details['conditions']), 'condition')}, and "
                f"the simulation in {details['simulated_met']}."
            )
        subject = what.format(level=level)
        if outcome.by_condition:
            return capitalised(f"{subject} is given for the live and the simulated runs of each condition.")
        spans = (
            f"{_span(line.interval)}{unit} {line.term}"
            if all(map(isfinite, line.interval))
            else f"unknown {line.term}"
            for line in outcome.terms
        )
        return capitalised(f"{subject} is {joined(spans)}.")

    return describe


def _criterion(details: Mapping[str, Detail], unit: str) -> str:
    side = "below" if "below" in details else "above"
    return f"{percent(float(details['share']))} of outcomes {side} {setting(float(details[side]))}{unit}"


_EXTRAS: dict[str, Callable[[Outcome, float], str]] = {
    "area_metric": _perfect,
    "emulation": _outside,
    "fisher_combined": _direction,
    "logistic_regression": _terms,
    "lognormal_regression": _terms,
    "paired_t": _r_squared,
    "pooled_regression": _terms,
    "regression": _terms,
    "trace_regression": _at_fault,
    "wald": _terms,
}
_DESCRIPTIONS: dict[str, Callable[[Outcome, float, str], str]] = {
    "ci_inclusion": _inclusion("confidence"),
    "confidence_interval": _sides("the {level} interval of the mean"),
    "positive_correlation": _correlation,
    "prediction_interval": _inclusion("prediction"),
    "tolerance_interval": _sides("the range that holds 90% of outcomes, with {level} confidence,"),
}
