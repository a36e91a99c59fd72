"""What sizing has to say of a plan, in sentences."""

from collections.abc import Iterator
from math import ceil, sqrt

from simcred.schemas._results import Remark
from simcred.tasks.sizing._result import OperatingPoint, ResponseSizing, Sizing
from simcred.tasks.sizing._solve import Solution
from simcred.tasks.wording._limitations import _uncovered
from simcred.tasks.wording._terms import capitalised, counted, joined, label, percent

RUNS_FROM = {
    "request": "as asked",
    "budget": "the plan's budget",
    "live_data": "as in the live data",
    "need": "the number needed, since the plan has no budget",
}
_HOPELESS = 0.5
"""A plan cannot succeed if it would clear a valid model less often than this."""
_GRAVITY = (
    "cannot_succeed",
    "method_cannot_run",
    "no_feasible_size",
    "may_not_succeed",
    "underpowered",
    "size_not_confirmed",
    "spread_understated",
    "unsized",
    "no_run_sheet",
    "local_error_missed",
    "not_covered",
    "always_limited",
    "sim_runs_assumed",
)


def chance(share: float, studies: int = 0) -> str:
    """Never shown as certain. What none of some simulated studies did is bounded by the rule of three."""
    bound = min(ceil(300 / studies), 99) if studies and round(share, 9) in (0, 1) else 1
    return f">{100 - bound}%" if share >= 0.995 else f"<{bound}%" if share < 0.005 else f"{share:.0%}"


def chance_in_words(share: float, studies: int = 0) -> str:
    return chance(share, studies).replace(">", "over ").replace("<", "under ")


def error_words(point: OperatingPoint) -> str:
    """Completes "The model is"."""
    size = {0.5: "half of delta", 1: "delta", 2: "twice delta"}.get(
        point.error, f"{point.error:g} times delta"
    )
    return (
        f"off by {size}{' in one condition' * (point.where == 'one_condition')}" if point.error else "right"
    )


def cleared(point: OperatingPoint) -> float:
    """The chance of being found usable, with or without limitations."""
    return point.chances["usable"] + point.chances["usable_with_limitations"]


def warnings(solution: Solution, sizing: Sizing, refusals: dict[str, list[str]]) -> list[Remark]:
    """`refusals` says, by response, why a listed method could not run."""
    found = [
        Remark(kind=kind, text=text)
        for kind, text in (*_of_plan(solution, sizing), *_standing_limitations(solution))
    ]
    for name, each in sizing.responses.items():
        remarks = [
            ("method_cannot_run", f"With the planned runs, {problem} The analysis would stop there.")
            for problem in refusals.get(name, ())
        ]
        remarks += _of_response(solution, sizing, name, each)
        found += [
            Remark(kind=kind, text=text, response=None if kind == "sim_runs_assumed" else name)
            for kind, text in remarks
        ]
    # What holds for several responses is said once.
    found = list({remark.text: remark for remark in found}.values())
    return sorted(found, key=lambda remark: _GRAVITY.index(remark.kind))


def _of_plan(solution: Solution, sizing: Sizing) -> Iterator[tuple[str, str]]:
    plan, runs = solution.runs.plan, counted(sizing.live_runs, "live run")
    if solution.runs.problem:
        yield (
            "no_run_sheet",
            f"No run sheet has {runs}: {solution.runs.problem} The figures take the runs to be shared among "
            "the points of the default design.",
        )
    sized = [each for each in sizing.responses.values() if each.conditions]
    sizes = [each.live_runs_to_pass for each in sized]
    enough = max(size or 0 for size in sizes) if all(sizes) else 0
    remedy = (
        f"With {enough:,} it would pass everywhere at least {percent(plan.power)} of the time."
        if enough > sizing.live_runs
        else ""
    )
    characteristic = sizing.operating_characteristic
    if characteristic is None:
        # Markov's inequality bounds the chance that the required share of conditions passes.
        most = (
            min(sum(c.pass_chance for c in r.conditions) / len(r.conditions) for r in sized)
            / plan.required_share
        )
        if most < _HOPELESS and sizing.live_runs_from != "need":
            odds = (
                f"even a perfect model would be found usable no more than {max(most, 0.01):.0%} of the time"
            )
            yield (
                "cannot_succeed",
                f"The plan cannot be expected to succeed with {runs}: {odds}. {remedy}".strip(),
            )
        return
    valid, last = characteristic.points[0], characteristic.points[-1]
    often = chance_in_words(cleared(valid), characteristic.studies)
    odds = f"would be found usable, with or without limitations, {often} of the time"
    if cleared(valid) < _HOPELESS:
        text = f"The plan cannot be expected to succeed with {runs}: even a perfect model {odds}. {remedy}"
        yield "cannot_succeed", text.strip()
    elif cleared(valid) < plan.power and remedy:
        yield (
            "may_not_succeed",
            f"With {runs} a perfect model {odds}, short of the plan's {percent(plan.power)}. {remedy}",
        )
    if last.where == "one_condition" and last.condition_passes > 1 - plan.power:
        yield (
            "local_error_missed",
            "An error of twice delta in one condition alone would pass there "
            f"{chance_in_words(last.condition_passes)} of the time. Replicating the live runs guards "
            "against that.",
        )


