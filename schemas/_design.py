"""The keys of a plan that shape its run sheets."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationError, model_validator

from simcred._errors import suggest
from simcred.schemas._base import Label, Labels, Section, SomeLabels, as_list, shorthand
from simcred.schemas._design_kinds import Kind
from simcred.schemas._factor import Factor
from simcred.schemas._yaml import Location

MAX_RUNS = 1_000_000
FAMILIES = ("main_effects", "interactions", "quadratic")
"""Words that stand for every term of a sort."""

_Finding = tuple[Location, str, str]
_Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]


class Stretch(Section):
    """Part of a continuous factor's range, without its ends."""

    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("needs `above`, `below` or both.")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError("has `above` not less than `below`. For both ends of a range, write two rules.")
        return self


def _form(value: Any) -> str:
    return "<stretch>" if isinstance(value, dict | Stretch) else "<levels>"


_Setting = Annotated[
    Annotated[Stretch, Tag("<stretch>")] | Annotated[SomeLabels, Tag("<levels>")],
    Discriminator(_form),
]
_Rule = Annotated[dict[Label, _Setting], Field(min_length=1)]


class Constraint(Section):
    """A limit on a weighted sum of continuous factors, which every run respects."""

    sum: dict[Label, float] = Field(min_length=1)
    """Each factor and its weight."""
    at_least: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs `at_least`, `at_most` or both.")
        if self.at_least is not None and self.at_most is not None and self.at_least >= self.at_most:
            raise ValueError("has `at_least` not less than `at_most`. Leave room between them.")
        if not any(self.sum.values()):
            raise ValueError("gives every factor the weight 0. Remove it, or correct the weights.")
        return self


class Design(Section):
    """What the run sheets are for, what they may cost, and what they must avoid."""

    goal: Literal["compare", "explore"] = "compare"
    """What the simulation's runs are for: to compare with live runs, or to explore the model's space."""
    live_runs: _Count | None = None
    """The budget of live runs, in all."""
    sim_runs: _Count | None = None
    """The budget of simulation runs, in all."""
    live_kind: Kind | None = None
    """The kind of live design. By default it is a factorial if the budget allows, else a smaller one."""
    live_replicates: _Count | None = None
    """How many times each point of the live design is run."""
    sim_replicates: _Count | None = None
    """How many times the simulation is run at each replicated point."""
    terms: Labels = ()
    """What to estimate besides main effects: `a * b`, `a^2`, all `interactions`, or the full `quadratic`."""
    disallowed: Annotated[tuple[_Rule, ...], shorthand(as_list, _Rule | list[_Rule])] = ()
    """Combinations that cannot be run, such as {platform: A, altitude: {above: 20}}."""
    constraints: Annotated[tuple[Constraint, ...], shorthand(as_list, Constraint | list[Constraint])] = ()
    """Limits on weighted sums of continuous factors."""
    blocks: int = Field(1, ge=1, le=100)
    """The number of days, lots or other groups of like runs among which the live runs are divided."""
    centre_points: int | None = Field(None, ge=0, le=1000)
    """Runs of a classical design that have every continuous factor at the middle of its range."""


class DesignKeys(Section):
    """Top-level keys of a plan."""

    design: Design = Design()
    """The budget of runs, and what `simcred design` needs to choose them."""


def term_factors(term: str, names: Collection[str]) -> tuple[str, ...] | None:
    """The factors that `a * b` or `a^2` multiplies; None if it names anything else."""
    term = term.strip()
    if term in names:
        return (term,)
    if term.endswith("^2") and (name := term.removesuffix("^2").strip()) in names:
        return (name, name)
    # A factor's own name may hold a star, so each one is tried as the place to split.
    for at in (at for at, letter in enumerate(term) if letter == "*"):
        if (name := term[:at].strip()) in names and (rest := term_factors(term[at + 1 :], names)):
            return (name, *rest)
    return None


def check_design(content: dict[str, Any], factors: dict[str, Factor | None]) -> Iterator[_Finding]:
    """Faults that involve other parts of the plan, as (location, problem, remedy)."""
    given = content.get("design")
    if not isinstance(given, dict):
        return
    design = Design.model_validate({key: value for key, value in given.items() if _valid(key, value)})
    for index, term in enumerate(design.terms):
        yield from _check_term(("design", "terms", index), term, factors)
    for index, rule in enumerate(design.disallowed):
        for name, setting in rule.items():
            yield from _check_setting(("design", "disallowed", index, name), name, setting, factors)
    for index, constraint in enumerate(design.constraints):
        for name in constraint.sum:
            at = ("design", "constraints", index, "sum", name)
            if name not in factors:
                yield at, "is not a factor of this plan.", suggest(name, factors)
            elif (factor := factors[name]) and factor.levels:
                yield at, "has levels, which cannot be summed.", "Rule its levels out under `disallowed`."
    if design.centre_points and all(factor and (factor.levels or factor.bins) for factor in factors.values()):
        problem = "needs a continuous factor without bins, and the plan has none."
        yield ("design", "centre_points"), problem, "Remove it, or use `live_replicates`."


def _valid(key: str, value: Any) -> bool:
    try:
        Design.model_validate({key: value})
    except ValidationError:
        return False
    return True


def _check_term(at: Location, term: str, factors: dict[str, Factor | None]) -> Iterator[_Finding]:
    if term in FAMILIES:
        return
    names = term_factors(term, factors)
    if names is None:
        pieces = [piece.strip().removesuffix("^2").strip() for piece in term.split("*")]
        unknown = next((piece for piece in pieces if piece not in factors), term)
        forms = f"A term is `a * b`, `a^2`, {' or '.join(FAMILIES[1:])}."
        yield (
            at,
            f"has {term!r}, in which {unknown!r} is not a factor.",
            f"{suggest(unknown, factors)} {forms}",
        )
        return
    for name in dict.fromkeys(names):
        if names.count(name) > 2:
            yield at, f"has {term!r}, a power above the square.", "Remove it."
        elif names.count(name) == 2 and (factor := factors[name]) and (factor.levels or factor.bins):
            yield (
                at,
                f"squares {name!r}, which has levels or bins.",
                "Remove it: each has its own effect already.",
            )


def _check_setting(
    at: Location, name: str, setting: Stretch | tuple[str, ...], factors: dict[str, Factor | None]
) -> Iterator[_Finding]:
    if name not in factors:
        yield at, "is not a factor of this plan.", suggest(name, factors)
    elif (factor := factors[name]) is None:
        return
    elif not isinstance(setting, Stretch):
        if factor.levels is None:
            yield (
                at,
                "is continuous.",
                "Give the stretch to avoid, such as {above: 20} or {above: 5, below: 8}.",
            )
        for level in setting if factor.levels else ():
            if factor.levels and level not in factor.levels:
                yield at, f"has {level!r}, which the factor does not declare.", suggest(level, factor.levels)
    elif factor.range is None:
        yield at, "has levels, which have no `above` or `below`.", "List the levels to avoid."
    elif (setting.above is not None and setting.above >= factor.range[1]) or (
        setting.below is not None and setting.below <= factor.range[0]
    ):
        problem = f"lies outside the factor's range, {factor.range[0]:g} to {factor.range[1]:g}."
        yield at, problem, "Correct it, or remove the rule."
