"""Reading the JSON files that simcred stores. Each says which version of its format it is in."""

import json
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from simcred._errors import Fault, InputError


class Stored(BaseModel):
    """Unknown keys are ignored: a later release may add some without changing the format's version."""

    model_config = ConfigDict(frozen=True, extra="ignore")


_Model = TypeVar("_Model", bound=BaseModel)


class DamagedError(ValueError):
    """A stored file is not as simcred wrote it. The message completes "The file ..."."""


def parse_stored(model: type[_Model], content: bytes, *, newest: int, where: str) -> _Model:
    """Raises `InputError` for a format later than `newest`, and `DamagedError` for any other fault."""
    try:
        found = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise DamagedError("is not valid JSON") from error
    version = found.get("format") if isinstance(found, dict) else None
    if not isinstance(version, int):
        raise DamagedError("states no format")
    if version > newest:
        problem = (
            f"This file is in format {version}, which is newer: this simcred reads up to format {newest}."
        )
        raise InputError(Fault(where, problem, "Upgrade simcred."))
    try:
        return model.model_validate(found)
    except ValidationError as error:
        raise DamagedError(f"is wrong at {'.'.join(map(str, error.errors()[0]['loc']))}") from error
