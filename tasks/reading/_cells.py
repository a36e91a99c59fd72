"""One column as it stands in a file, before the plan gives it a meaning."""

import datetime
import decimal
import numbers
import re
from collections.abc import Callable, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from simcred.tasks._steps import cores
from simcred.tasks.reading._spelling import number_text

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]
_Column = TypeVar("_Column", bound=Sized)

_PADDING = " \t\r\n\f\v\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_EXACT_INTEGERS = 2**53
_FEW = 500
_LONG = 50_000


def cell_text(value: Any) -> str:
    """A cell of any type as text; empty if it is blank."""
    if isinstance(value, str):
        return value.strip(_PADDING)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return "" if value != value else number_text(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _as_number(value: Any) -> float | None:
    """A cell that is stored as a number, unless it is an integer too long for a float."""
    if isinstance(value, float):
        return value
    if isinstance(value, str | bool):
        return None
    if isinstance(value, numbers.Integral):
        return float(value) if abs(int(value)) <= _EXACT_INTEGERS else None
    if isinstance(value, decimal.Decimal):
        return np.nan if value.is_nan() else float(value)
    return float(str(value)) if isinstance(value, np.floating) else None


@dataclass(frozen=True)
class Cells:
    """Each cell is stored as text, or as a number, or is blank. At least one of the two arrays is present."""

    text: Any = None
    """An Arrow array of trimmed text, null where a cell holds none."""
    number: Floats | None = None
    """NaN where a cell holds none."""

    @classmethod
    def of_text(cls, strings: Any) -> "Cells":
        if isinstance(strings, pa.ChunkedArray):
            strings = strings.chunk(0) if strings.num_chunks == 1 else strings.combine_chunks()
        # Read as signed, a byte above 32 is neither a space nor part of a character beyond ASCII.
        unpadded = np.frombuffer(strings.buffers()[2] or b"", np.int8).min(initial=33) > 32
        trimmed = strings if unpadded else pc.utf8_trim(strings, _PADDING)
        filled = pc.cast(pc.binary_length(trimmed), pa.bool_())
        return cls(trimmed if filled.false_count == 0 else pc.if_else(filled, trimmed, None))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> "Cells":
        stored = [_as_number(value) for value in values]
        texts = [cell_text(value) if x is None else "" for value, x in zip(values, stored, strict=True)]
        number = np.array(stored, dtype=float)
        if not any(texts):
            return cls(number=number)
        text = pa.array([each.encode("utf-8", "replace") or None for each in texts], pa.large_string())
        return cls(text, None if np.isnan(number).all() else number)

    @classmethod
    def of_arrow(cls, array: Any) -> "Cells":
        kind = array.type
        if pa.types.is_dictionary(kind):
            return cls.of_arrow(pc.cast(array, kind.value_type))
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):
            return cls.of_text(array)
        if pa.types.is_float32(kind) or pa.types.is_decimal(kind):
            # By way of the shortest text, so that a single-precision 5.3 is the plan's 5.3.
            array = pc.cast(array, pa.string())
        elif not (pa.types.is_floating(kind) or pa.types.is_integer(kind)):
            return cls.of_values(array.to_pylist())
        try:
            return cls(number=pc.cast(array, pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            return cls.of_text(pc.cast(array, pa.string()))

    def __len__(self) -> int:
        return len(self.text if self.number is None else self.number)

    def take(self, positions: Positions) -> "Cells":
        text = None if self.text is None else self.text.take(positions)
        return Cells(text, None if self.number is None else self.number[positions])

    def shown(self, position: int) -> str:
        if self.text is not None and (text := self.text[int(position)].as_py()):
            return str(text)
        return "" if self.number is None else cell_text(float(self.number[position]))

    @cached_property
    def blank(self) -> Mask:
        if self.text is None:
            return np.isnan(self.stored)
        if not self.text.null_count:
            return np.zeros(len(self), dtype=bool)
        no_text: Mask = self.text.is_null().to_numpy(zero_copy_only=False)
        return no_text if self.number is None else no_text & np.isnan(self.number)

    @property
    def stored(self) -> Floats:
        return np.full(len(self), np.nan) if self.number is None else self.number

    @cached_property
    def simple(self) -> Floats | None:
        """The numbers, if every cell is blank or a number as a program would write it."""
        if self.text is None:
            return self.number
        try:
            if len(self):
                float(self.text[0].as_py() or 0)  # Arrow is slow to give up on a column of words.
            parsed: Floats = pc.cast(self.text, pa.float64()).to_numpy(zero_copy_only=False)
        except ValueError:
            return None
        return parsed if self.number is None else np.where(np.isnan(parsed), self.number, parsed)

    @cached_property
    def distinct(self) -> tuple[Positions, Any]:
        """For each cell its position among the distinct texts, or -1; and those texts, as an Arrow array."""
        if self.text is None:
            return np.full(len(self), -1), pa.array([], pa.string())
        encoded = self.text.dictionary_encode()
        codes = encoded.indices.fill_null(-1) if encoded.null_count else encoded.indices
        return codes.to_numpy().astype(np.intp), encoded.dictionary

    def spellings(self) -> tuple[Positions, list[str | float]]:
        """As `distinct`, with the distinct stored numbers after the texts."""
        codes, texts = self.distinct
        found: list[str | float] = texts.to_pylist()
        if self.number is not None:
            number_codes, values = pd.factorize(self.number)
            codes = np.where(number_codes >= 0, number_codes + len(found), codes)
            found += values.tolist()
        return codes, found

    def decode(self, meaning: Callable[[str | float], float]) -> Floats:
        """Apply `meaning` once to each distinct value. A blank is NaN."""
        codes, found = self.spellings()
        return np.array([*map(meaning, found), np.nan])[codes]

    def matching(self, pattern: str, *, numbers_too: bool = False) -> Mask:
        """The cells whose text holds a pattern, in any case. It must suit both `re` and RE2.

        A column of nothing but numbers is not searched, unless `numbers_too`.
        """
        if self.simple is not None and not numbers_too:
            return np.zeros(len(self), dtype=bool)
        codes, texts = self.distinct
        if len(texts) > _FEW:
            hits = pc.match_substring_regex(texts, pattern, ignore_case=True).to_numpy(zero_copy_only=False)
        else:
            search = re.compile(pattern, re.IGNORECASE).search
            hits = [search(text[:1000]) is not None for text in texts.to_pylist()]
        found = np.append(np.array(hits, dtype=bool), False)
        return found[codes] if found.any() else np.zeros(len(self), dtype=bool)

    @cached_property
    def numeric(self) -> Mask:
        """The cells that look like a number in some spelling."""
        if self.simple is not None:
            return ~np.isnan(self.simple)
        return self.matching(r"^[-+−]?[.,]?[0-9][0-9.,' ]*([ed][-+]?[0-9]+)?$") | ~np.isnan(self.stored)


def as_cells(make: Callable[[_Column], Cells], columns: Sequence[_Column]) -> list[Cells]:
    """Long columns are made side by side, and get at once what every later rule asks of them."""
    if not columns or len(columns[0]) < _LONG:
        return [make(column) for column in columns]

    def surveyed(column: _Column) -> Cells:
        cells = make(column)
        # Not through the properties, which in Python 3.11 share one lock among all columns.
        vars(cells)["simple"] = simple = vars(Cells)["simple"].func(cells)
        if simple is None:
            vars(cells)["distinct"] = vars(Cells)["distinct"].func(cells)
        return cells

    with ThreadPoolExecutor(cores()) as threads:
        return list(threads.map(surveyed, columns))
