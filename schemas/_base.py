"""What every part of a plan shares."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints


class Section(BaseModel):
    """A mapping in a plan. Scalars arrive as the text that was typed; each field's type converts its own."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


def _unchanged(value: Any) -> Any:
    return value


def shorthand(expand: Callable[[Any], Any], accepts: Any) -> BeforeValidator:
    """Let a field be written in a shorter form; `accepts` is what the JSON Schema allows for it."""
    return BeforeValidator(expand, json_schema_input_type=accepts)


def as_list(value: Any) -> Any:
    """One item where a list is expected stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
# An editor's YAML parser sees 2.1 as a number and Yes as a boolean; simcred keeps both as typed.
Label = Annotated[Text, shorthand(_unchanged, str | float | bool)]
Labels = Annotated[tuple[Label, ...], shorthand(as_list, Label | list[Label])]
SomeLabels = Annotated[Labels, Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
