"""From a YAML file to a plan, with every fault reported at once."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from simcred._errors import Fault, PlanError, suggest
from simcred.methods._registry import METHODS
from simcred.schemas._cross_checks import cross_check
from simcred.schemas._plan import PLAN_VERSION, Plan
from simcred.schemas._yaml import Document, Location, read_document

_EXPECTED = {
    "float_parsing": "a number, with a decimal point and no unit",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text, in quotes if it holds ':' or brackets",
    "string_too_short": "some text",
    "tuple_type": "a list in brackets, such as [A, B]",
    "dict_type": "keys and values, such as {{key: value}}",
    "model_type": "keys and values, such as {{key: value}}",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of at least {ge:g}",
    "less_than": "a number below {lt:g}",
    "less_than_equal": "a number of at most {le:g}",
    "too_short": "at least {min_length} of them",
    "too_long": "at most {max_length} of them",
}


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read and check a plan, without opening its data.

    Raises `PlanError`, which gives the line and a remedy for every fault.
    """
    document = read_document(Path(path))
    _require_known_version(document)
    found: list[tuple[Location, str, str]] = []
    try:
        plan = Plan.model_validate(document.content)
    except ValidationError as error:
        details = _root_causes(error.errors())
        found = [fault for detail in details for fault in _explain(detail)]
        found += cross_check(document.content, [_location(detail) for detail in details])
    else:
        found = cross_check(document.content, [])
    if found or document.faults:
        found.sort(key=lambda fault: document.line(fault[0]))
        faults = [Fault(document.where(at), f"{_dotted(at)} {problem}", fix) for at, problem, fix in found]
        raise PlanError(*document.faults, *faults)
    plan._document = document
    return plan


def plan_json_schema() -> dict[str, Any]:
    """The JSON Schema that lets an editor complete and check a plan."""
    schema = Plan.model_json_schema()
    name = {"enum": ["auto", *METHODS]}
    methods = schema["$defs"]["Response"]["properties"]["methods"]
    methods["anyOf"] = [name, {"type": "array", "items": name}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _require_known_version(document: Document) -> None:
    if not isinstance(document.content, dict):
        remedy = "A plan has keys such as `title:` and `responses:`. `simcred init DIR` writes an example."
        raise PlanError(Fault(document.where(()), "This file holds no plan.", remedy))
    version = str(document.content.get("version"))
    if version.isdecimal() and float(version) > PLAN_VERSION:
        problem = f"The plan's format is version {version}; this simcred reads up to version {PLAN_VERSION}."
        raise PlanError(Fault(document.where(("version",)), problem, "Upgrade simcred."))


def _location(detail: ErrorDetails) -> Location:
    """Where the fault is, without the tags that pydantic adds for a union's branch."""
    return tuple(part for part in detail["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part)))


def _root_causes(details: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop "too few items" where the items are there but are themselves at fault."""
    enclosing = {detail["loc"][:size] for detail in details for size in range(len(detail["loc"]))}
    return [detail for detail in details if detail["type"] != "too_short" or detail["loc"] not in enclosing]


def _dotted(location: Location) -> str:
    return "`" + ".".join(part for part in location if isinstance(part, str)) + "`"


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _section_at(location: Location) -> type[BaseModel]:
    """The model whose keys are valid at a location."""
    section: type[BaseModel] = Plan
    parts = iter(part for part in location if isinstance(part, str))
    for part in parts:
        if field := section.model_fields.get(part):
            section = next(_sections(field.annotation), section)
            if get_origin(field.annotation) is dict:
                next(parts, None)
    return section


def _explain(detail: ErrorDetails) -> list[tuple[Location, str, str]]:
    location, kind, value, context = _location(detail), detail["type"], detail["input"], detail.get("ctx", {})
    keys = _section_at(location[:-1]).model_fields
    field = keys.get(str(location[-1])) if location else None
    if value is None and field and field.is_required():
        return [(location, "is empty.", f"Fill it in. {field.description or ''}".strip())]
    if kind == "value_error":
        return [(location, line, "") for line in str(context["error"]).splitlines()]
    if kind == "extra_forbidden":
        return [(location, "is not a key that a plan can have here.", suggest(str(location[-1]), keys))]
    if kind == "missing" and isinstance(location[-1], int):
        return [(location, f"is {value!r}.", "Give two values, such as [5, 30].")]
    if kind == "missing":
        return [(location, "is required.", f"Add it. {field.description or '' if field else ''}".strip())]
    problem = "is empty." if value in (None, "", [], {}) else f"is {str(value)[:60]!r}."
    if kind == "literal_error":
        return [(location, problem, suggest(str(value), re.findall(r"'([^']*)'", context["expected"])))]
    expected = _EXPECTED.get(kind)
    return [(location, problem, f"Give {expected.format(**context)}." if expected else f"{detail['msg']}.")]
