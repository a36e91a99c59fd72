"""Fill a document's template. Nothing here knows which document it is."""

import re
import traceback
from collections.abc import Mapping
from functools import lru_cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, TemplateNotFound, TemplateSyntaxError
from jinja2.exceptions import SecurityError

from simcred._errors import Fault, PlanError
from simcred.tasks.drawing._subject import with_unit
from simcred.tasks.rendering import _format
from simcred.tasks.rendering._house import House, OwnTemplate
from simcred.tasks.rendering._numbering import Numbering
from simcred.tasks.rendering._sandbox import Sandbox
from simcred.tasks.wording._terms import (
    condition_name,
    label,
    number,
    p_equals,
    p_value,
    percent,
    setting,
    unit_suffix,
)

_BUILT_IN = "simcred/"
"""Before a template's name, this asks for the original even where the user has replaced it."""
_NAME = re.compile(r"([\w-]+/)*[\w.-]+\.(j2|css)")
_CLASS_PATH = re.compile(r"'simcred\.[\w.]+\.(\w+) object'")
_TRAILING_SPACE = re.compile(r"(?<![ \n])[ \n]+(?=</(?:p|li|td|th|div|caption|figcaption)>)")
_FILTERS = (
    *(_format.capital, _format.chance, _format.counted, _format.data_uri, _format.listed, _format.ranges),
    *(_format.sentence, _format.shorten, condition_name, label, number, p_equals, p_value, percent, setting),
    *(_format.span, unit_suffix, with_unit),
)


def _source(own: Mapping[str, OwnTemplate], name: str) -> Any:
    if template := own.get(name):
        # A style sheet is not a template: `{#` is ordinary CSS.
        text = f"{{% raw %}}{template.text}{{% endraw %}}" if name.endswith(".css") else template.text
        return text, template.location, None
    name = name.removeprefix(_BUILT_IN)
    if _NAME.fullmatch(name) and (file := files("simcred.templates").joinpath(*name.split("/"))).is_file():
        return file.read_text(encoding="utf-8")
    return None


@lru_cache(maxsize=4)
def _environment(own: tuple[OwnTemplate, ...]) -> Environment:
    environment = Sandbox(
        loader=FunctionLoader(partial(_source, {template.name: template for template in own})),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update({function.__name__: function for function in _FILTERS})
    return environment


def fill(template: str, context: Mapping[str, Any], house: House | None = None) -> str:
    """A self-contained HTML page. Raises `PlanError` if the user's own templates fail."""
    house = house or House()
    try:
        page = _environment(house.templates).get_template(template)
        first_pass = Numbering()
        page.render(context, house=house, numbering=first_pass)
        html = page.render(context, house=house, numbering=Numbering(first_pass))
    except Exception as error:
        if not house.templates:
            raise
        raise PlanError(_fault(error, house, context["plan"]._where("templates"))) from error
    # WeasyPrint breaks a line after its first word if the text fits but its trailing space does not.
    return _TRAILING_SPACE.sub("", html)


def _fault(error: Exception, house: House, key: str) -> Fault:
    """At the last line of the user's own that ran or, if there is none, at the plan's `key`."""
    own = {template.location for template in house.templates}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
    where = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else key
    if isinstance(error, SecurityError):
        remedy = "A template can show the plan and the results, but cannot reach files or Python."
        return Fault(where, f"The sandbox stopped the template: {str(error).rstrip('.')}.", remedy)
    if isinstance(error, TemplateNotFound):
        return Fault(where, f"There is no template {error.name!r}.", "Name a .j2 or .css file in the folder.")
    if isinstance(error, RecursionError):
        remedy = f"To build on the original, put {_BUILT_IN!r} before its name."
        return Fault(where, "The template extends or includes itself.", remedy)
    cause: object = error.message if isinstance(error, TemplateSyntaxError) else error
    cause = _CLASS_PATH.sub(r"\1", str(cause)).rstrip(".")
    return Fault(where, f"The template failed: {cause}.", "Correct it, or remove it.")
