"""Units as files state them. They are compared, never converted."""

import re

from simcred.tasks.reading._spelling import plain

# One unit to a group. Symbols keep their case where it matters (mW, MW); words do not.
_GROUPS = """
m meter meters metre metres; km kilometer kilometers kilometre kilometres; cm centimeters centimetres;
mm millimeters millimetres; μm um micron microns; ft foot feet; kft; in inch inches; yd yds yard yards;
mi mile miles; nmi NM nauticalmiles; nm; s sec secs second seconds; ms msec milliseconds; μs us usec; ns;
min mins minute minutes; h hr hrs hour hours; d day days; kg kilograms; g gram grams; mg; μg ug; t tonnes;
lb lbs lbm pounds; oz; N newtons; kN; lbf; Pa; hPa mbar; kPa; MPa; GPa; bar; psi; atm; J; kJ; MJ; W watts;
mW; kW; MW; V volts; mV; kV; A amps; mA; kA; Hz; kHz; MHz; GHz; dB; dBm; dBW; dBsm; °C C degC celsius;
°F F degF fahrenheit; K kelvin; ° deg degree degrees; rad radians; mrad; mil mils; % pct percent; ppm; ppb;
kt kts kn knot knots; mph mi/h; km/h kph; m/s mps; ft/s fps; L l litres liters; mL ml; gal; ha; rpm
"""
_SYMBOLS = {name: group.split()[0] for group in _GROUPS.split(";") for name in group.split()}
_WORDS = {name.casefold(): unit for name, unit in reversed(_SYMBOLS.items())}
_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]")
_WITH_UNIT = re.compile(r"(.*?\S)(?:\s*[(\[]([^()\[\]]+)[)\]]|, (\S+))")


def bracketed(text: str) -> str | None:
    match = _BRACKETED.fullmatch(text)
    return match[1].strip() if match else None


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit of a header such as "Miss distance (ft)" or "Miss distance, ft"."""
    possible = (header.endswith((")", "]")) or ", " in header) and len(header) < 300
    match = _WITH_UNIT.fullmatch(header) if possible else None
    return (match[1], (match[2] or match[3]).strip()) if match else (header, None)


def _squeezed(unit: str) -> str:
    return re.sub(r"[\s^]|\*\*|\.$", "", plain(unit.replace("º", "°")))


def known_unit(unit: str) -> str | None:
    """One spelling for all the spellings of a unit, or None if it is not recognised."""
    parts = []
    for part in _squeezed(unit).split("/"):
        name, power = (part[:-1], part[-1]) if part.endswith(("2", "3")) else (part, "")
        symbol = _SYMBOLS.get(name) or _WORDS.get(name.casefold())
        if symbol is None:
            return None
        parts.append(symbol + power)
    return "/".join(parts)


def same_unit(one: str, other: str) -> bool | None:
    """None where the spellings differ and one is not recognised."""
    first, second = known_unit(one), known_unit(other)
    if first and second:
        return first == second
    return True if _squeezed(one).casefold() == _squeezed(other).casefold() else None
