"""A commented plan, drafted from the user's files. What only people can decide is left empty."""

import json
import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from simcred.tasks._dataset import Side
from simcred.tasks.reading._spelling import number_text, some
from simcred.tasks.reviewing._columns import Sheet, read_sheets
from simcred.tasks.reviewing._guess import Guess, Pair, distribution, guess

_PLAIN = re.compile(r"(\.\./)*[^\W_][\w./-]*( [\w./-]+)*")
_WIDTH = 100


@dataclass(frozen=True)
class Draft:
    text: str
    factors: list[str]
    responses: list[str]


def draft_plan(folder: Path, live_path: Path, sim_path: Path, schema: str) -> Draft:
    """For a plan in `folder`, which reads the files where they are."""
    one_file = live_path.resolve() == sim_path.resolve()
    pairs = list(product(read_sheets("live", live_path), read_sheets("sim", sim_path)))

    def fit(sheets: tuple[Sheet, Sheet]) -> tuple[bool, int, bool]:
        shared = len(sheets[0].columns.keys() & sheets[1].columns.keys())
        apart = shared > 0 and not (one_file and sheets[0].title == sheets[1].title)
        return apart, shared, sheets[0].rows <= sheets[1].rows

    live, sim = max(pairs, key=fit)
    found = guess(live, sim, same_table=one_file and live.title == sim.title)
    model = sim_path.stem if re.search(r"\w", sim_path.stem) else "Simulation"
    lines = [
        f"# yaml-language-server: $schema={schema}",
        *_comment(
            "Drafted from the data. Which columns are factors, and each distribution, are guesses: "
            "check them. The intended use and each delta are for you and the stakeholders to decide, "
            "before looking at the differences. `simcred check` asks for whatever is still missing."
        ),
        "version: 1",
        f"title: {_scalar(f'Validation of {model} against {live_path.stem}')}",
        "model:",
        f"  name: {_scalar(model)}",
        "  # randomness: high    # none (deterministic), low or high",
        "",
        "# What will the model's output be used for?",
        "intended_use:",
        "",
        "alpha: 0.2    # the risk of failing a valid model; 0.2 is usual when live runs are few",
        "power: 0.8    # the chance of detecting an error as large as delta",
        *_factors(found),
        *_responses(found),
        "",
        "data:",
        *_source("live", _relative(live_path, folder), live, found),
        *_source("sim", _relative(sim_path, folder), sim, found),
        *_matching(found, live, sim),
    ]
    for why, headers in found.unused.items():
        lines += ["", *_comment(f"Columns left out: {some(headers, 20)}. {why}.")]
    return Draft("\n".join(lines) + "\n", [p.name for p in found.factors], [p.name for p in found.responses])


def _scalar(text: str) -> str:
    """Quoted wherever YAML, or an editor's reading of it, could take it for anything but this text."""
    if _PLAIN.fullmatch(text) and text.casefold() != "null":
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(map(_scalar, items))}]"


def _comment(text: str, indent: str = "") -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"{indent}# {line}" for line in textwrap.wrap(printable, _WIDTH - len(indent))]


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()


def _factors(found: Guess) -> Iterator[str]:
    if not found.factors:
        return
    yield "# structure: designed    # if the live runs follow a designed experiment"
    yield ""
    yield "# List every level, and the whole range, that the intended use needs: these are the data's."
    yield "factors:"
    for pair in found.factors:
        unit = f", unit: {_scalar(pair.unit)}" if pair.unit else ""
        if pair.has_levels:
            yield f"  {_scalar(pair.name)}: {{levels: {_list(pair.levels)}{unit}}}"
            if lacking := pair.unsimulated:
                yield from _comment(f"Only the live data have {some(lacking)}. A slip in typing?", "  ")
        else:
            ends = ", ".join(number_text(end) for end in (pair.values.min(), pair.values.max()))
            yield f"  {_scalar(pair.name)}: {{range: [{ends}]{unit}}}    # `bins` would group its settings"


def _responses(found: Guess) -> Iterator[str]:
    yield ""
    yield "responses:"
    for pair in found.responses:
        kind = distribution(pair, found.factors)
        yield f"  {_scalar(pair.name)}:"
        if kind != "binary":
            yield f"    unit: {_scalar(pair.unit)}" if pair.unit else "    # unit: m"
        yield f"    distribution: {kind}    # symmetric, skewed or binary"
        if kind == "binary" and pair.success:
            yield f"    success: {_scalar(pair.success)}    # the value that counts as 1"
        form = "as a probability" if kind == "binary" else "in its unit, or as a percentage"
        yield from _comment(
            f"How far may the model be from the live runs, and still serve? Give it {form}.", "    "
        )
        yield "    delta:"


def _source(side: Side, path: str, sheet: Sheet, found: Guess) -> Iterator[str]:
    def header(pair: Pair) -> str:
        return (pair.live if side == "live" else pair.sim).header

    pairs = [pair for pair in (*found.factors, *found.responses) if header(pair) != pair.name]
    keys = [f"sheet: {_scalar(sheet.title)}"] if sheet.title else []
    if pairs:
        keys.append(f"columns: {{{', '.join(f'{_scalar(p.name)}: {_scalar(header(p))}' for p in pairs)}}}")
    if found.where:
        column, live, sim = found.where
        keys.append(f"where: {{{_scalar(column)}: {_scalar(live if side == 'live' else sim)}}}")
    if not keys:
        yield f"  {side}: {_scalar(path)}"
        return
    yield f"  {side}:"
    yield from (f"    {key}" for key in (f"path: {_scalar(path)}", *keys))


def _matching(found: Guess, live: Sheet, sim: Sheet) -> Iterator[str]:
    if found.by_row:
        yield "  match_by: row    # each row holds a live value and its simulated one"
    elif found.keys:
        yield f"  # match_by: {_list(found.keys[:1])}    # if each live run has its own simulation runs"
    elif live.rows == sim.rows and not found.where:
        yield "  # match_by: row    # if each simulation row was run to match the live row in the same place"
