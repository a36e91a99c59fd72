"""Words and numbers as readers see them."""

from collections.abc import Iterable
from math import floor, isfinite, log10

from simcred.schemas._results import Settings

RECOMMENDATIONS = {
    "usable": "Usable",
    "usable_with_limitations": "Usable with limitations",
    "not_usable": "Not usable",
    "insufficient_evidence": "Insufficient evidence",
}
_SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, but never rounded beyond its units."""
    if value is None or not isfinite(value):
        return "–"
    size = floor(log10(abs(value))) if value else 0
    if not value:
        text = "0"
    elif -5 <= size < 7:
        text = f"{value:,.{max(digits - 1 - size, 0)}f}"
    else:
        text = f"{value:.{digits - 1}e}"
    return text.replace("-", "−")


def setting(value: str | float) -> str:
    """A level as declared, or a number with just the digits that it has."""
    return value if isinstance(value, str) else f"{value:.9g}".replace("-", "−")


def p_value(p: float | None) -> str:
    """The value alone, such as 0.025 or < 0.001."""
    if p is None or not isfinite(p):
        return "–"
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.25 else f"{p:.2f}"


def p_equals(p: float) -> str:
    return (f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}").replace(" ", "\N{NO-BREAK SPACE}")


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def unit_suffix(unit: str | None) -> str:
    """What follows a number. A unit that starts with a digit is bracketed, lest it read as more digits."""
    return "" if not unit else f" ({unit})" if unit[0].isdigit() else f" {unit}"


def label(name: str) -> str:
    """A factor's or response's name, as words."""
    return name.replace("_", " ")


def condition_name(condition: Settings) -> str:
    return ", ".join(f"{label(name)} {setting(value)}" for name, value in condition.items()) or "all runs"


def spelled(count: int) -> str:
    return _SMALL_NUMBERS[count] if count < len(_SMALL_NUMBERS) else f"{count:,}"


def counted(count: int, noun: str) -> str:
    return f"{spelled(count)} {noun}{'' if count == 1 else 's'}"


def joined(items: Iterable[str], word: str = "and", most: int = 8) -> str:
    *rest, last = items
    if len(rest) >= most:
        rest, last = rest[: most - 1], f"{len(rest) - most + 2:,} others"
    return f"{', '.join(rest)} {word} {last}" if rest else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
