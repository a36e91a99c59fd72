"""What `simcred power` prints."""

from collections.abc import Iterable

from rich import box
from rich.table import Table

from simcred._cli._summary import MAX_CONDITIONS
from simcred._cli._terminal import Terminal, plain
from simcred.schemas._plan import Plan
from simcred.tasks.rendering._format import counted
from simcred.tasks.sizing._result import OperatingCharacteristic, ResponseSizing, SizeCheck, Sizing
from simcred.tasks.sizing._warnings import RUNS_FROM, chance, error_words
from simcred.tasks.wording._terms import RECOMMENDATIONS, condition_name, number, percent


def show_sizing(terminal: Terminal, plan: Plan, sizing: Sizing) -> None:
    terminal.say(f"{plan.title}: alpha {plan.alpha:g}, power {percent(plan.power)}", "bold")
    runs = f"With {counted(sizing.live_runs, 'live run')} ({RUNS_FROM[sizing.live_runs_from]})"
    for name, response in sizing.responses.items():
        unit = plan.responses[name].unit
        terminal.say()
        terminal.say(f"{name}{f' ({unit})' if unit else ''}", "bold")
        if count := len(response.conditions):
            for_power = _size(response.live_runs_for_power, response.power_check, count)
            to_pass = _size(response.live_runs_to_pass, response.pass_check, count)
            terminal.say(f"Live runs to detect delta: {for_power}")
            terminal.say(f"Live runs for a valid model to pass{' everywhere' * (count > 1)}: {to_pass}")
        for sentence in (*response.messages, *response.assumptions):
            terminal.bullet(sentence)
        if response.conditions and not sizing._no_size:
            terminal.say(f"{runs}:")
            _show_conditions(terminal, response)
    if sizing.operating_characteristic:
        terminal.say()
        terminal.say(f"{runs}, the chance of each recommendation", "bold")
        _show_characteristic(terminal, sizing.operating_characteristic)
    show_warnings(terminal, (warning.text for warning in sizing.warnings))


def show_warnings(terminal: Terminal, warnings: Iterable[str]) -> None:
    for index, warning in enumerate(warnings):
        if not index:
            terminal.say()
            terminal.say("Warnings", "bold yellow")
        terminal.bullet(warning)


def _size(runs: int | None, check: SizeCheck | None, conditions: int) -> str:
    if runs is None or check is None:
        return "no feasible size"
    each = f" ({runs // conditions:,} in each of {conditions:,} conditions)" * (conditions > 1)
    simulated = ""
    if check.simulated is not None:
        simulated = f", {chance(check.simulated, check.studies)} in {check.studies:,} simulated studies"
    return f"{runs:,}{each}. Checked: {chance(check.computed)} computed{simulated}."


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for header in others:
        table.add_column(header, justify="right", overflow="fold")
    return table


def _show_conditions(terminal: Terminal, response: ResponseSizing) -> None:
    shown = response.conditions
    if len(shown) > MAX_CONDITIONS:
        shown = sorted(shown, key=lambda condition: condition.power)[:MAX_CONDITIONS]
    table = _table(
        "Condition", "Live runs", "Sim runs", "Delta", "Power", "Valid model passes", "Runs for power"
    )
    for c in shown:
        needs = f"{c.live_runs_for_power:,}" if c.live_runs_for_power else number(None)
        cells = (
            f"{c.n_live:,}",
            f"{c.n_sim:,}",
            number(c.delta),
            chance(c.power),
            chance(c.pass_chance),
            needs,
        )
        table.add_row(plain(condition_name(c.factors)), *map(plain, cells))
    terminal.print(table)
    if len(shown) < len(response.conditions):
        terminal.say(
            f"These {len(shown)} have the least power. --json lists all {len(response.conditions):,}."
        )


def _show_characteristic(terminal: Terminal, characteristic: OperatingCharacteristic) -> None:
    table = _table("The model is", *RECOMMENDATIONS.values(), "Such a condition passes")
    for point in characteristic.points:
        cells = (*point.chances.values(), point.condition_passes)
        table.add_row(
            plain(error_words(point)), *(plain(chance(cell, characteristic.studies)) for cell in cells)
        )
    terminal.print(table)
    precision = f"{100 * characteristic.margin:.0f}"
    terminal.bullet(
        f"Each row is from {characteristic.studies:,} simulated studies, and good to ±{precision} points."
    )
    for note in characteristic.notes:
        terminal.bullet(note)
