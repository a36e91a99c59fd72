"""Where a condition's interval comes from, and why its verdict follows."""

from math import isfinite

from simcred.methods._differences import Basis
from simcred.methods._verdict import Assessment, Verdict
from simcred.tasks.wording._terms import capitalised, counted

_SOURCES = {
    Basis.OWN_RUNS: "From the condition's own live and simulated runs.",
    Basis.PAIRS: "From the differences between the live runs and their simulated values.",
    Basis.BORROWED_LIVE_SPREAD: "From its own runs; the single simulation run borrows the live runs' spread.",
    Basis.TIED_LIVE_RUNS: "The live runs are identical, so the interval borrows the simulation's spread.",
    Basis.MODEL: "One live run, so from the regression of all conditions' differences on the factors.",
    Basis.PREDICTION: "One live run, so from the prediction interval, which borrows the simulation's spread.",
    Basis.EMULATOR: "From its own live runs and the emulator's prediction, with the emulator's error.",
    Basis.KNOWN_MEAN: "The live value is a known mean, so from the confidence interval of the simulated "
    "mean.",
}


def basis_text(
    assessment: Assessment, c: int, verdict: Verdict, *, has_live: bool, batch_size: int, predicted: bool
) -> str:
    basis = assessment.basis[c]
    if basis == Basis.NO_RUNS:
        if not has_live:
            return "There is no live run to compare."
        return (
            "There is no simulated value for these live runs."
            if batch_size == 1
            else "There is no whole batch."
        )
    if assessment.extrapolated[c]:
        return (
            "The setting lies outside the simulated region, so the emulator extrapolates and no verdict "
            "can rest on it. Run the simulation at this setting."
        )
    if assessment.confounded[c]:
        return (
            "The live and simulated runs lie at different settings within the bin, so their difference is "
            "not the model's error. Run the simulation at the live settings."
        )
    if basis == Basis.NO_SPREAD:
        return (
            "The runs are too few or too alike to show any spread, so there is no interval. More runs "
            "are needed."
        )
    reason = _reason(assessment, c, verdict)
    if verdict == "inconclusive":
        reason += " " + _remedy(assessment, c, batch_size)
    emulated = " The simulated value is the emulator's, with its error." * (
        predicted and basis != Basis.EMULATOR
    )
    return f"{_SOURCES[basis]}{emulated} {reason}"


def _reason(assessment: Assessment, c: int, verdict: Verdict) -> str:
    if verdict == "fail":
        return "The difference is at least delta, and significant at the level allowed for each condition."
    if verdict == "pass":
        if assessment.within[c]:
            return "The interval lies within delta."
        return "The interval covers 0, and the test had the power that the plan asks for."
    if assessment.stray[c] and (assessment.within[c] or assessment.accepted[c]):
        return "The regression would pass it, but its own run lies too far from the simulation."
    if assessment.beyond[c]:
        return (
            "The difference is at least delta, but not significant at the level allowed for each condition."
        )
    return "The difference is less than delta, but the interval reaches beyond it."


def _remedy(assessment: Assessment, c: int, batch_size: int) -> str:
    if assessment.basis[c] == Basis.KNOWN_MEAN:
        return "More simulation runs would narrow the interval."
    if not isfinite(assessment.more_runs[c]):
        return (
            "More live runs alone are unlikely to settle it: run the simulation more often at these "
            "settings, unless the difference is simply too near delta to tell."
        )
    runs = counted(int(assessment.more_runs[c]) * batch_size, "more live run")
    return capitalised(f"about {runs} would likely settle it.")
