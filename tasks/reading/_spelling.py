"""When two spellings are the same word, and how cells and rows are shown in messages."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

BLANK_WORDS = frozenset({"na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none"})
"""Spellings of an empty value, unless the plan declares them as a level or class."""

CENSORED = (
    r"^[(\[]?([<>≤≥]|no[nt]?[- ]?detect|n\.?d\.?$|b[dq]l|lo[dq]$|below|above|over|under|time[d ]*out)|\d\+$"
)
"""The usual ways to say that a value lay beyond what could be measured."""

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
)
_GAP = re.compile(r"(?<![\d\s_])[\s_]+|[\s_]+(?![\d\s_])")
_GUARD = re.compile(r"(^|[;\t\r\n])'(?=[\s\"]*[=+\-@])")
"""The apostrophe that keeps a spreadsheet from taking a cell of a run sheet for a formula."""
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([ed][+-]?[0-9]{1,3})?")


def plain(text: str) -> str:
    """Without typographic variants of letters, dashes and quotes."""
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, spaces or underscores. A gap between digits stays, for 1_1 is not 11."""
    return _GAP.sub("", re.sub(r"[\s_]+", " ", _GUARD.sub(r"\1", plain(text)).casefold()))


def spelt_number(text: str) -> float | None:
    """The number that a label spells. A comma is a decimal mark, unless it could mark thousands."""
    text = fold(text)
    if len(text) > 40 or not _NUMBER.fullmatch(text) or re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        return None
    return float(text.replace(",", ".").replace("d", "e"))


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def natural(text: str) -> list[tuple[str, int, str]]:
    """A sort key that puts run2 before run10."""
    pieces = re.findall(r"([^0-9]*)0*([0-9]*)", text.casefold())
    return [(word, len(digits), digits) for word, digits in pieces]


def literal(text: str) -> str:
    """As `re.escape`, but in a form that RE2 accepts too."""
    return re.sub(r"[][\\.^$*+?(){}|]", r"\\\g<0>", text)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Iterable[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def at_rows(file: str, rows: Sequence[int] | NDArray[np.intp], most: int = 12) -> str:
    """A place such as "live.csv, rows 3, 7 to 12 and 4,000 more"."""
    numbers = np.unique(rows)
    ends = np.flatnonzero(np.diff(numbers, append=-1) != 1)[:most]
    spans = []
    for start, end in zip([0, *(ends[:-1] + 1)], ends, strict=True):
        joint = ", " if end == start + 1 else " to "
        spans.append(f"{numbers[start]}{joint}{numbers[end]}" if end > start else f"{numbers[start]}")
    rest = len(numbers) - 1 - ends[-1]
    more = f" and {rest:,} more" if rest else ""
    return f"{file}, row{'s' if len(numbers) > 1 else ''} {', '.join(spans)}{more}"
