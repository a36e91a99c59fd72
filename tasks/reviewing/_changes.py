"""What changed in meaning between two plans, and which changes make it easier for a model to pass.

Every difference of meaning is reported. Where one could cut either way, it counts as making passing easier.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from simcred._errors import InputError
from simcred.schemas._plan import Plan
from simcred.tasks.designing._sheet import run_sheet
from simcred.tasks.reviewing._delta_changes import delta_changes
from simcred.tasks.reviewing._meaning import meaning
from simcred.tasks.wording._terms import capitalised, joined, label, setting

Effect = Literal["easier", "harder", "other"]
EFFECTS: dict[Effect, str] = {
    "easier": "Changes that make passing easier, or may",
    "harder": "Changes that make passing harder",
    "other": "Other changes",
}
_Path = tuple[str, ...]
_NAMED = ("responses", "factors")
_OTHER_SIM_RUNS = "This changes which simulation runs count."

# A key is looked up by its path, with * for the name of a response or factor.
_EASIER_IF_HIGHER = {
    "responses.*.spread_ratio": "A greater mismatch of spread is tolerated.",
}
_EASIER_IF_LOWER = {
    "power": "Weaker evidence suffices, and a model that is off by delta may pass more often.",
    "required_share": "Fewer conditions have to pass.",
    "looks": "Each look is held to a looser standard.",
    "inclusion.required": "Fewer live values have to lie inside their intervals.",
    "responses.*.batch_size": "More runs count as independent.",
}
_EASIER_IF_IT_BECOMES = {
    "decision": ("acceptance", "A condition can now pass although its interval reaches beyond delta."),
    "model.randomness": ("none", "The simulated value is now taken to have no error of its own."),
    "inclusion.simultaneous": (True, "The intervals that must hold the live values are wider."),
    "data.on_missing": ("drop", "Runs with no value are now left out, where they stopped the analysis."),
    "responses.*.live_is_mean": (True, "The live value is now taken to have no error of its own."),
    "responses.*.population": ("normal", "Fewer simulation runs now suffice for an interval."),
}
_EASIER_IF_ITEMS_GO = {
    "limitations": "It no longer limits the recommendation.",
    "factors.*.levels": "The model need no longer pass there.",
    "factors.*.bins": "Conditions are merged, so errors can cancel out.",
    "responses.*.classes": "Fewer shares have to agree.",
}
_EASIER_IF_ITEMS_COME = {
    "design.disallowed": "The model will not be tested there.",
    "design.constraints": "The model will not be tested beyond it.",
}
_EITHER_WAY = {
    "structure": "This changes what each condition's verdict rests on.",
    "data.match_by": "This changes which runs are compared.",
    "data.live": "This changes which live runs count.",
    "data.sim": _OTHER_SIM_RUNS,
    "factors.*.role": "This changes the conditions.",
    "factors.*.unit": "This changes what the factor's settings mean.",
    "factors.*.nominal": _OTHER_SIM_RUNS,
    "responses.*.unit": "This changes what delta means.",
    "responses.*.distribution": "This changes what is compared.",
    "responses.*.coordinates": "This changes what is compared.",
    "responses.*.success": "This changes what is compared.",
    "responses.*.known_sd": "This changes the width of the interval.",
    "responses.*.percentile": "This changes a criterion.",
    "responses.*.expected_effects": "A contradicted expectation is a limitation.",
}
_ONLY_ADDS_A_HURDLE = ("responses.*.percentile", "responses.*.expected_effects")
_WORDS = {
    "required_share": "the share of conditions that must pass",
    "decision": "the decision rule",
    "looks": "the number of looks at the data",
    "design.live_runs": "the budget of live runs",
    "design.sim_runs": "the budget of simulation runs",
    "design.disallowed": "the combinations that cannot be run",
    "model.tuned_on_live_data": "whether the model is tuned on the live data",
    "inclusion.required": "the number of intervals that must hold their live value",
    "data.match_by": "the matching of runs",
    "data.on_missing": "the handling of empty values",
    "data.live.where": "the filter on live runs",
    "data.sim.where": "the filter on simulation runs",
    "data.live.missing": "the live values that count as empty",
    "data.sim.missing": "the simulated values that count as empty",
    "factors.*.bins": "the bin edges",
    "responses.*.planning.sd": "the assumed standard deviation",
    "responses.*.planning.p": "the assumed chance of success",
}


@dataclass(frozen=True)
class Change:
    effect: Effect
    text: str


def changes(old: Plan, new: Plan) -> list[Change]:
    """Those that make passing easier come first and, within each kind, those to a delta."""
    before, after = meaning(old, with_defaults=True), meaning(new, with_defaults=True)
    deltas: list[Change] = []
    found: list[Change] = []
    for path, was, now in _differences((), before, after):
        if _pattern(path) == "responses.*.delta":
            deltas += [Change(*change) for change in delta_changes(old, new, path[1])]
        else:
            found += _explained(path, was, now, new)
    redesigned = any(before.get(key) != after.get(key) for key in ("design", "seed"))
    if redesigned and old._test_factors and old._test_factors == new._test_factors:
        found += _dropped_points(old, new)
    return sorted([*deltas, *found], key=lambda change: list(EFFECTS).index(change.effect))


def _dropped_points(old: Plan, new: Plan) -> Iterator[Change]:
    """A smaller budget, or another kind of design, can drop conditions without naming them."""
    try:
        was, now = (
            set(run_sheet(plan, "live").settings[list(old._test_factors)].itertuples(index=False, name=None))
            for plan in (old, new)
        )
    except InputError:  # With no design on one side, there are no points to compare.
        return
    if lost := len(was - now):
        text = f"The live design drops {lost:,} of its {len(was):,} points, and now has {len(now):,}."
        yield Change("easier", f"{text} Only the settings that are run get a verdict.")


def _pattern(path: _Path) -> str:
    return ".".join((path[0], "*", *path[2:]) if path[0] in _NAMED and len(path) > 1 else path)


def _differences(path: _Path, was: Any, now: Any) -> Iterator[tuple[_Path, Any, Any]]:
    """Key by key, except that a response, a factor or a criterion that comes or goes is one change."""
    if was == now:
        return
    whole = (
        path
        and _pattern(path) in ("responses.*", "factors.*", "responses.*.percentile")
        and None in (was, now)
    )
    if (
        whole
        or not all(side is None or isinstance(side, dict) for side in (was, now))
        or path[-1:] == ("where",)
    ):
        yield path, was, now
        return
    was, now = was or {}, now or {}
    for key in {**was, **now}:
        yield from _differences((*path, key), was.get(key), now.get(key))


def _explained(path: _Path, was: Any, now: Any, new: Plan) -> Iterator[Change]:
    key, subject = _pattern(path), _subject(path)
    if key == "factors.*" and now and now["role"] == "calibration":
        yield Change("easier", f"The calibration factor {label(path[1])} is added. {_OTHER_SIM_RUNS}")
        return
    if key in ("responses.*", "factors.*"):
        noun, name = path[0].removesuffix("s"), label(path[1])
        lost = (
            "The model need no longer predict it."
            if noun == "response"
            else "Errors that depend on it can cancel out."
        )
        if now is None:
            yield Change("easier", f"The {noun} {name} is dropped. {lost}")
        else:
            yield Change("harder", f"The {noun} {name} is added.")
        return
    if isinstance(was or now, list) and key != "factors.*.range" and not _within(key, _EITHER_WAY):
        yield from _items(key, subject, was or [], now or [])
        return
    effect, why = _effect(key, was, now, new)
    if key == "factors.*.range" and new.factors[path[1]].role == "calibration":
        effect, why = "easier", _OTHER_SIM_RUNS
    show = _span if key == "factors.*.range" else _shown
    yield Change(effect, f"{subject}: was {show(was)}, is now {show(now)}. {why}".strip())


def _within(key: str, keys: Iterable[str]) -> str | None:
    """The one of `keys` that is the key or encloses it."""
    return next((each for each in keys if key == each or key.startswith(f"{each}.")), None)


def _effect(key: str, was: Any, now: Any, new: Plan) -> tuple[Effect, str]:
    eased: bool
    if key == "alpha":
        if now > was:
            return "easier", "Intervals are narrower, so they fit within delta more easily."
        eased, why = (
            new.decision == "acceptance",
            "Wider intervals cover zero more often, and fewer conditions fail.",
        )
    elif key in _EASIER_IF_HIGHER:
        eased, why = now > was, _EASIER_IF_HIGHER[key]
    elif key in _EASIER_IF_LOWER:
        eased, why = (now or 0) < (was or 0), _EASIER_IF_LOWER[key]
    elif key in _EASIER_IF_IT_BECOMES and _EASIER_IF_IT_BECOMES[key][0] in (was, now):
        eased, why = now == _EASIER_IF_IT_BECOMES[key][0], _EASIER_IF_IT_BECOMES[key][1]
    elif key == "model.tuned_on_live_data" and True in (was, now):
        eased, why = bool(was), "It no longer limits the recommendation."
    elif key == "factors.*.range":
        eased = not (was and now) or now[0] > was[0] or now[1] < was[1]
        why = "The model need no longer pass over all of the old range."
    elif enclosing := _within(key, _EITHER_WAY):
        eased, why = was is not None or enclosing not in _ONLY_ADDS_A_HURDLE, _EITHER_WAY[enclosing]
    else:
        return "other", ""
    return ("easier", why) if eased else ("harder", "")


def _items(key: str, subject: str, was: list[Any], now: list[Any]) -> Iterator[Change]:
    gone, come = [item for item in was if item not in now], [item for item in now if item not in was]
    matters = key in _EASIER_IF_ITEMS_GO or key in _EASIER_IF_ITEMS_COME
    if_gone = _EASIER_IF_ITEMS_GO.get(key)
    if_come = _EASIER_IF_ITEMS_COME.get(key)
    if key == "responses.*.methods" and "positive_correlation" in gone:
        if_gone = "The model need no longer rank conditions as the live runs do."
    if key == "factors.*.bins" and not was:
        if_come = _EASIER_IF_ITEMS_GO[key]
    for items, verb, why in ((gone, "dropped", if_gone), (come, "added", if_come)):
        if items:
            effect: Effect = "easier" if why else "harder" if matters else "other"
            yield Change(effect, f"{subject}: {verb} {_shown(items)}. {why or ''}".strip())
    if not gone and not come:
        yield Change("other", f"{subject}: reordered, as {_shown(now)}.")


def _subject(path: _Path) -> str:
    named = path[0] in _NAMED and len(path) > 2
    words = _WORDS.get(_pattern(path)) or " ".join(map(label, path[2:] if named else path))
    return capitalised(f"{words} of {label(path[1])}" if named else words)


def _span(ends: Any) -> str:
    return " to ".join(map(setting, ends)) if ends else "none"


def _shown(value: Any) -> str:
    if value is None:
        return "not stated"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "(" + "; ".join(f"{label(key)} {_shown(item)}" for key, item in value.items()) + ")"
    if isinstance(value, list):
        return joined(map(_shown, value), most=20)
    if isinstance(value, str):
        return f"“{value}”" if " " in value else value
    return setting(value)
