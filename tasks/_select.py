"""The methods that a response gets: the plan's own or the recommended ones, and those its criteria need."""

from simcred._errors import Fault, PlanError
from simcred.methods._outcome import Options
from simcred.methods._registry import METHODS
from simcred.methods._sample import Sample
from simcred.methods._selection import choose
from simcred.schemas._plan import Plan
from simcred.schemas._results import Selection
from simcred.tasks.wording._selection import selection_reason


def sample_for(method: str, sample: Sample, judged: Sample) -> Sample:
    """Only a method that can use an emulator gets the sample that has one."""
    return judged if METHODS[method].emulated else sample


def select(
    plan: Plan, name: str, sample: Sample, judged: Sample, options: Options, *, has_live: bool
) -> Selection:
    """Without live data nothing is compared, so a listed method is then no fault."""

    def unmet(method: str) -> str | None:
        return METHODS[method].unmet(sample_for(method, sample, judged), options)

    response, choice = plan.responses[name], choose(sample, options)
    faults = [
        Fault(
            plan._where("responses", name, "methods", index),
            f"{method!r} cannot run on the data of {name!r}: it needs {need}.",
            "Choose another method, or `methods: auto`.",
        )
        for index, method in enumerate(response.methods or ())
        if has_live and (need := unmet(method))
    ]
    if faults:
        raise PlanError(*faults)
    listed = [method for method in response.methods or () if has_live and METHODS[method].run] or None
    methods = list(listed or choice.methods)
    wanted = {
        "emulation": judged.emulation is not None,
        "tolerance_interval": response.percentile is not None,
        "bootstrap": response.quantile is not None and "jackknife" not in methods,
        "ci_inclusion": plan.inclusion.required is not None and sample.continuous,
        "expected_effects": bool(response.expected_effects),
    }
    added = [
        method for method, asked in wanted.items() if asked and method not in methods and not unmet(method)
    ]
    departs = listed is not None and set(listed) != set(choice.methods)
    return Selection(
        distribution=sample.distribution,
        structure=sample.structure,
        size=choice.size,
        methods=methods + added,
        reason=selection_reason(sample, choice, listed if departs else None, added, has_live=has_live),
        departs_from_table=departs,
    )
