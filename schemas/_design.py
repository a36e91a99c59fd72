"""The keys of a plan that shape its run sheets."""

from collections.abc import Iterator
from typing import Any

from simcred.schemas._base import Section
from simcred.schemas._factor import Factor
from simcred.schemas._yaml import Location


class DesignKeys(Section):
    """Top-level keys of a plan."""


def check_design(
    content: dict[str, Any], factors: dict[str, Factor | None]
) -> Iterator[tuple[Location, str, str]]:
    """Faults that involve other parts of the plan, as (location, problem, remedy)."""
    yield from ()
