"""Errors that the user can put right. The command line exits with status 2 on any of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong: where (file and line or row), what was found, and what to do."""

    where: str
    problem: str
    remedy: str = ""

    def __str__(self) -> str:
        text = f"{self.problem} {self.remedy}".strip()
        return f"{self.where}: {text}" if self.where else text


class InputError(ValueError):
    """The plan, the data or an argument is wrong. The message lists every fault found, one to a line."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self._faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self._faults))


class PlanError(InputError):
    """The plan is wrong, or asks for something that the data cannot give."""


class DataError(InputError):
    """The data cannot be read, or do not fit the plan."""


def suggest(found: str, valid: Iterable[str], *, most: int = 30) -> str:
    """A remedy for an unknown name: the nearest valid one, or else the list of them."""
    by_folded = {name.casefold(): name for name in valid}
    if nearest := get_close_matches(found.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "There are none to choose from."
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Use one of: {', '.join(names[:most])}{more}."
