"""The keys of a plan that concern the simulation on its own."""

from collections.abc import Collection, Iterator
from typing import Any

from simcred._errors import suggest
from simcred.schemas._base import Section
from simcred.schemas._factor import Factor
from simcred.schemas._yaml import Location

_Finding = tuple[Location, str, str]


class ExplorationKeys(Section):
    """Top-level keys of a plan."""


def term_factors(term: str, factors: Collection[str]) -> tuple[str, ...]:
    """The names in a key of `expected_effects`: a factor, or an interaction written `a:b`."""
    return (term,) if term in factors else tuple(part.strip() for part in term.split(":"))


def check_exploration(content: dict[str, Any], factors: dict[str, Factor | None]) -> Iterator[_Finding]:
    """Faults that involve other parts of the plan, as (location, problem, remedy)."""
    for name, response in _mapping(content.get("responses")).items():
        yield from _check_effects(("responses", name, "expected_effects"), _mapping(response), factors)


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
