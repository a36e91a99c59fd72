"""What `simcred design` prints."""

import math

import numpy as np
from rich import box
from rich.table import Table

from simcred._cli._terminal import Terminal, plain
from simcred.design._score import Precision, Score, spacing
from simcred.design._space import distinct
from simcred.schemas._plan import Plan
from simcred.tasks.designing._kinds import FILLING, TITLES
from simcred.tasks.designing._remarks import alias_lines
from simcred.tasks.designing._sheet import RunSheet

_MOST_TERMS = 30


def headline(sheet: RunSheet) -> str:
    text = f"{sheet.side.capitalize()} runs: {TITLES[sheet.kind]}. {_count(len(sheet.settings), 'run')}"
    if sheet.region.names:
        text += f" at {_count(len(distinct(sheet.points)[0]), 'point')}"
    return text + (f", in {sheet.block.max() + 1} blocks." if sheet.block.any() else ".")


def show_design(terminal: Terminal, plan: Plan, sheet: RunSheet, score: Score, cautions: list[str]) -> None:
    terminal.say(headline(sheet), "bold")
    for line in [f"Why: {sheet.reason}"] * bool(sheet.reason) + sheet.notes:
        terminal.bullet(line)
    if aliases := alias_lines(sheet):
        terminal.say()
        terminal.say(aliases[0], "bold")
        for line in aliases[1:]:
            terminal.bullet(line)
    if sheet.region.model.columns:
        _show_score(terminal, plan, sheet, score)
    if cautions:
        terminal.say()
        terminal.say("Take care", "bold yellow")
        for line in cautions:
            terminal.bullet(line)


def _show_score(terminal: Terminal, plan: Plan, sheet: RunSheet, score: Score) -> None:
    model, precision = sheet.region.model, score.precision
    terminal.say()
    terminal.say(f"Score, for a linear model with {model.size} parameters", "bold")
    if precision:
        terminal.bullet(
            f"D-efficiency {precision.d_efficiency:.1%}; G-efficiency {precision.g_efficiency:.1%}"
        )
        terminal.bullet(
            f"Prediction variance, relative to one run's: mean {precision.variances.mean():.3g}, "
            f"largest {precision.largest_variance:.3g}"
        )
        terminal.bullet(f"Degrees of freedom for error: {precision.error_df:,}")
    if sheet.kind in (*FILLING, "hybrid") and sheet.region.space.continuous and len(sheet.settings) > 1:
        gaps = spacing(model, sheet.points)
        terminal.bullet(
            f"Spacing, with each range as 1: the closest points are {gaps.closest:.3g} apart, "
            f"and the farthest setting is about {gaps.farthest:.2g} from a point"
        )
    noisy = sheet.side == "live" or plan.model.randomness != "none"
    effects = _effects(plan) if precision and precision.error_df and noisy else {}
    terminal.say()
    terminal.print(_term_table(plan, sheet, score, precision, effects))
    if len(model.columns) > _MOST_TERMS:
        terminal.say(f"and {len(model.columns) - _MOST_TERMS} more terms")
    if effects:
        terminal.say()
        terminal.say(
            f"Power is the chance, at alpha {plan.alpha:g}, of finding a term that moves a normal response "
            "by that much. For the power of the verdicts, use `simcred power`."
        )


def _effects(plan: Plan) -> dict[str, float]:
    """Effects in standard deviations: the two customary ones, and each delta that the plan can scale."""
    effects = {"1 sd": 1.0, "2 sd": 2.0}
    for name, response in plan.responses.items():
        absolute = response.distribution == "symmetric" and not any(r.value.percent for r in response.delta)
        if absolute and response.planning and response.planning.sd:
            delta = min(rule.value.size for rule in response.delta)
            effects[f"{name} delta"] = delta / response.planning.sd
    return effects


def _term_table(
    plan: Plan, sheet: RunSheet, score: Score, precision: Precision | None, effects: dict[str, float]
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Term", overflow="fold")
    for header in ("Largest correlation", *(f"Power: {name}" for name in effects)):
        table.add_column(plain(header), justify="right", overflow="fold")
    others = np.nan_to_num(score.correlations) * (1 - np.eye(len(score.correlations)))
    for row, term in enumerate(list(sheet.region.model.columns)[:_MOST_TERMS]):
        correlation = "constant" if math.isnan(score.correlations[row, row]) else f"{others[row].max():.2f}"
        powers = [precision.power(term, size, plan.alpha) for size in effects.values() if precision]
        shown = [">0.99" if power > 0.995 else f"{power:.2f}" for power in powers]
        table.add_row(*map(plain, (sheet.region.term_name(term), correlation, *shown)))
    return table


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
