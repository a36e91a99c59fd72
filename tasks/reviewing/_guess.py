"""Which columns look like factors, and which like responses. These are guesses, and the draft says so."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import stats

from simcred._errors import DataError, Fault
from simcred.tasks.reading._labels import _TRUTH
from simcred.tasks.reading._spelling import some
from simcred.tasks.reviewing._columns import Column, Sheet, sense

_MOST_LEVELS = 30
_MOST_NUMERIC_LEVELS = 4
_MOST_SETTINGS = 12
_SKEWNESS = 0.4
_FEWEST_REPLICATES = 5
_LABEL = re.compile(
    r"(run|trial|shot|test|case|event|rep|replicate|replication|sample|row|mission)?(id|no|num|number|order|#)?"
    r"|.*\bid|seed|block|date|datetime|timestamp|year|index|purpose|notes?|comments?|remarks?"
)
_NUMBERED = re.compile(r"(.*\D)\d+")
_OUTCOME = re.compile(r"hit|success|detect|result|outcome|kill|intercept|surviv|response")
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_SUCCESSES = ("hit", "success", "pass", "detected", "detect", "kill")
_LIVE = re.compile(r"live|obs|meas|exp|actual|field|real")
_SIM = re.compile(r"sim|pred|model|calc|\*")


@dataclass(frozen=True)
class Pair:
    """What is taken for the same column in the live and the simulated data."""

    live: Column
    sim: Column
    name: str

    @property
    def unit(self) -> str | None:
        return self.live.unit or self.sim.unit

    @property
    def numeric(self) -> bool:
        return self.live.numeric and self.sim.numeric

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([self.live.values, self.sim.values])

    @property
    def levels(self) -> list[str]:
        spelt = {sense(text): text for text in reversed([*self.sim.counts, *self.live.counts])}
        ordered = list(dict.fromkeys(map(sense, [*self.sim.counts, *self.live.counts])))
        shared = set(map(sense, self.sim.counts)) & set(map(sense, self.live.counts))
        ordered = [each for each in ordered if each in shared or each not in _SUMMARIES] or ordered
        numbers = all(isinstance(each, float) for each in ordered)
        return [spelt[each] for each in (sorted(ordered) if numbers else ordered)]

    @property
    def unsimulated(self) -> list[str]:
        simulated = set(map(sense, self.sim.counts))
        return [level for level in self.levels if sense(level) not in simulated]

    @property
    def has_levels(self) -> bool:
        return not self.numeric or len(np.unique(self.values)) <= _MOST_NUMERIC_LEVELS

    @property
    def binary(self) -> bool:
        levels = self.levels
        return len(levels) <= 2 and (not self.numeric or all(sense(level) in _TRUTH for level in levels))

    @property
    def success(self) -> str | None:
        """Of a binary response; None where the reader knows its words."""
        levels = self.levels
        if all(sense(level) in _TRUTH for level in levels):
            return None
        return next((level for level in levels if sense(level) in _SUCCESSES), levels[0])


@dataclass
class Guess:
    factors: list[Pair] = field(default_factory=list)
    responses: list[Pair] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    """Columns that could tie each live run to its own simulation runs."""
    unused: dict[str, list[str]] = field(default_factory=dict)
    """Headers, by the reason why they are left out."""
    by_row: bool = False
    where: tuple[str, str, str] | None = None
    """In one file of both kinds of run: the column that tells them apart, and its live and sim values."""

    def leave(self, why: str, header: str) -> None:
        self.unused.setdefault(why, []).append(header)


def guess(live: Sheet, sim: Sheet, *, same_table: bool) -> Guess:
    found = Guess()
    sim = _with_replicates(sim, set() if same_table else set(live.columns))
    live = sim if same_table else live
    shared = {
        key: Pair(column, sim.columns[key], column.name)
        for key, column in live.columns.items()
        if key in sim.columns
    }
    spare = [[c for key, c in sheet.columns.items() if key not in shared] for sheet in (live, sim)]
    if same_table:
        _split_one_table(shared, found)
    candidates = []
    for key, pair in shared.items():
        if _LABEL.fullmatch(key) or re.search(r"[ _](id|no)$", pair.name.casefold()):
            found.leave("They look like labels of runs", pair.live.header)
            found.keys += [pair.name] * (_could_match(pair) and not same_table)
        elif not pair.sim.counts:
            found.leave("They are empty in the simulated data", pair.live.header)
        elif not pair.numeric and len(pair.levels) > _MOST_LEVELS:
            found.leave("They hold too many different words for a factor", pair.live.header)
        else:
            candidates.append(pair)
    for pair in candidates:
        is_response = not found.by_row and _is_response(pair, last=pair is candidates[-1])
        if found.by_row and pair.numeric and not (pair.has_levels and min(pair.live.counts.values()) > 1):
            found.leave("They may be further responses, or factors", pair.live.header)
        else:
            (found.responses if is_response else found.factors).append(pair)
    if not found.responses:
        found.responses.append(_last_resort(found, spare, live, sim))
    for columns, side in zip(spare, ("live", "simulated"), strict=True):
        for column in columns:
            found.leave(f"Only the {side} data have them", column.header)
    return found


def _with_replicates(sim: Sheet, in_live: set[str]) -> Sheet:
    """Many columns that differ only by a number become one, whose header is a pattern."""
    stems = {
        key: found[1]
        for key, c in sim.columns.items()
        if key not in in_live and (found := _NUMBERED.fullmatch(c.header))
    }
    many = {stem for stem, count in Counter(stems.values()).items() if count >= _FEWEST_REPLICATES}
    columns: dict[str, Column] = {}
    for key, column in sim.columns.items():
        if stems.get(key) in many:
            columns.setdefault(f"{stems[key]}*", replace(column, header=f"{stems[key]}*"))
        else:
            columns[key] = column
    return replace(sim, columns=columns)


def _split_one_table(shared: dict[str, Pair], found: Guess) -> None:
    """One file holds both sides: in rows that a column tells apart, or in columns side by side."""
    for key, pair in shared.items():
        if sides := _sides(list(pair.live.counts) if len(pair.live.counts) == 2 else []):
            found.where = (pair.live.header, *sides)
            del shared[key]
            return
    numeric = {pair.live.header: key for key, pair in shared.items() if pair.numeric and pair.live.filled}
    if len(numeric) < 2:
        problem = "The live and simulated data are one table, and nothing in it tells the two apart."
        raise DataError(Fault("--sim", problem, "Give two files, or add a column that says live or sim."))
    headers = _sides(list(numeric)) or tuple(numeric)[-2:]
    live, sim = (shared.pop(numeric[header]).live for header in headers)
    found.responses.append(Pair(live, sim, live.name))
    found.by_row = True


def _sides(words: list[str]) -> tuple[str, str] | None:
    live, sim = ([word for word in words if each.search(word.casefold())] for each in (_LIVE, _SIM))
    return (live[0], sim[0]) if live and sim and live[0] != sim[0] else None


def _could_match(pair: Pair) -> bool:
    in_sim = set(map(sense, pair.sim.counts))
    return len(pair.live.counts) == len(pair.live.text) and all(sense(x) in in_sim for x in pair.live.counts)


def _is_response(pair: Pair, *, last: bool) -> bool:
    """A factor is set on purpose: its settings recur, and the simulation is run at them."""
    if not pair.live.counts:
        return pair.numeric or pair.binary  # a run sheet that is not filled in yet
    if pair.binary:
        named = _OUTCOME.search(pair.name.casefold()) or any(sense(x) in _SUCCESSES for x in pair.levels)
        return bool(named) or (last and pair.success is None and len(set(pair.sim.counts.values())) > 1)
    if not pair.numeric:
        return False
    settings, simulated = np.unique(pair.live.values), np.unique(pair.sim.values, return_counts=True)
    few = len(settings) <= min(_MOST_SETTINGS, len(pair.live.values) / 2)
    balanced = len(set(simulated[1])) == 1 and simulated[1][0] > 1
    # Rounded responses recur too, but only a factor's live values are all that the simulation has.
    repeated = np.isin(settings, simulated[0]).all() and (
        balanced or (len(settings) == len(simulated[0]) and not last)
    )
    return not (repeated or (few and not last))


def _last_resort(found: Guess, spare: list[list[Column]], live: Sheet, sim: Sheet) -> Pair:
    """A column that the two sides name differently or, failing that, the last that they share."""
    options = [[c for c in side if c.numeric and not _LABEL.fullmatch(c.name.casefold())] for side in spare]
    if all(options):
        for side, choices in zip(spare, options, strict=True):
            side[:] = [column for column in side if column is not choices[-1]]
        return Pair(options[0][-1], options[1][-1], options[0][-1].name)
    if found.factors and (found.factors[-1].numeric or found.factors[-1].binary):
        return found.factors.pop()
    headers = [some(column.header for column in sheet.columns.values()) for sheet in (live, sim)]
    problem = (
        f"No column looks like a response. The live data have {headers[0]}; the simulated, {headers[1]}."
    )
    raise DataError(Fault("--live", problem, "Give the response the same header in both files."))


def distribution(response: Pair, factors: list[Pair]) -> str:
    """Skewed if, within the simulation's conditions, logarithms cure a long upper tail."""
    if response.binary:
        return "binary"
    if response.values.min() <= 0:
        return "symmetric"
    values = pd.Series(np.where(np.isfinite(response.sim.numbers), response.sim.numbers, np.nan))
    by = [factor.sim.text for factor in factors if factor.has_levels] or [pd.Series(0, index=values.index)]

    def skewness(runs: pd.Series) -> float:
        groups = runs.groupby(by)
        scaled = ((runs - groups.transform("mean")) / groups.transform("std")).to_numpy(dtype=np.float64)
        scaled = scaled[np.isfinite(scaled)]
        return float(stats.skew(scaled)) if len(scaled) >= 20 and np.ptp(scaled) > 1 else 0.0

    plain = skewness(values)
    clear = plain > max(_SKEWNESS, 3 * np.sqrt(6 / len(response.sim.values)))
    return "skewed" if clear and abs(skewness(values.map(np.log))) < plain / 2 else "symmetric"
