"""The columns that a plan wants from a file, and which headers answer to them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from simcred.schemas._plan import Plan
from simcred.schemas._source import Source, SummaryColumns
from simcred.schemas._table import Role, Rule, rule_for
from simcred.tasks._dataset import Side
from simcred.tasks.reading._spelling import fold, natural
from simcred.tasks.reading._units import known_unit, same_unit, split_header


@dataclass(frozen=True)
class Wanted:
    """One column or, where `header` is a pattern, several replicates."""

    role: Role
    name: str
    """The plan's name for it, as `columns` has it."""
    header: str
    rule: Rule
    response: str | None = None
    unit: str | None = None
    required: bool = True


@dataclass(frozen=True)
class Request:
    """What to read for one side."""

    side: Side
    source: Source
    wanted: tuple[Wanted, ...]

    @property
    def key(self) -> str:
        return f"`data.{self.side}`"

    def locate(self, headers: Sequence[str]) -> list[list[int]]:
        """For each wanted column, the positions of the headers that fit it best."""
        named = {want.header for want in self.wanted}
        places = [_fitting(want, headers, named) for want in self.wanted]
        taken = {position for place in places for position in place}
        for want, place in zip(self.wanted, places, strict=True):
            if not place and "*" in want.header:
                pattern = fold(want.header).replace("[", "[[]").replace("?", "[?]")
                fits = [i for i, h in enumerate(headers) if h and fnmatchcase(fold(h), pattern)]
                place += sorted(set(fits) - taken, key=lambda i: (natural(fold(headers[i])), i))
        return places

    def score(self, headers: Sequence[str]) -> tuple[bool, int]:
        """Whether a row has every required header, and how many wanted ones it has."""
        pairs = list(zip(self.wanted, self.locate(headers), strict=True))
        return all(place or not want.required for want, place in pairs), sum(bool(p) for _, p in pairs)


def _loose(header: str) -> str:
    """Also without the dots that R puts for spaces, hyphens, and a comment sign in front."""
    return fold(re.sub(r"(?<=\w)[.-](?=[^\W\d])", " ", header.lstrip("#%!/ ")))


def _fitting(want: Wanted, headers: Sequence[str], named: set[str]) -> list[int]:
    if exact := [position for position, header in enumerate(headers) if header == want.header]:
        return exact

    def without_unit(header: str) -> str:
        name, unit = split_header(header)
        return _loose(name) if unit and (known_unit(unit) or same_unit(unit, want.unit or "")) else ""

    spellings: tuple[Callable[[str], str], ...] = (fold, _loose, without_unit)
    for spelling, target in zip(spellings, (fold(want.header), *[_loose(want.header)] * 2), strict=True):
        found = [i for i, h in enumerate(headers) if h and h not in named and spelling(h) == target]
        if found and target:
            return found
    return []


def make_request(plan: Plan, side: Side, source: Source) -> Request:
    return Request(side, source, tuple(_wanted(plan, side, source)))


def _wanted(plan: Plan, side: Side, source: Source) -> Iterator[Wanted]:
    def headers(name: str) -> tuple[str, ...]:
        mapped = source.columns.get(name, (name,))
        return (name,) if isinstance(mapped, SummaryColumns) else mapped

    keys = plan.data._match_keys
    for name, factor in (plan.factors if side == "sim" else plan._test_factors).items():
        from_live = side == "sim" and plan.data.match_by and factor.role == "test"
        required = not from_live or name in keys or name in source.columns
        rule = rule_for(plan, "factor", name, simulated=side == "sim")
        yield Wanted("factor", name, headers(name)[0], rule, None, factor.unit, required)
    for name in keys:
        if name not in plan._test_factors:
            yield Wanted("key", name, headers(name)[0], rule_for(plan, "key", name))
    for name, values in source.where.items():
        yield Wanted("where", name, headers(name)[0], Rule("label", labels=values, role="where"))
    for name, response in plan.responses.items():
        mapped = source.columns.get(name)
        parts: list[tuple[Role, str, str]]
        if isinstance(mapped, SummaryColumns):
            parts = [("mean", name, mapped.mean), ("sd", name, mapped.sd), ("n", name, mapped.n)]
        elif response.coordinates:
            parts = [("axis", axis, headers(axis)[0]) for axis in response.coordinates]
        else:
            parts = [("value", name, header) for header in headers(name)]
        for role, key, header in parts:
            unit = None if role == "n" else response.unit
            yield Wanted(role, key, header, rule_for(plan, role, name), name, unit)
