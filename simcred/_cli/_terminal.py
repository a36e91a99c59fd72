"""Styled output and progress. Every string passes through `plain`, so none is read as markup."""

import os
import textwrap
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import Progress as Display
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from simcred._cli._streams import printable
from simcred.tasks._steps import Progress

_WIDTH_OF_A_FILE = 160
_LINES_FOR_A_FAN_OUT = 25
_QUIET_SECONDS = 30


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


class Terminal(Console):
    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.is_terminal and "COLUMNS" not in os.environ:
            self.width = _WIDTH_OF_A_FILE

    def say(self, text: str = "", style: str = "") -> None:
        """Print without inserting line breaks, so that a path or a command can be copied."""
        self.print(plain(text, style), soft_wrap=True)

    def bullet(self, text: str) -> None:
        wrapped = textwrap.wrap(
            printable(text), self.width - 2, break_long_words=False, break_on_hyphens=False
        )
        for index, line in enumerate(wrapped):
            self.say(f"{' ' if index else '-'} {line}")

    def on_broken_pipe(self) -> None:
        """Carry on in silence when the reader, such as `head`, has gone: the exit status still counts."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def _counted(step: str, done: int, of: int) -> str:
    return f"{step} ({done + 1:,} of {of:,})" if of > 1 else step


@contextmanager
def progress() -> Iterator[Progress]:
    """Show the current step on standard error: on one changing line in a terminal, else a line for each."""
    terminal, due = Terminal(stderr=True), 0.0

    def add_line(step: str, done: int = 0, of: int = 1) -> None:
        nonlocal due
        if done % -(-of // _LINES_FOR_A_FAN_OUT) == 0 or time.monotonic() > due:
            due = time.monotonic() + _QUIET_SECONDS
            terminal.say(f"... {_counted(step, done, of)}")

    if not terminal.is_interactive:
        yield add_line
        return
    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Display(*columns, console=terminal, transient=True, refresh_per_second=5) as display:
        line = display.add_task("start", total=None)

        def change_line(step: str, done: int = 0, of: int = 1) -> None:
            display.update(line, description=printable(_counted(step, done, of)))

        yield change_line


@contextmanager
def waiting(step: str) -> Iterator[None]:
    """For work that is one step. It shows only in a terminal, where someone may wonder what is going on."""
    with ExitStack() as stack:
        if Terminal(stderr=True).is_interactive:
            stack.enter_context(progress())(step)
        yield
