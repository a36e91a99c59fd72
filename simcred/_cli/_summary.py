"""A finished run in the terminal: the verdicts, the recommendation, and where the report is."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.table import Table

from simcred._cli._terminal import Terminal, plain
from simcred.schemas._results import Condition, Remark, ResponseResults, Results
from simcred.tasks.rendering._render import Rendered
from simcred.tasks.wording._terms import RECOMMENDATIONS, condition_name, number

MAX_CONDITIONS = 24
"""A response with more conditions shows only those that did not pass, and at most this many."""
MAX_REMARKS = 10

_COLOURS = {"fail": "red", "inconclusive": "yellow", "pass": "green"}
"""Worst first."""


def show_results(terminal: Terminal, results: Results) -> None:
    for name, response in results.responses.items():
        _show_response(terminal, name, response)
    terminal.say()
    terminal.say(f"Recommendation: {RECOMMENDATIONS[results.recommendation]}", "bold")
    _show_remarks(terminal, "Limitations", results.limitations)
    _show_remarks(terminal, "Caveats", results.caveats)
    _show_remarks(terminal, "Findings", results.findings)


def show_folder(terminal: Terminal, folder: Path, rendered: Rendered) -> None:
    terminal.say()
    if rendered.pdf_problem:
        for line in rendered.pdf_problem.splitlines():
            Terminal(stderr=True).say(line, "yellow")
    terminal.say(f"Run folder: {folder}")
    for name in [name for name in rendered.files if name.endswith(".pdf")] or rendered.files:
        terminal.say(f"Report: {folder / name}", "bold")


def _show_response(terminal: Terminal, name: str, response: ResponseResults) -> None:
    conditions = response.conditions
    counts = Counter(condition.verdict for condition in conditions)
    tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.most_common()) or "no conditions"
    terminal.say()
    terminal.say(f"{name}{f' ({response.unit})' if response.unit else ''}: {tally}", "bold")
    shown = conditions
    if len(conditions) > MAX_CONDITIONS:
        unmet = (condition for condition in conditions if condition.verdict != "pass")
        shown = sorted(unmet, key=lambda condition: list(_COLOURS).index(condition.verdict))[:MAX_CONDITIONS]
    if shown:
        terminal.print(_table(shown))
    if len(shown) < len(conditions):
        which = f"{len(shown)} that did not pass are shown. " if shown else ""
        terminal.say(f"{which}conditions.csv lists all {len(conditions):,} conditions.")


def _table(conditions: Sequence[Condition]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    # Folded, never cut short: half a number would mislead.
    table.add_column("Condition", overflow="fold")
    for header in ("Live runs", "Live − sim", "Interval", "Delta", "Power"):
        table.add_column(header, justify="right", overflow="fold")
    table.add_column("Verdict", no_wrap=True)
    for c in conditions:
        interval = " to ".join(map(number, c.interval)) if c.interval else number(None)
        power = number(None) if c.power is None else f"{c.power:.2f}"
        cells = (str(c.n_live), number(c.difference), interval, number(c.delta), power)
        verdict = plain(c.verdict, _COLOURS[c.verdict])
        table.add_row(plain(condition_name(c.factors)), *map(plain, cells), verdict)
    return table


def _show_remarks(terminal: Terminal, title: str, remarks: Sequence[Remark]) -> None:
    if not remarks:
        return
    terminal.say()
    terminal.say(title, "bold")
    for remark in remarks[:MAX_REMARKS]:
        terminal.bullet(remark.text)
    if len(remarks) > MAX_REMARKS:
        terminal.bullet(f"{len(remarks) - MAX_REMARKS:,} more are in the report.")
