"""Why these methods."""

from collections.abc import Sequence

from simcred.methods._registry import METHODS
from simcred.methods._sample import Sample
from simcred.methods._selection import Choice
from simcred.tasks.wording._terms import counted, joined

_STRUCTURES = {
    "univariate": "no factors",
    "distributed": "runs spread over conditions without a design",
    "designed": "a designed experiment",
    "trace": "runs spread over conditions without a design",
}
_ROUTES = {
    "emulated": "The simulation was not run at every live setting, so the comparison goes through an "
    "emulator.",
    "categorical": "The response has more than two classes, which the handbook compares with an exact test.",
    "trace": "The same random inputs drove the live and the simulated runs, so the pairs are analysed as "
    "Kleijnen recommends for trace-driven simulation.",
    "single_value": "There is one live value to set against each simulated distribution, so the question is "
    "whether it lies inside the simulation's intervals.",
    "summary": "Only summary statistics are available, which allow a comparison of means but not of "
    "distributions.",
    "paired": "Each live run has one simulated value of its own, so the analysis is of the paired "
    "differences.",
}
_ADDED = {
    "emulation": "the live settings that were not simulated",
    "bootstrap": "the plan's quantile",
    "expected_effects": "the expectations that the plan states",
    "tolerance_interval": "the plan's percentile criterion",
    "ci_inclusion": "the plan's inclusion criterion",
}


def _titles(methods: Sequence[str]) -> str:
    return "; ".join(METHODS[method].title for method in methods) or "none"


def selection_reason(
    sample: Sample, choice: Choice, listed: Sequence[str] | None, added: Sequence[str], *, has_live: bool
) -> str:
    """`listed` is the plan's own list, where that departs from the recommendation."""
    if choice.route == "nothing":
        lack = "simulation runs at the live settings" if has_live else "live data"
        sentences = [f"There are no {lack}, so nothing can be compared."]
    elif choice.route == "table":
        runs = f"{counted(sample.n_live, 'live run')} (a {choice.size} sample)"
        structure = _STRUCTURES[sample.structure] if sample.factors or not sample.matched else "matched runs"
        facts = joined([f"a {sample.distribution} response", structure, runs])
        sentences = [f"The validation handbook's table of methods applies, for {facts}."]
    else:
        sentences = [_ROUTES[choice.route]]
    if listed:
        sentences.append(
            "The plan lists its own methods, and so departs from the table and its alternatives, "
            f"which give: {_titles(choice.methods)}."
        )
    else:
        sentences += [
            f"{METHODS[name].title} cannot run: it needs {need}." for name, need in choice.dropped.items()
        ]
    sentences += [f"Added for {_ADDED[name]}: {METHODS[name].title}." for name in added]
    return " ".join(sentences)
