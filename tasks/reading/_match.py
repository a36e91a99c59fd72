"""Which live run each simulated row belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simcred._errors import Fault
from simcred.schemas._plan import Plan
from simcred.tasks.reading._cells import Floats, Mask, Positions
from simcred.tasks.reading._keys import key_codes
from simcred.tasks.reading._side import Runs
from simcred.tasks.reading._spelling import quoted


@dataclass(frozen=True)
class Matching:
    live_row: Positions
    """For each sim row; -1 for none."""
    unused: Mask
    """The sim rows that surely belong to no live run, so that what they hold does not matter."""
    faults: list[Fault]
    notes: tuple[str, ...] = ()
    """What was assumed about the keys."""


def combine(columns: Sequence[Positions], size: int) -> Positions:
    """One code for each distinct combination of codes."""
    combined = np.zeros(size, dtype=np.intp)
    for codes in columns:
        combined = pd.factorize(combined * (codes.max(initial=0) + 2) + codes + 1)[0]
    return combined


def _setting_codes(values: Floats) -> Positions:
    """Settings that agree to 12 digits are the same; -1 for one that is not valid."""
    codes, distinct = pd.factorize(np.where(np.isfinite(values), values, np.nan))
    rounded = pd.factorize(np.array([float(f"{value:.12g}") for value in distinct]))[0]
    return np.append(rounded, -1)[codes]


def match(plan: Plan, live: Runs, sim: Runs) -> Matching:
    shared = [name for name in plan._test_factors if sim.has(name)]
    settings = {name: _setting_codes(np.append(live.setting(name), sim.setting(name))) for name in shared}
    if plan.data.match_by == ("row",):
        return _by_row(live, sim, settings)
    parts = [(part, side.request) for side in (live, sim) for part in side.parts]
    notes: list[str] = []
    keys = {
        name: settings.pop(name) if name in settings else key_codes(name, parts, notes)
        for name in plan.data.match_by
    }
    return replace(_by_keys(live, sim, keys, settings), notes=tuple(notes))


def _by_row(live: Runs, sim: Runs, settings: dict[str, Positions]) -> Matching:
    nothing = np.zeros(len(sim), dtype=bool)
    remedy = "Write NA in an empty row that is a run and delete one that is not, or match by a key column."
    problem = None
    if len(live) != len(sim):
        problem = f"`match_by: row` cannot pair {len(live):,} live rows with {len(sim):,} sim rows."
        if not (live.gaps or sim.gaps):
            remedy = "Give every run a row on both sides, with NA for no value, or match by a key column."
    elif live.gaps and sim.gaps and live.gaps != sim.gaps:
        problem = (
            "The two sides have empty rows in different places, so `match_by: row` could pair the wrong runs."
        )
    if problem:
        return Matching(
            np.full(len(sim), -1), nothing, [Fault(f"{live.name} and {sim.name}", problem, remedy)]
        )
    live_row = np.arange(len(sim))
    return Matching(
        live_row,
        nothing,
        list(_disagreements(live, sim, live_row, settings, "Put the rows in the same order.")),
    )


def _disagreements(
    live: Runs, sim: Runs, live_row: Positions, settings: dict[str, Positions], remedy: str
) -> Iterator[Fault]:
    for name, codes in settings.items():
        ours, theirs = codes[: len(live)][live_row], codes[len(live) :]
        for where, first in sim.places((live_row >= 0) & (ours != theirs) & (ours >= 0) & (theirs >= 0)):
            partner = int(live_row[first])
            found = f"{name} is {quoted(sim.shown(name, first))}, but {quoted(live.shown(name, partner))}"
            yield Fault(
                where, f"{found} in the live run that it is matched to ({live.place(partner)}).", remedy
            )


def _first_live_row(codes: Positions, usable: Mask, n_live: int) -> Positions:
    """For every row of both sides, the first usable live row with the same code, or -1."""
    first = np.full(codes.max(initial=0) + 1, -1)
    rows = np.flatnonzero(usable[:n_live])[::-1]
    first[codes[rows]] = rows
    return np.where(usable, first[codes], -1)


def _by_keys(live: Runs, sim: Runs, keys: dict[str, Positions], settings: dict[str, Positions]) -> Matching:
    n, size = len(live), len(live) + len(sim)
    keyed = np.logical_and.reduce([codes >= 0 for codes in keys.values()])
    valid = np.logical_and.reduce([keyed, *(codes >= 0 for codes in settings.values())])
    key = combine(list(keys.values()), size)
    whole = combine([key, *settings.values()], size)
    by_key, by_whole = _first_live_row(key, keyed, n), _first_live_row(whole, valid, n)

    def described(row: int) -> str:
        return ", ".join(f"{name} {quoted(live.shown(name, row))}" for name in (*keys, *settings))

    faults = []
    for where, row in live.places(valid[:n] & (by_whole[:n] != np.arange(n))):
        problem = f"{described(row)} is also the key of another live run ({live.place(int(by_whole[row]))})."
        faults.append(Fault(where, problem, "Add a column to `match_by` that tells the runs apart."))
    answered = np.isin(whole[:n], whole[n:][valid[n:]])
    # Where the keys alone identify a live run, a sim row with its key and other settings contradicts it.
    unique = np.bincount(key[:n], minlength=size)[key[n:]] == 1
    partner = np.where(unique & (by_whole[n:] < 0), by_key[n:], -1)
    remedy = "Correct one of them or, if they are different runs, add the factor to `match_by`."
    faults += _disagreements(live, sim, partner, settings, remedy)
    for where, row in live.places(valid[:n] & ~answered & ~np.isin(np.arange(n), partner)):
        problem = (
            f"No sim row has {described(row)}{' (the first of these rows)' if ', rows ' in where else ''}."
        )
        example = ", ".join(quoted(sim.shown(name, 0)) for name in keys)
        remedy = f"Simulate each live run, and spell its key alike: the sim's first is {example}."
        faults.append(Fault(where, problem, remedy))
    unused = keyed[n:] & ((by_key[n:] < 0) | (valid[n:] & (by_whole[n:] < 0)))
    return Matching(by_whole[n:], unused, faults)
