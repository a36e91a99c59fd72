"""Numbers and lists as a reader wants them. These are the templates' filters."""

import base64
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from simcred.schemas._results import Condition, Interval
from simcred.tasks.wording._terms import number

MISSING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DIGITS = 8


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def chance(share: float | None) -> str:
    """An estimated probability, which is never shown as certain."""
    if share is None:
        return MISSING
    return ">99%" if share >= 0.995 else "<1%" if share < 0.005 else f"{share:.0%}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int | None = None) -> str:
    words = [str(item) for item in items]
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def ranges(numbers: Iterable[int], most: int = 20) -> str:
    """Such as "2, 5 to 9 and 14"."""
    runs: list[list[int]] = []
    for each in sorted(set(numbers)):
        if runs and each == runs[-1][-1] + 1:
            runs[-1].append(each)
        else:
            runs.append([each])
    parts = [part for run in runs for part in ([run] if len(run) > 2 else [[n] for n in run])]
    words = [f"{part[0]} to {part[-1]}" if len(part) > 1 else str(part[0]) for part in parts[:most]]
    rest = sum(map(len, parts[most:]))
    return listed([*words, f"{rest:,} more"] if rest else words)


def shorten(text: str, most: int) -> str:
    text = " ".join(text.split())
    if len(text) <= most:
        return text
    whole_words = text[:most].rpartition(" ")[0]
    return (whole_words if len(whole_words) > most // 2 else text[: most - 1]).rstrip(",;:. ") + "…"


def capital(text: str) -> str:
    """A capital first letter, unless the first word has a case of its own, like pH."""
    first = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first.islower() and text[:1].isascii() else text


def span(ends: Interval | None, digits: int = 3) -> str:
    """An interval, with enough digits to tell its ends apart."""
    if not ends:
        return MISSING
    while digits < 7 and 0 < ends[1] - ends[0] < 10.0 ** (2 - digits) * max(map(abs, ends)):
        digits += 1
    return f"{number(ends[0], digits)} to {number(ends[1], digits)}"


def sentence(text: str) -> str:
    """A user's text with a full stop, so that more can follow it."""
    return text if text.rstrip("\"'’”)").endswith((".", "!", "?", "…", "。")) else f"{text}."


def data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")


@dataclass(frozen=True)
class Digits:
    """How one row of a table shows its values: in units of 10 ** `power`, to `decimals` places."""

    power: int
    decimals: int

    def of(self, value: float | None) -> str:
        if value is None:
            return MISSING
        scaled = value / 10.0**self.power
        if abs(scaled) >= 10**_MOST_DIGITS:
            return f"{scaled:.3g}".replace("-", "−")
        room = _MOST_DIGITS - 1 - max(_exponent(scaled or 1), 0)
        return f"{scaled:z,.{min(self.decimals, room)}f}".replace("-", "−")

    def interval(self, ends: Interval | None) -> str:
        return f"{self.of(ends[0])} to {self.of(ends[1])}" if ends else MISSING

    @property
    def multiplier(self) -> str:
        return f"×10{str(self.power).translate(_SUPERSCRIPTS)}" if self.power else ""


def digits_for(conditions: Sequence[Condition]) -> list[Digits]:
    """Two significant digits of each row's uncertainty or delta, whichever is finer.

    Rows share one number of decimals, so that they align, unless their scales are far apart.
    """
    finest = [_exponent(_resolution(condition)) for condition in conditions]
    sizes = [abs(value) for c in conditions for value in (c.live_mean, c.sim_mean, c.delta) if value]
    largest = _exponent(max(sizes, default=1))
    power = 3 * (largest // 3) if largest >= 6 or largest < -3 else 0
    if finest and max(finest) - min(finest) <= 2:
        finest = [sorted(finest)[len(finest) // 4]] * len(finest)
    return [Digits(power, max(0, 1 + power - exponent)) for exponent in finest]


def _resolution(condition: Condition) -> float:
    size = condition.delta or abs(condition.sim_mean or 0) or 1.0
    half_width = (condition.interval[1] - condition.interval[0]) / 2 if condition.interval else 0
    return min(size, max(half_width, size / 10)) if half_width else size
