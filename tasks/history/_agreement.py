"""Whether recomputed results agree with stored ones, which another machine or release may have written."""

import math
from dataclasses import dataclass, field
from typing import Any

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9
"""For numbers near zero. One in a response's units is measured against that response's means and deltas."""

_WORDING = {"text", "basis", "reason", "summary"}
_COMMENTARY = {"caveats", "findings", "assumptions"}
"""Lists that leave the verdicts as they are, and to which a release may add."""
_IN_UNITS = {"live_mean", "sim_mean", "difference", "delta", "estimate", "interval", "prediction_interval"}


@dataclass
class Agreement:
    """Where the two differ, by kind. Each entry is a place in `results.json`."""

    conflicts: list[str] = field(default_factory=list)
    """With both values."""
    rounded: list[str] = field(default_factory=list)
    """Numbers that differ within the tolerance."""
    reworded: list[str] = field(default_factory=list)
    """Sentences, commentary, and keys that only the recomputed results have."""


def compare_results(stored: Any, recomputed: Any) -> Agreement:
    agreement = Agreement()
    _compare(agreement, stored, recomputed, "", "", 1.0)
    return agreement


def _compare(found: Agreement, old: Any, new: Any, place: str, key: str, scale: float) -> None:
    # Directly under these, a key is a name of the user's, whatever it spells.
    named = key in ("responses", "factors", "condition")
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{place}.{name}".lstrip(".")
            if name not in old and not named:
                found.reworded.append(inner)
            elif name not in old or name not in new:
                found.conflicts.append(f"{inner} is {'missing' if name in new else 'not recomputed'}")
            else:
                own = _scale(new[name]) if key == "responses" else scale
                _compare(found, old[name], new[name], inner, "" if named else name, own)
    elif key in _COMMENTARY or (key in _WORDING and isinstance(old, str) and isinstance(new, str)):
        if old != new:
            found.reworded.append(place)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            found.conflicts.append(f"{place} has {len(old):,} entries; recomputed, it has {len(new):,}")
            return
        for index, (first, second) in enumerate(zip(old, new, strict=True)):
            _compare(found, first, second, f"{place}[{index}]", key, scale)
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        near_zero = ABSOLUTE_TOLERANCE * (scale if key in _IN_UNITS else 1)
        numbers = isinstance(old, float) and isinstance(new, float)
        if numbers and math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=near_zero):
            found.rounded.append(place)
        else:
            found.conflicts.append(f"{place} is {old!r:.60}; recomputed, it is {new!r:.60}")


def _scale(response: dict[str, Any]) -> float:
    sizes = (c[key] for c in response["conditions"] for key in ("live_mean", "sim_mean", "delta"))
    return float(max((abs(size) for size in sizes if size), default=1))
