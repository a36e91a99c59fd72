"""Fill a document's template. Nothing here knows which document it is."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.rendering import _format
from simcred.tasks.rendering._numbering import Numbering
from simcred.tasks.wording._terms import condition_name, label, number, p_equals, percent, setting

_TRAILING_SPACE = re.compile(r"(?<![ \n])[ \n]+(?=</(?:p|li|td|th|div|caption|figcaption)>)")


def _source(name: str) -> str:
    return files("simcred.templates").joinpath(*name.split("/")).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = SandboxedEnvironment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (
        _format.capital,
        _format.chance,
        _format.counted,
        _format.data_uri,
        _format.listed,
        percent,
        _format.ranges,
        _format.shorten,
        condition_name,
        number,
        p_equals,
        setting,
        label,
        with_unit,
    )
    environment.filters.update({function.__name__: function for function in filters})
    return environment


def fill(template: str, context: Mapping[str, Any]) -> str:
    """A self-contained HTML page."""
    page = _environment().get_template(template)
    first_pass = Numbering()
    page.render(context, numbering=first_pass)
    # WeasyPrint breaks a line after its first word if the text fits but its trailing space does not.
    return _TRAILING_SPACE.sub("", page.render(context, numbering=Numbering(first_pass)))
