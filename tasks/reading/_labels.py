"""Levels, classes and binary values."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from simcred.tasks.reading._cells import Cells, Floats
from simcred.tasks.reading._spelling import BLANK_WORDS, fold, number_text, spelt_number

_TRUTH: dict[str | float, float] = {
    **dict.fromkeys((1.0, "true", "t", "yes", "y", ".true.", "wahr", "vrai", "verdadero"), 1.0),
    **dict.fromkeys((0.0, "false", "f", "no", "n", ".false.", "falsch", "faux", "falso"), 0.0),
}
_NO_OUTCOME = ("unknown", "notest", "nodata", "missing", "tbd", "void", "invalid", "aborted", "pending")


def _sense(value: str | float) -> str | float:
    """What is left of a value without its spelling."""
    if not isinstance(value, str):
        return value
    number = spelt_number(value)
    return fold(value) if number is None or abs(number) > 2**53 else number


def is_blank(value: str | float, missing: Sequence[str]) -> bool:
    sense = _sense(value)
    return sense in BLANK_WORDS or any(sense == _sense(word) for word in missing)


@lru_cache(maxsize=256)
def label_finder(labels: tuple[str, ...]) -> Callable[[str | float], int | None]:
    """Finds a value's position among labels: as spelt or else, if only one fits, however it is spelt."""
    exact = {label: position for position, label in enumerate(labels)}
    loose: dict[str | float, list[int]] = defaultdict(list)
    for position, label in enumerate(labels):
        loose[_sense(label)].append(position)

    def find(value: str | float) -> int | None:
        if isinstance(value, str) and value in exact:
            return exact[value]
        fitting = loose.get(_sense(value), [])
        return fitting[0] if len(fitting) == 1 else None

    return find


def read_labels(cells: Cells, labels: tuple[str, ...], missing: Sequence[str] = ()) -> Floats:
    """Each cell's position among the labels; NaN for a blank, infinite for anything else."""
    find = label_finder(labels)

    def meaning(value: str | float) -> float:
        position = find(value)
        return position if position is not None else np.nan if is_blank(value, missing) else np.inf

    return cells.decode(meaning)


def read_binary(cells: Cells, success: str | None, missing: Sequence[str]) -> tuple[Floats, str | None]:
    """1, 0, NaN for a blank or infinite for anything else; and the word read as 0, if it is no usual one.

    Only one word can stand for failure, so that a slip or a remark is never counted as a miss.
    """
    codes, found = cells.spellings()
    counts = np.bincount(codes + 1, minlength=len(found) + 1)[1:]
    won = None if success is None else _sense(success)
    tally: dict[str | float, int] = defaultdict(int)
    spelt: dict[str | float, str] = {}
    for value, count in zip(found, counts, strict=True):
        if _sense(value) == won or not is_blank(value, missing):
            tally[_sense(value)] += count
            spelt.setdefault(_sense(value), value if isinstance(value, str) else number_text(value))
    failure = None
    # Where 2 is success, a column of nothing but 1 is all failures.
    usual = all(sense in _TRUTH for sense in tally) and not (
        isinstance(won, float) and won > 1 and 0 not in tally
    )
    if won is None or (won not in tally and usual):
        counted = 1 if won is None else _TRUTH.get(won, 1)
        meaning = {sense: float(truth == counted) for sense, truth in _TRUTH.items()}
    elif won in _TRUTH and any(_TRUTH.get(sense) == 1 - _TRUTH[won] for sense in tally):
        meaning = {sense: float(truth == _TRUTH[won]) for sense, truth in _TRUTH.items()}
    else:
        others = [sense for sense in tally if _could_be_failure(sense, won)]
        failure = max(others, key=tally.__getitem__, default=None)
        meaning = {won: 1.0} if failure is None else {won: 1.0, failure: 0.0}
    values = [meaning.get(sense, np.inf) if sense in tally else np.nan for sense in map(_sense, found)]
    return np.array([*values, np.nan])[codes], None if failure is None else spelt[failure]


def _could_be_failure(sense: str | float, won: str | float) -> bool:
    if sense == won:
        return False
    if not isinstance(won, str):
        return isinstance(sense, float) and sense.is_integer() and 0 <= sense < 10
    if _TRUTH.get(sense) == _TRUTH.get(won, 1):
        return False
    if not isinstance(sense, str):
        return sense == 0
    if not won[:1].isalnum():
        return sense[:1] not in "<>#?"
    negated = sense.endswith(won) or won.endswith(sense)
    misspelt = (
        sorted(sense) == sorted(won) or sense.startswith(won) or get_close_matches(sense, [won], 1, 0.8)
    )
    return sense[:1].isalnum() and sense not in _NO_OUTCOME and (negated or not misspelt)