def _standing_limitations(solution: Solution) -> Iterator[tuple[str, str]]:
    plan, points = solution.runs.plan, next(iter(solution.responses.values())).prepared.conditions
    uncovered = [
        f"{label(name)} {joined(gaps, 'or')}"
        for name, factor in plan._test_factors.items()
        if (gaps := _uncovered(factor, [solution.runs.rows[name]], {point[name] for point in points}))
    ]
    best = "The best possible outcome is “usable with limitations”, since"
    if uncovered:
        yield "not_covered", f"{best} no live run covers {joined(uncovered, 'or')}."
    reasons = ["the model is tuned on the live data"] * bool(plan.model.tuned_on_live_data)
    reasons += ["the plan declares a limitation"] * bool(plan.limitations)
    if reasons:
        yield "always_limited", f"{best} {joined(reasons)}."


def _of_response(
    solution: Solution, sizing: Sizing, name: str, each: ResponseSizing
) -> Iterator[tuple[str, str]]:
    if name in solution.unsized:
        yield "unsized", f"{solution.unsized[name].problem} It is left out of these figures."
        return
    what = capitalised(label(name))
    yield from solution.experiment.populations[name].doubts
    if None in (each.live_runs_for_power, each.live_runs_to_pass):
        yield "no_feasible_size", f"{what}: {each.messages[0]}"
    short = [c.power for c in each.conditions if c.power < sizing.power]
    if short and each.live_runs_for_power and sizing.live_runs_from != "need":
        count = len(each.conditions)
        where = (
            ""
            if count == 1
            else " in every condition"
            if len(short) == count
            else f" in {len(short):,} of {count:,} conditions"
        )
        yield (
            "underpowered",
            f"{what}: the chance of detecting an error of delta is below the plan's {percent(sizing.power)}"
            f"{where} ({'at worst ' * (count > 1)}{chance_in_words(min(short))}). It takes "
            f"{counted(each.live_runs_for_power, 'live run')}{', spread evenly' * (count > 1)}.",
        )
    for aim, check in (("for power", each.power_check), ("to pass", each.pass_check)):
        if check and check.simulated is not None:
            noise = sqrt(sizing.power * (1 - sizing.power) / check.studies)
            if check.simulated < sizing.power - 3 * noise:
                yield (
                    "size_not_confirmed",
                    f"{what}: simulated studies of the size {aim} succeeded only "
                    f"{check.simulated:.0%} of the time, against {check.computed:.0%} computed. "
                    "Allow more runs.",
                )


def characteristic_notes(solution: Solution) -> Iterator[str]:
    plan, simulated = solution.runs.plan, solution.experiment.plan
    shapes = {"symmetric": "normal", "skewed": "lognormal", "binary": "binomial"}
    kinds = [response.distribution for response in simulated.responses.values()]
    yield (
        f"The simulated runs are {joined(dict.fromkeys(shapes[kind] for kind in kinds), 'or')}"
        f"{', and the responses are independent' * (len(kinds) > 1)}. The model errs only in its mean."
    )
    if "skewed" in kinds:
        yield "For a skewed response the live runs are the higher, which is the harder error to detect."
    if "binary" in kinds:
        yield "For a binary response the live share moves towards one half and beyond, as far as 0 or 1."
    if plan.looks > 1:
        yield f"The figures are for one of the plan's {plan.looks} looks, with all the runs in hand."
    pairs = [(plan.responses[name], response) for name, response in simulated.responses.items()]
    unjudged = [label(name) for name in solution.unsized]
    unjudged += ["percentile criteria"] * any(real.percentile != used.percentile for real, used in pairs)
    unjudged += ["the expected effects"] * any(real.expected_effects for real, _ in pairs)
    unjudged += ["the test of ranking"] * any("positive_correlation" in (r.methods or ()) for r, _ in pairs)
    unjudged += ["the inclusion criterion"] * (plan.inclusion != simulated.inclusion)
    if unjudged:
        yield f"The studies leave out {joined(unjudged)}, which could only make the outcome worse."
