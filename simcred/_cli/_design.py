"""`simcred design`: a run sheet for one side, with its score and a drawing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import simcred
from simcred._cli._main import Status
from simcred._errors import DataError
from simcred.schemas._design_kinds import KINDS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", type=Path, help="the YAML plan")
    parser.add_argument("--for", dest="side", required=True, choices=("live", "sim"), help="whose runs")
    parser.add_argument(
        "--kind",
        metavar="KIND",
        type=str.lower,
        choices=KINDS,
        help="one of %(choices)s (default: as the handbook recommends)",
    )
    parser.add_argument("--runs", metavar="N", type=int, help="runs in all (default: the plan's budget)")
    parser.add_argument(
        "--out", metavar="FILE.csv", required=True, type=Path, help="the run sheet; a new file"
    )


def main(arguments: Namespace) -> Status:
    plan = simcred.load_plan(arguments.plan)

    from simcred._cli._design_summary import headline, show_design
    from simcred._cli._terminal import Terminal, waiting
    from simcred.design._score import score
    from simcred.tasks.designing._csv import sheet_csv
    from simcred.tasks.designing._figure import draw_design
    from simcred.tasks.designing._files import check_path, write_files
    from simcred.tasks.designing._live import recorded_live_runs
    from simcred.tasks.designing._remarks import next_step, warnings
    from simcred.tasks.designing._sheet import run_sheet

    check_path(arguments.out)
    cautions, live = [], None
    try:
        live = recorded_live_runs(plan) if arguments.side == "sim" else None
    except DataError as error:
        cautions.append(
            f"The live data do not fit the plan, so their settings are not used. {error._faults[0]}"
        )
    with waiting("choose and score the runs"):
        sheet = run_sheet(plan, arguments.side, arguments.kind, arguments.runs, live=live)
        scored = score(sheet.region.model, sheet.points, sheet.block)
        cautions += warnings(plan, sheet, scored, live)
        drawing = draw_design(plan, sheet, scored, headline(sheet)) if sheet.region.names else None
    beside = write_files(arguments.out, sheet_csv(plan, sheet), drawing)

    terminal = Terminal()
    show_design(terminal, plan, sheet, scored, cautions)
    terminal.say()
    terminal.say(f"Wrote {arguments.out}" + (f" and its drawing, {beside}." if beside else "."))
    terminal.say(next_step(plan, sheet, arguments.out, by_flags=bool(arguments.kind or arguments.runs)))
    return Status.FINISHED
