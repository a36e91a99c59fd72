"""What `simcred check` prints."""

from collections.abc import Iterable

from simcred._cli._terminal import Terminal, waiting
from simcred.methods._registry import METHODS
from simcred.methods._selection import TABLE_2, Size, size_limits
from simcred.schemas._plan import Plan
from simcred.tasks._analysis import CHECK, SELECT, checking_steps
from simcred.tasks._dataset import Dataset
from simcred.tasks._steps import execute
from simcred.tasks.reading._read import MissingDataError
from simcred.tasks.rendering._house import house_of

_MOST_ROWS = 10


def show_check(terminal: Terminal, plan: Plan) -> None:
    house_of(plan)
    terminal.say(f"The plan is valid: {plan.title}", "bold")
    try:
        with waiting("read and check the data"):
            outputs = execute(checking_steps(plan))
    except MissingDataError as absent:
        terminal.say("Some data are not there yet. Any others have no faults so far.", "yellow")
        for fault in absent._faults:
            terminal.say(f"- {fault}")
        _show_prospects(terminal, plan)
        return
    _show_data(terminal, outputs[CHECK])
    if outputs[CHECK].live is None:
        terminal.say("There are no live runs yet.", "yellow")
        _show_prospects(terminal, plan)
        return
    for name, prepared in outputs[SELECT].items():
        sample, count = prepared.sample, len(prepared.conditions)
        conditions = f"{count:,} condition{'' if count == 1 else 's'}"
        terminal.say()
        terminal.say(
            f"{name}: {conditions}; {sample.n_live:,} live and {sample.n_sim:,} simulated runs", "bold"
        )
        terminal.bullet(f"Methods: {_titles(prepared.selection.methods)}")
        terminal.bullet(f"Why: {prepared.selection.reason}")


def _show_data(terminal: Terminal, dataset: Dataset) -> None:
    terminal.say("The data fit the plan.", "bold")
    for file in dataset.files:
        terminal.bullet(f"{file.side}: {file.name}, {file.rows:,} rows ({'; '.join(file.how_read)})")
    for left in dataset.left_out:
        more = f" and {len(left.rows) - _MOST_ROWS:,} more" if len(left.rows) > _MOST_ROWS else ""
        rows = f"row{'' if len(left.rows) == 1 else 's'} {', '.join(map(str, left.rows[:_MOST_ROWS]))}{more}"
        of = f" of {left.response}" if left.response else ""
        terminal.bullet(f"Left out{of}: {left.file}, {rows}: {left.reason}")
    for _, sentence in dataset.remarks:
        terminal.bullet(sentence)


def _show_prospects(terminal: Terminal, plan: Plan) -> None:
    """As much of the choice of methods as the plan alone settles."""
    for name, response in plan.responses.items():
        terminal.say()
        terminal.say(f"{name}: {response.distribution}, {plan._structure}", "bold")
        if response.methods:
            terminal.bullet(f"Methods, as the plan lists them: {_titles(response.methods)}")
        elif by_size := TABLE_2.get((response.distribution, plan._structure)):
            for methods in dict.fromkeys(by_size.values()):
                sizes = [size for size, each in by_size.items() if each == methods]
                terminal.bullet(f"With {_run_counts(sizes, response._continuous)}: {_titles(methods)}")
            terminal.bullet(
                "Why: the handbook's Table 2. Pairs, summary statistics or a single live value "
                "would call for other methods."
            )
        else:
            terminal.bullet("The methods are chosen once the data are there.")


def _run_counts(sizes: list[Size], continuous: bool) -> str:
    """Table 2 draws its one line, if any, between small and medium."""
    medium, _ = size_limits(continuous)
    if "small" not in sizes:
        return f"{medium} live runs or more"
    return "any number of live runs" if "medium" in sizes else f"up to {medium - 1} live runs"


def _titles(methods: Iterable[str]) -> str:
    return "; ".join(f"{METHODS[name].title} ({name})" for name in methods) or "none"
