"""Numbers as people and programs spell them. Each is rounded once, so a file and a frame agree exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simcred.schemas._source import DecimalMark
from simcred.tasks.reading._cells import Cells, Floats, Mask
from simcred.tasks.reading._spelling import BLANK_WORDS, spelt_number

_SPACE = "[ '’\u00a0\u2009\u202f]"


def _pattern(mark: str, group: str) -> str:
    grouped = [rf"[1-9]\d{{0,2}}({each}\d{{3}})+" for each in (group, _SPACE)]
    in_lakhs = r"[1-9]\d?(,\d\d)+,\d{3}" if group == "," else r"\d+"
    return rf"^[+-]?((\d+|{'|'.join(grouped)}|{in_lakhs})({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?$"


_VALID: dict[DecimalMark, str] = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_SAMPLE = 200


def _matches(texts: Any, pattern: str) -> Mask:
    found: Mask = pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy(zero_copy_only=False)
    return found


def _tidy(texts: Any, unit: str | None = None) -> Any:
    if unit:
        bare = pc.utf8_rtrim_whitespace(pc.utf8_slice_codeunits(texts, 0, -len(unit)))
        texts = pc.if_else(pc.ends_with(texts, unit), bare, texts)
    texts = pc.replace_substring(pc.ascii_lower(texts), "d", "e")
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        # Full-width digits only: the same normalisation would make 102 of 10².
        wide = pc.match_substring_regex(texts, "^[ -~\uff01-\uff5e]+$")
        texts = pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts)
        texts = pc.replace_substring_regex(texts, "[−–\u2010\u2011\u2012\uff0d]", "-")
    return texts


def _parse(texts: Any, mark: DecimalMark) -> Floats:
    """Infinite where the text is not a number with this decimal mark."""
    valid = pc.if_else(pa.array(_matches(texts, _VALID[mark])), texts, "inf")
    digits = pc.replace_substring(valid, "," if mark == "point" else ".", "")
    digits = pc.replace_substring(pc.replace_substring_regex(digits, _SPACE, ""), ",", ".")
    parsed: Floats = pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    return parsed


@dataclass(frozen=True)
class _Evidence:
    """Which texts can only have a decimal point, which only a decimal comma, and which either."""

    point: Mask
    comma: Mask
    either: Mask

    @classmethod
    def of(cls, texts: Any) -> "_Evidence":
        point, comma = _matches(texts, _VALID["point"]), _matches(texts, _VALID["comma"])
        return cls(point & ~comma, comma & ~point, point & comma & _matches(texts, "[.,]"))

    @property
    def mark(self) -> DecimalMark | None:
        if not (self.point.any() or self.comma.any()):
            return None
        return "point" if self.point.sum() >= self.comma.sum() else "comma"


@dataclass(frozen=True)
class Notation:
    """What is known about how one file writes its numbers."""

    decimal: DecimalMark | None
    delimiter: str | None
    missing: tuple[str, ...]
    numeric_columns: Sequence[Cells]
    all_columns: Sequence[Cells]


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN for a blank; infinite for what is not a number, or could be either of two."""
    mark: DecimalMark = "point"
    otherwise: Floats | None = None
    """Where the column does not show its mark: what such cells as 1.234 would be with the other, or NaN."""


def could_be_either(text: str) -> bool:
    return bool(_Evidence.of(_tidy(pa.array([text]))).either[0])


def mark_needed(text: str) -> DecimalMark | None:
    return _Evidence.of(_tidy(pa.array([text]))).mark


def read_numbers(cells: Cells, notation: Notation, unit: str | None = None) -> Numbers:
    if cells.simple is not None and (cells.text is None or _surely_points(cells, notation)):
        numbers = Numbers(cells.simple)
    else:
        numbers = _read_spellings(cells, notation, unit)
    codes = [code for word in notation.missing if (code := spelt_number(word)) is not None]
    if codes:
        return replace(numbers, values=np.where(np.isin(numbers.values, codes), np.nan, numbers.values))
    return numbers


def _surely_points(cells: Cells, notation: Notation) -> bool:
    if notation.decimal:
        return notation.decimal == "point"
    if notation.delimiter == "," and all(each.simple is not None for each in notation.numeric_columns):
        return True
    return _Evidence.of(_tidy(cells.text[:_SAMPLE])).mark == "point"


def _read_spellings(cells: Cells, notation: Notation, unit: str | None) -> Numbers:
    codes, spelt = cells.distinct
    words = pa.array([*BLANK_WORDS, *(word.lower() for word in notation.missing)], spelt.type)
    blank = pc.is_in(pc.utf8_lower(spelt), words)
    texts = _tidy(pc.if_else(blank, "0", spelt), unit)
    own = _Evidence.of(texts)
    mark = notation.decimal or own.mark or (_settle(texts, own, notation) if own.either.any() else "point")
    values = _parse(texts, mark or "point")
    if mark is None:
        values[own.either] = np.inf
    elif not notation.decimal and own.mark:
        # One 1,234 among 1.1 and 0.95 is more likely a slip of the finger than a thousand.
        grouped = own.either & _matches(texts, "," if mark == "point" else r"\.")
        if np.abs(values[~grouped & np.isfinite(values)]).max(initial=0) < 50:
            values[grouped] = np.inf
    values[blank.to_numpy(zero_copy_only=False)] = np.nan
    otherwise = None
    if mark and not (notation.decimal or own.mark) and own.either.any():
        other = np.where(own.either, _parse(texts, "comma" if mark == "point" else "point"), np.nan)
        otherwise = np.append(other, np.nan)[codes]
    values = np.where(codes >= 0, np.append(values, np.nan)[codes], cells.stored)
    return Numbers(values, mark or "point", otherwise)


def _marks(columns: Sequence[Cells]) -> set[DecimalMark]:
    marks = (_Evidence.of(_tidy(cells.distinct[1])).mark for cells in columns if cells.text is not None)
    return {mark for mark in marks if mark}


def _settle(texts: Any, own: _Evidence, notation: Notation) -> DecimalMark | None:
    """The mark of a column that has only such numbers as 1.234, from the rest of the file.

    Only the plan's own columns can show that a sign marks thousands: another may hold versions or dates.
    """
    signs: dict[DecimalMark, str] = {"point": r"\.", "comma": ","}
    written = [mark for mark, sign in signs.items() if (own.either & _matches(texts, sign)).any()]
    if len(written) > 1:
        return None
    if len(marks := _marks(notation.numeric_columns)) == 1 and notation.delimiter is not None:
        (mark,) = marks
        return mark
    if marks := _marks(notation.all_columns):
        return written[0] if marks == set(written) else None
    # Semicolons go with decimal commas. 987 beside 1.234 is how thousands would look.
    usual: DecimalMark = "comma" if notation.delimiter == ";" else "point"
    hundreds = notation.delimiter != "," and _matches(texts, r"^[+-]?\d{3}$").any()
    return usual if written == [usual] and not hundreds else None
