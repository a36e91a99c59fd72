"""Keys, made comparable: 1 and 1.0 are one key, and so are two spellings of one date."""

import datetime
import re
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from simcred._errors import DataError, Fault
from simcred.schemas._source import DateOrder
from simcred.tasks.reading._cells import Positions
from simcred.tasks.reading._part import Column, Part
from simcred.tasks.reading._spelling import at_rows, fold, number_text, plain, quoted, spelt_number
from simcred.tasks.reading._wanted import Request

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME = r"(?:[t ,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|(?<=\d\d[-.]\d\d[-.])\d\d|(?<=/)\d\d)" + _TIME)
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)" + _TIME)
_NAME_DAY = re.compile(r"([a-z]{3,9})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)" + _TIME)
_ORDERS: tuple[DateOrder, ...] = ("day_first", "month_first")
_EPOCHS = (datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1))


def _moment(text: str, order: DateOrder) -> datetime.datetime | None:
    """A time with no zone is taken to be in UTC."""
    if len(text) < 6 or len(text) > 50:
        return None
    text = plain(text).lower()
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match.groups()[:3]
    elif match := _DAY_NAME.fullmatch(text) or (order == "day_first" and _YEAR_LAST.fullmatch(text)) or None:
        day, month, year = match.groups()[:3]
    elif match := _NAME_DAY.fullmatch(text) or _YEAR_LAST.fullmatch(text):
        month, day, year = match.groups()[:3]
    else:
        return None
    hour, minute, second, half, zone = match.groups("")[3:]
    number = (
        int(month)
        if month.isdigit()
        else next((i for i, m in enumerate(_MONTHS, 1) if m.startswith(month)), 0)
    )
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    ahead = int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:])) if zone[-1:].isdigit() else 0
    try:
        start = datetime.datetime(century + int(year), number, int(day), hours, int(minute or 0))
        return start + datetime.timedelta(minutes=-ahead, seconds=float(second or 0))
    except (ValueError, OverflowError):
        return None


class _Spellings:
    """The distinct keys in one column of one file."""

    def __init__(self, part: Part, column: Column, request: Request) -> None:
        self.part, self.column, self.request = part, column, request
        self.codes, found = column.cells.spellings()
        self.texts = [each if isinstance(each, str) else number_text(each) for each in found]
        self.moments: list[datetime.datetime | None] = [None] * len(found)
        self.open: int | None = None
        """The position of a date that could be either of two, if nothing settles the order."""
        if column.cells.simple is None:
            self._read_dates()

    def _read_dates(self) -> None:
        orders = [self.request.source.date_order] if self.request.source.date_order else _ORDERS
        readings = [[_moment(text, order) for text in self.texts] for order in orders]
        self.moments = max(readings, key=lambda reading: sum(each is not None for each in reading))
        pairs = list(zip(readings[0], readings[-1], strict=True))
        if any(one and not other for one, other in pairs) == any(other and not one for one, other in pairs):
            self.open = next(
                (i for i, (one, other) in enumerate(pairs) if one and other and one != other), None
            )

    @property
    def zeros_matter(self) -> bool:
        """Whether the file has both 1.1 and 1.10, or both 7 and 007, which must then be different keys."""
        if self.column.cells.text is None:
            return False
        bare = {re.sub(r"[.,]0*$", "", text) for text in self.texts}
        numbers = [number for text in bare if (number := _number(text)) is not None]
        return len(set(numbers)) < len(numbers)

    def senses(self, as_spelt: bool, dated: bool) -> list[Hashable]:
        found: list[Hashable] = []
        for text, moment in zip(self.texts, self.moments, strict=True):
            if dated and re.fullmatch(r"(19|20)\d{6}", text):
                moment = _moment(f"{text[:4]}-{text[4:6]}-{text[6:]}", "day_first")
            number = None if as_spelt or moment else _number(text)
            found.append(moment or (fold(text) if number is None else number))
        return found

    def doubt(self) -> Fault:
        position = self.open or 0
        where = at_rows(self.part.name, self.part.rows[self.codes == position][:1])
        problem = (
            f"{self.column.header} is {quoted(self.texts[position])}: the day or the month could come first."
        )
        return Fault(
            where, problem, f"Under {self.request.key}, add `date_order: day_first` or `month_first`."
        )


def _number(text: str) -> int | Decimal | None:
    if text.isascii() and text.isdigit() and len(text) < 100:
        return int(text)
    if not text[-1:].isdigit() or spelt_number(text) is None:
        return None
    return Decimal(fold(text).replace(",", ".").replace("d", "e"))


def _read_serials(spellings: list[_Spellings], notes: list[str]) -> None:
    """Beside dates, a key such as 45352 is a spreadsheet's count of days, from 1900 or from 1904."""
    dates = {moment for each in spellings if all(each.moments) for moment in each.moments}
    for each in spellings if dates else ():
        if not each.texts or not all(re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text) for text in each.texts):
            continue
        spans = [datetime.timedelta(seconds=round(float(text) * 86_400)) for text in each.texts]
        usual, old = (sum(epoch + span in dates for span in spans) for epoch in _EPOCHS)
        if usual <= old:
            problem = (
                f"{each.column.header} is {quoted(each.texts[0])} where the other data have dates. It may be "
                "a spreadsheet's count of days, but the dates do not show from which year."
            )
            where = at_rows(each.part.name, each.part.rows[each.codes == 0][:1])
            raise DataError(Fault(where, problem, "Format the column as dates, and save the file again."))
        each.moments = [_EPOCHS[0] + span for span in spans]
        notes.append(
            f"The {each.request.side} values of {each.column.want.name} were read as a spreadsheet's "
            "serial numbers for dates, in which 45292 is 1 January 2024."
        )


def key_codes(name: str, parts: Sequence[tuple[Part, Request]], notes: list[str]) -> Positions:
    """A code for each row of the parts in turn, equal where the keys are, and -1 for a blank.

    What had to be assumed is added to `notes`.
    """
    spellings = [
        _Spellings(part, column, request) for part, request in parts if (column := part.find("key", name))
    ]
    dated = [each for each in spellings if any(each.moments)]
    # Files that all leave the order open, and spell their dates alike, need not settle it.
    doubts = [each.doubt() for each in dated if each.open is not None]
    signs = {re.sub(r"\d", "", each.texts[each.open])[:2] for each in dated if each.open is not None}
    if doubts and (len(signs) > 1 or len(doubts) < sum(bool(each.texts) for each in spellings)):
        raise DataError(*doubts)
    _read_serials(spellings, notes)
    as_spelt = any(each.zeros_matter for each in spellings)
    known: dict[Hashable, int] = {}
    pieces = []
    for each in spellings:
        codes = [known.setdefault(sense, len(known)) for sense in each.senses(as_spelt, bool(dated))]
        pieces.append(np.where(np.isnan(each.column.values), -1, np.array([*codes, -1])[each.codes]))
    return np.concatenate(pieces)
