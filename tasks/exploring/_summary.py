"""The findings in sentences, for the document's first page and the terminal."""

from collections import Counter
from collections.abc import Iterable

from simcred.schemas._exploration_results import Agreement, Exploration, ResponseExploration, ScreeningResults
from simcred.schemas._plan import Plan
from simcred.tasks.exploring._screening import NEXT_RUNS
from simcred.tasks.exploring._words import amount, chance_of, with_unit
from simcred.tasks.wording._terms import capitalised, condition_name, counted, joined, label, number

_AGREEMENT: dict[Agreement, str] = {
    "agrees": "borne out",
    "contradicts": "contradicted",
    "unclear": "unclear",
}


def _named(factors: Iterable[str], most: int = 8) -> str:
    return joined(map(label, factors), most=most)


def shown_responses(results: Exploration) -> dict[str, ResponseExploration]:
    """A screening's own runs are too few to say anything else."""
    return {
        name: found for name, found in results.responses.items() if found.emulator or not results.screening
    }


def findings(plan: Plan, results: Exploration) -> list[tuple[str, list[tuple[str, str]]]]:
    """Titles, each with its topics and their sentences."""
    blocks = [("Screening", _screening(plan, results.screening))] if results.screening else []
    for name, found in shown_responses(results).items():
        runs = f"{counted(found.n_runs, 'run')} at {counted(found.n_settings, 'setting')}"
        blocks.append((f"{capitalised(label(name))}: {runs}", _response(plan, name, found)))
    systems = []
    for name, system in results.systems.items():
        if sampled := system.monte_carlo:
            unit = plan.explore.systems[name].unit
            text = (
                f"Mean {with_unit(number(sampled.mean), unit)}, standard deviation "
                f"{with_unit(number(sampled.sd), unit)}."
            )
            systems.append(
                (
                    capitalised(label(name)),
                    f"{text} {chance_of(system.chance, unit)}" if system.chance else text,
                )
            )
    return [*blocks, ("Systems of models", systems)] if systems else blocks


def _response(plan: Plan, name: str, found: ResponseExploration) -> list[tuple[str, str]]:
    lines = []
    for importance in ("important", "undetermined", "negligible"):
        if factors := [factor for factor, effect in found.factors.items() if effect.importance == importance]:
            order = ", in that order" if importance == "important" and len(factors) > 1 else ""
            lines.append((f"{importance.capitalize()} factors", f"{capitalised(_named(factors))}{order}."))
    if found.expected_effects:
        counts = Counter(effect.verdict for effect in found.expected_effects.values())
        tally = joined(f"{counts[key]} {word}" for key, word in _AGREEMENT.items() if counts[key])
        lines.append(("Expected effects", f"{tally}."))
    if (variation := found.variation) and found.distribution != "binary":
        noise = amount(plan, name, variation.noise_sd, signed=False)
        share = f", which is {_share(variation.noise_share)} of the variance" if found.n_settings > 1 else ""
        lines.append(("Noise", f"One run has a standard deviation of {noise}{share}."))
    if (emulator := found.emulator) and emulator.candidates:
        error = next(each.held_out_rmse for each in emulator.candidates if each.name == emulator.name)
        size = amount(plan, name, error, signed=False)
        noisy = "" if found.deterministic else ", noise included"
        lines.append(("Emulator", f"{capitalised(emulator.name)}, with a held-out error of {size}{noisy}."))
    if risk := found.risk:
        low, high = (number(risk.outcome.percentiles[key]) for key in ("5", "95"))
        text = f"Nine outcomes in ten lie between {low} and {with_unit(high, found.unit)}."
        if found.distribution == "binary":
            text = f"The chance of success is {risk.outcome.mean:.0%}."
        lines.append(("Risk", f"{text} {chance_of(risk.chance, found.unit)}" if risk.chance else text))
    if sentences := advice_sentences(plan, name, found, brief=True):
        lines.append(("For the live test", " ".join(sentences)))
    return lines


def _share(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{number(100 * share, 2)}%"


def advice_sentences(plan: Plan, name: str, found: ResponseExploration, *, brief: bool = False) -> list[str]:
    advice, sentences = found.advice, []
    terms = [term.factors for term in found.second_order_terms if set(term.factors) <= set(advice.vary)]
    if advice.vary:
        sentences.append(f"Vary {_named(advice.vary, 20)}.")
    if curved := [factors[0] for factors in terms if len(factors) == 1]:
        sentences.append(f"Use three or more settings of {_named(curved)}: the response curves.")
    if pairs := [" with ".join(map(label, factors)) for factors in terms if len(factors) == 2]:
        sentences.append(f"Cross {joined(pairs, most=5)}, so that the test can see how they interact.")
    if advice.undecided:
        sentences.append(
            f"Keep {_named(advice.undecided)} for now: these runs give no ground for dropping "
            f"{_them(advice.undecided)}."
        )
    if advice.drop:
        sentences.append(
            f"The design could drop {_named(advice.drop, 20)}. Record {_them(advice.drop)} all the same, "
            "since the simulation may be wrong to ignore a factor."
        )
    if advice.measure:
        sentences.append(f"Measure {_named(advice.measure)} if you can, rather than assume a value.")
    if advice.least_sure and len(plan._test_factors) <= 8 and not brief:
        doubt = advice.least_sure[0]
        margin = amount(plan, name, doubt.margin, signed=False)
        beyond = ", outside the simulated region" if doubt.extrapolated else ""
        sentences.append(
            f"The emulator is least sure (±{margin}) at {condition_name(doubt.factors)}{beyond}."
        )
    return sentences


def _them(factors: list[str]) -> str:
    return "it" if len(factors) == 1 else "them"


def _screening(plan: Plan, found: ScreeningResults) -> list[tuple[str, str]]:
    runs, total = counted(found.runs_used, "run"), len(plan.factors)
    state = f"Finished after {runs}" if found.finished else f"Under way, after {runs}"
    state = (
        f"{state}: {len(found.unimportant)} of {total} factors are dismissed."
        if found.runs_used
        else "Not yet begun."
    )
    lines = [("Progress", state)]
    if found.important:
        lines.append(("Important factors", f"{_named(found.important, 20)}."))
    if found.borderline:
        lines.append(("Too close to call", f"{_named(found.borderline)}."))
    if not found.finished:
        runs = counted(found.next_runs, "run")
        lines.append(
            ("Next", f"Make the {runs} in {NEXT_RUNS}, add them to the simulated data, and explore again.")
        )
    return lines
