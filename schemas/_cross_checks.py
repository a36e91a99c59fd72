"""Rules that tie one part of a plan to another.

They run on whichever parts are valid in themselves, so that one fault does not hide the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from simcred._errors import suggest
from simcred.methods._registry import METHODS, REFUSED
from simcred.schemas._design import check_design
from simcred.schemas._exploration import check_exploration
from simcred.schemas._factor import Factor, as_number
from simcred.schemas._narrative import check_narrative
from simcred.schemas._response import Response
from simcred.schemas._source import Data, Source, SummaryColumns
from simcred.schemas._yaml import Location

Finding = tuple[Location, str, str]
_S = TypeVar("_S", bound=BaseModel)

_CONTINUOUS = ("symmetric", "skewed")
_ONLY_FOR = {
    "success": ("binary",),
    "classes": ("categorical",),
    "known_sd": ("symmetric",),
    "live_is_mean": ("symmetric",),
    "spread_ratio": _CONTINUOUS,
    "population": _CONTINUOUS,
    "coordinates": _CONTINUOUS,
    "percentile": _CONTINUOUS,
    "tail": _CONTINUOUS,
    "quantile": _CONTINUOUS,
    "transform": _CONTINUOUS,
    "batch_size": _CONTINUOUS,
}


@dataclass(frozen=True)
class _Parts:
    """Every declared name, with None for a part that is invalid in itself."""

    factors: dict[str, Factor | None]
    responses: dict[str, Response | None]
    data: Data | None


def cross_check(content: dict[str, Any], faulty: list[Location]) -> list[Finding]:
    """`faulty` locates the faults already found; a check that depends on one of them is skipped."""
    parts = _Parts(
        _each(Factor, content.get("factors")),
        _each(Response, content.get("responses")),
        _valid(Data, content.get("data", {})),
    )
    names_known = not any(at in (("factors",), ("responses",)) for at in faulty)
    found = list(_check_structure(content.get("structure"), parts)) if names_known else []
    for name, response in parts.responses.items():
        if name in parts.factors:
            found.append((("responses", name), "is also the name of a factor.", "Rename one of them."))
        if response:
            found += _check_response(("responses", name), response)
            found += _check_methods(("responses", name, "methods"), response)
        if response and names_known:
            found += _check_delta(("responses", name, "delta"), response, parts.factors)
    if parts.data and names_known:
        found += _check_data(parts.data, parts)
    if names_known:
        found += [*check_design(content, parts.factors), *check_exploration(content, parts.factors)]
        found += check_narrative(content, parts.responses)
    return found


def _valid(section: type[_S], content: Any) -> _S | None:
    if isinstance(content, dict):
        content = {key: value for key, value in content.items() if key in section.model_fields}
    try:
        return section.model_validate(content)
    except ValidationError:
        return None


def _each(section: type[_S], content: Any) -> dict[str, _S | None]:
    items = content.items() if isinstance(content, dict) else ()
    return {name.strip(): _valid(section, item) for name, item in items}


def _check_structure(structure: Any, parts: _Parts) -> Iterator[Finding]:
    has_factors = any(factor is None or factor.role == "test" for factor in parts.factors.values())
    if structure == "designed" and not has_factors:
        yield ("structure",), "is 'designed', but the plan has no factors.", "Declare the design's factors."
    if structure == "univariate" and has_factors:
        yield ("structure",), "is 'univariate', but the plan has factors.", "Use 'distributed' or 'designed'."
    if structure == "trace" and parts.data and not parts.data.match_by:
        yield ("structure",), "is 'trace', which needs matched runs.", "Add `match_by` under `data`."


def _check_response(at: Location, response: Response) -> Iterator[Finding]:
    for key, distributions in _ONLY_FOR.items():
        if (
            getattr(response, key) != Response.model_fields[key].default
            and response.distribution not in distributions
        ):
            yield (*at, key), f"is only for a {' or '.join(distributions)} response.", "Remove it."
    if response.distribution == "categorical" and not response.classes:
        yield at, "is categorical but lists no classes.", "Add `classes: [A, B, C]`."
    if response.classes and len(set(response.classes)) < len(response.classes):
        yield (*at, "classes"), "lists a class twice.", "Remove one."
    if response.coordinates and len(set(response.coordinates)) < 2:
        yield (*at, "coordinates"), "names one column twice.", "Name the two axes of the plane."
    for key in ("percentile", "coordinates"):
        if response.batch_size and getattr(response, key):
            yield (*at, key), "is about single runs, which `batch_size` averages away.", "Remove one of them."


def _check_methods(at: Location, response: Response) -> Iterator[Finding]:
    for index, name in enumerate(response.methods or ()):
        if name in REFUSED:
            yield (*at, index), f"asks for {name!r}, which simcred refuses.", REFUSED[name]
        elif name not in METHODS:
            yield (*at, index), f"has the unknown method {name!r}.", suggest(name, METHODS, most=len(METHODS))
        elif response.distribution not in METHODS[name].distributions:
            fitting = [
                key for key, method in METHODS.items() if response.distribution in method.distributions
            ]
            problem = f"has {name!r}, which does not apply to a {response.distribution} response."
            yield (*at, index), problem, f"These do: {', '.join(fitting)}."
        elif METHODS[name].run is None and not response.expected_effects:
            yield (*at, index), f"has {name!r}, but the response states none.", "Add `expected_effects`."
        elif name in (response.methods or ())[:index]:
            yield (*at, index), f"lists {name!r} twice.", "Remove one."


def _check_delta(at: Location, response: Response, factors: dict[str, Factor | None]) -> Iterator[Finding]:
    found: list[Finding] = []
    for index, rule in enumerate(response.delta):
        if not response._continuous and rule.value.size >= (100 if rule.value.percent else 1):
            problem = (
                f"is {rule.value}, but the delta of a {response.distribution} response is a probability."
            )
            found.append(((*at, index), problem, "Write ten points as 0.1 or 10%."))
        if any(not earlier.when for earlier in response.delta[:index]):
            problem = "has a rule that never applies: an earlier one has no `when`."
            found.append(((*at, index), problem, "Put the rule without `when` last."))
        for name, values in rule.when.items():
            found += _check_when((*at, index, "when", name), name, values, factors)
    yield from found
    named = {name: factors.get(name) for rule in response.delta for name in rule.when}
    if found or not all(rule.when for rule in response.delta):
        return
    choices = [factor.levels or factor._bin_labels() if factor else () for factor in named.values()]
    # The settings of an unbinned continuous factor are known only with the data, and are checked then.
    for levels in islice(product(*choices), 100_000):
        condition = dict(zip(named, levels, strict=True))
        if not any(all(condition[k] in v for k, v in rule.when.items()) for rule in response.delta):
            shown = ", ".join(f"{name} = {level}" for name, level in condition.items())
            yield at, f"has no rule for {shown}.", "End the list with a rule that has only `value`."
            return


def _check_when(
    at: Location, name: str, values: tuple[str, ...], factors: dict[str, Factor | None]
) -> Iterator[Finding]:
    if name not in factors:
        yield at, "is not a factor of this plan.", suggest(name, factors)
        return
    factor = factors[name]
    if factor is None:
        return
    if factor.role == "calibration":
        yield at, "is a calibration factor, which forms no conditions.", "Remove it from the rule."
        return
    for value in values:
        if labels := factor.levels or factor._bin_labels():
            if value not in labels:
                yield at, f"has {value!r}, which the factor does not declare.", suggest(value, labels)
        elif factor.range and (
            (x := as_number(value)) is None or not factor.range[0] <= x <= factor.range[1]
        ):
            yield at, f"has {value!r}.", "Give a setting within the factor's range."


def _check_data(data: Data, parts: _Parts) -> Iterator[Finding]:
    if "row" in data.match_by and len(data.match_by) > 1:
        yield ("data", "match_by"), "mixes `row` with key columns.", "Match by position or by keys."
    for key in set(data.match_by) & set(parts.responses):
        yield ("data", "match_by"), f"has the response {key!r} as a key.", "Use columns that identify a run."
    for side, source in (("live", data.live), ("sim", data.sim)):
        if source:
            yield from _check_columns(("data", side, "columns"), source, data, parts)


def _check_columns(at: Location, source: Source, data: Data, parts: _Parts) -> Iterator[Finding]:
    axes = [axis for each in parts.responses.values() if each for axis in each.coordinates or ()]
    names = [*parts.factors, *parts.responses, *data._match_keys, *axes, *source.where]
    for name, column in source.columns.items():
        response = parts.responses.get(name)
        if name not in names and all(parts.responses.values()):
            remedy = f"Write `plan name: header in the file`. {suggest(name, names)}"
            yield (*at, name), "is not a factor, response or key of this plan.", remedy
        elif isinstance(column, SummaryColumns):
            if name not in parts.responses or (response and response.distribution != "symmetric"):
                problem = "gives summary statistics, which suit only a symmetric response."
                yield (*at, name), problem, "Give the runs themselves."
        elif name not in parts.responses and len(column) > 1:
            yield (*at, name), "lists several columns, which only a response can have.", "Name one column."
