"""The drawing step: the figures that the methods in use call for."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from simcred.methods._registry import METHODS
from simcred.methods._sample import Sample
from simcred.schemas._plan import Plan
from simcred.schemas._results import Results
from simcred.tasks._prepare import Prepared
from simcred.tasks.drawing import _by_condition, _differences, _estimates, _pooled, _scatter
from simcred.tasks.drawing._canvas import house_style
from simcred.tasks.drawing._coverage import coverage
from simcred.tasks.drawing._figure import Figure, Figures
from simcred.tasks.drawing._subject import Subject

# A drawer returns None where the data hold nothing for it to show.
OF_THE_DATA: dict[str, Callable[[Subject], Figure | None]] = {
    "distributions": _by_condition.distributions,
    "proportions": _by_condition.proportions,
    "prediction_intervals": _by_condition.prediction_intervals,
    "pairs": _scatter.pairs,
    "differences_on_sums": _scatter.differences_on_sums,
    "plane": _scatter.plane,
    "cdf": _pooled.cdf,
    "p_tails": _pooled.p_tail_strip,
    "u_pool": _pooled.u_pool,
}
"""Drawn once, however many methods call for them."""
OF_A_METHOD: dict[str, Callable[[Subject, str], Figure | None]] = {
    "inclusion": _by_condition.inclusion,
    "terms": _estimates.terms,
    "estimate": _estimates.estimate,
}


def draw(plan: Plan, prepared: Mapping[str, Prepared], results: Results) -> Figures:
    with house_style():
        summary = _differences.summary(plan, results)
        # Page one's figure is not repeated where it already is the response's own.
        repeats = len(results.responses) == 1 and summary is not None and summary.kind == "differences"
        responses = {}
        for name, outcome in results.responses.items():
            subject = Subject(plan, name, prepared[name].sample, outcome)
            figures = [
                None if repeats else _differences.differences(subject),
                *_method_figures(subject, prepared[name].judged),
            ]
            responses[name] = [figure for figure in figures if figure]
        return Figures(summary, coverage(plan, results), responses)


def _method_figures(subject: Subject, judged: Sample) -> list[Figure | None]:
    calls = [
        (method, kind) for method in subject.results.selection.methods for kind in METHODS[method].figures
    ]
    kinds = {kind for _, kind in calls}
    if not subject.sample.continuous and "prediction_intervals" in kinds:
        # What a simulation predicts of a binary outcome is its proportion.
        kinds.add("proportions")
    if subject.sample.emulation:
        # The sample then holds predicted means, which must not be drawn as if they were simulated runs.
        kinds &= {"proportions", "prediction_intervals"}
    # Predictions are made for every live run, also where only an emulator gives a simulated value.
    subjects = {"prediction_intervals": replace(subject, sample=judged)}
    return [
        *(drawer(subjects.get(kind, subject)) for kind, drawer in OF_THE_DATA.items() if kind in kinds),
        *(OF_A_METHOD[kind](subject, method) for method, kind in calls if kind not in OF_THE_DATA),
    ]
