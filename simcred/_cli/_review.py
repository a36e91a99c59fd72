"""`simcred review`: the packet that stakeholders read before they approve a plan."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import simcred
from simcred._cli._main import Status
from simcred._cli._power import add_studies, sized
from simcred._errors import Fault, InputError
from simcred.tasks._record_folder import check_folder, new_folder, write_folder

if TYPE_CHECKING:
    from simcred._cli._terminal import Terminal
    from simcred.tasks.reviewing._packet import Review


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", type=Path, help="the YAML plan")
    add("--out", metavar="DIR", type=Path, help="a new or empty folder (default: a new one under reviews/)")
    add("--against", metavar="OLD", type=Path, help="an earlier plan: show what has changed in meaning")
    add_studies(parser)


def main(arguments: Namespace) -> Status:
    folder = arguments.out or new_folder(Path("reviews"), datetime.now(UTC))
    with _as_review_folder():
        check_folder(folder)
    plan = simcred.load_plan(arguments.plan)
    old = simcred.load_plan(arguments.against) if arguments.against else None

    from simcred._cli._terminal import Terminal, waiting
    from simcred.tasks.rendering._house import house_of
    from simcred.tasks.reviewing._approvals import approval_status
    from simcred.tasks.reviewing._changes import changes
    from simcred.tasks.reviewing._packet import Review, render_review
    from simcred.tasks.sizing._assume import UnsizedError

    # A damaged record, or a missing logo, stops the command before the slow part.
    approval_status(plan)
    house_of(plan)
    try:
        sizing, unsized = sized(plan, None, arguments.studies), []
    except UnsizedError as error:
        sizing, unsized = None, list(error._faults)
    review = Review(plan, sizing, unsized, changes(old, plan) if old else None)
    with waiting("render documents"):
        rendered = render_review(review)
    with _as_review_folder():
        write_folder(folder, {"plan.yaml": plan._document.raw, **rendered.files})

    terminal = Terminal()
    _show(terminal, review)
    for line in (rendered.pdf_problem or "").splitlines():
        Terminal(stderr=True).say(line, "yellow")
    terminal.say()
    for name in [name for name in rendered.files if name.endswith(".pdf")] or rendered.files:
        terminal.say(f"Wrote {folder / name}", "bold")
    return Status.FINISHED


@contextmanager
def _as_review_folder() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = (Fault(f.where, f.problem.replace("run folder", "review"), f.remedy) for f in error._faults)
        raise InputError(*faults) from error


def _show(terminal: "Terminal", review: "Review") -> None:
    from simcred._cli._power_summary import show_warnings
    from simcred.tasks.reviewing._approvals import approval_status
    from simcred.tasks.reviewing._changes import EFFECTS
    from simcred.tasks.reviewing._checklist import checklist

    terminal.say(review.plan.title, "bold")
    terminal.say(approval_status(review.plan).text)
    if review.changes is not None and not review.changes:
        terminal.say("Nothing has changed in meaning since the earlier plan.")
    for effect, title in EFFECTS.items():
        if texts := [change.text for change in review.changes or () if change.effect == effect]:
            terminal.say()
            terminal.say(title, "bold red" if effect == "easier" else "bold")
            for text in texts:
                terminal.bullet(text)
    terminal.say()
    terminal.say("What DOT&E expects a plan to state", "bold")
    for item in checklist(review.plan, review.sizing):
        terminal.bullet(f"{item.title}: {'GAP. ' + ' '.join(item.gaps) if item.gaps else 'stated.'}")
    show_warnings(
        terminal, [w.text for w in review.sizing.warnings] if review.sizing else map(str, review.unsized)
    )
