"""The keys of a plan that concern the simulation on its own."""

from collections.abc import Collection, Iterator
from math import isfinite
from typing import Any

from pydantic import ValidationError

from simcred._errors import suggest
from simcred.schemas._base import Section
from simcred.schemas._exploration_keys import Explore, Input
from simcred.schemas._factor import Factor, as_number
from simcred.schemas._yaml import Location

_Finding = tuple[Location, str, str]


class ExplorationKeys(Section):
    """Top-level keys of a plan."""

    explore: Explore = Explore()


def term_factors(term: str, factors: Collection[str]) -> tuple[str, ...]:
    """The names in a key of `expected_effects`: a factor, or an interaction written `a:b`."""
    return (term,) if term in factors else tuple(part.strip() for part in term.split(":"))


def check_exploration(content: dict[str, Any], factors: dict[str, Factor | None]) -> Iterator[_Finding]:
    """Faults that involve other parts of the plan, as (location, problem, remedy)."""
    responses = _mapping(content.get("responses"))
    for name, response in responses.items():
        yield from _check_effects(("responses", name, "expected_effects"), _mapping(response), factors)
    try:
        explore = Explore.model_validate(content.get("explore", {}))
    except ValidationError:
        return
    kinds = {name.strip(): _mapping(each).get("distribution") for name, each in responses.items()}
    yield from _check_responses(explore, kinds)
    for name, stated in explore.risk.inputs.items() if explore.risk else ():
        at = ("explore", "risk", "inputs", name)
        if name not in factors:
            yield at, "is not a factor of this plan.", suggest(name, factors)
        elif factor := factors[name]:
            yield from _check_input(at, stated, factor)
    for name, system in explore.systems.items():
        for part, component in system.components.items():
            if component.fixed is not None and not _finite(component.fixed):
                yield (
                    ("explore", "systems", name, "components", part),
                    "is not fixed at a number.",
                    "Give one.",
                )
    if explore.screening:
        yield from _check_screened(factors)


def _mapping(content: Any) -> dict[str, Any]:
    return content if isinstance(content, dict) else {}


def _check_effects(at: Location, response: dict[str, Any], factors: Collection[str]) -> Iterator[_Finding]:
    expected = _mapping(response.get("expected_effects"))
    if expected and response.get("distribution") == "categorical":
        yield at, "needs a response that can rise or fall, not a categorical one.", "Remove it."
    seen = set()
    for term in expected:
        names = term_factors(term.strip(), factors)
        if unknown := [name for name in names if name not in factors]:
            remedy = f"{suggest(unknown[0], factors)} Write an interaction as `a:b`."
            yield (*at, term), f"names {unknown[0]!r}, which is not a factor of this plan.", remedy
        elif len(names) > 2 or len(set(names)) < len(names):
            yield (*at, term), "is not an interaction of two different factors.", "Write it as `a:b`."
        elif frozenset(names) in seen:
            yield (*at, term), "repeats an earlier term.", "Remove one."
        seen.add(frozenset(names))


def _check_responses(explore: Explore, kinds: dict[str, Any]) -> Iterator[_Finding]:
    """Every mention of a response, and the distributions that make no sense there."""
    mentions: list[tuple[Location, str, tuple[str, ...]]] = []
    mentions += [(("precision", name), name, ()) for name in explore.precision]
    if explore.risk:
        mentions += [(("risk", "thresholds", name), name, ("binary",)) for name in explore.risk.thresholds]
    if explore.screening:
        mentions.append((("screening", "response"), explore.screening.response, ("binary",)))
    for name, system in explore.systems.items():
        parts = {part: each.response for part, each in system.components.items() if each.response}
        mentions += [(("systems", name, "components", part), each, ()) for part, each in parts.items()]
    for at, name, unfit in mentions:
        if name not in kinds:
            yield ("explore", *at), f"names {name!r}, which is not a response.", suggest(name, kinds)
        elif kinds[name] in ("categorical", *unfit):
            yield ("explore", *at), f"does not apply to a {kinds[name]} response.", "Remove it."
    for name, precision in explore.precision.items():
        if kinds.get(name) == "binary" and precision >= 1:
            yield (
                ("explore", "precision", name),
                f"is {precision:g}, not a probability.",
                "Write five points as 0.05.",
            )


def _finite(text: str) -> bool:
    return (value := as_number(text)) is not None and isfinite(value)


def _check_input(at: Location, stated: Input, factor: Factor) -> Iterator[_Finding]:
    if factor.levels:
        if stated.fixed is None and stated.shares is None:
            yield at, "is a factor with levels.", "Give it `shares` or `fixed`."
        for level in stated.shares or ([stated.fixed] if stated.fixed else []):
            if level not in factor.levels:
                yield at, f"has {level!r}, which the factor does not declare.", suggest(level, factor.levels)
        return
    assert factor.range
    low, high = factor.range
    if stated.shares is not None or (stated.fixed is not None and not _finite(stated.fixed)):
        yield at, "is a continuous factor.", "Give it a distribution of numbers, or fix it at a number."
        return
    centred = stated.normal or stated.lognormal
    values = (
        (centred.mean,) if centred else stated.uniform or stated.triangular or (float(stated.fixed or 0),)
    )
    if beyond := [value for value in values if not low <= value <= high]:
        problem = f"has {beyond[0]:g}, outside the factor's range of {low:g} to {high:g}."
        yield at, problem, "Change one of them."


def _check_screened(factors: dict[str, Factor | None]) -> Iterator[_Finding]:
    at = ("explore", "screening")
    if len(factors) < 2:
        yield at, "needs at least two factors to choose among.", "Declare them under `factors`."
    for name, factor in factors.items():
        if factor and factor.levels and len(factor.levels) != 2:
            problem = f"sets each factor low or high, but {name!r} does not have two levels."
            yield at, problem, "While screening, list only the two that should differ most."
