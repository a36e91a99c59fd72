"""Rows of text whose values may stand under the wrong headers."""

import numpy as np

from simcred.tasks.reading._cells import Mask, Positions
from simcred.tasks.reading._layout import Layout
from simcred.tasks.reading._spelling import quoted
from simcred.tasks.reading._units import known_unit


def doubt_shifted_fields(layout: Layout) -> None:
    _ragged_rows(layout)
    _split_numbers(layout)


def _ragged_rows(layout: Layout) -> None:
    """A row of text with a field too many or too few has its values under the wrong headers."""
    table = layout.table
    if table.widths is None:
        return
    width, widths = int(table.widths[0]), table.widths[1:]
    headed = min(max(width - table.first_column, 1), len(layout.columns))
    remedy = "Quote a cell that holds the separator, such as a decimal comma, and head every column."
    beyond = layout.any_filled(range(headed, len(layout.columns)))
    whole, short = layout.runs & (widths >= width), widths < width
    if (table.delimiter or "").strip(" "):
        # Some programs end a row at its last value, but none leaves out a number that all the others have.
        short &= layout.answered & bool(whole.any() and layout.columns[headed - 1].numeric[whole].all())
        sooner, later = _displaced(layout, width, widths)
        problem = "The row has fewer fields than the other runs."
        layout.doubt(sooner & (widths >= width), problem, "Write NA for each empty cell.")
        short, beyond = short | (sooner & (widths < width)), beyond | later
    layout.doubt(beyond, f"The row has more fields than the {width} headers.", remedy)
    remedy = "Write NA for each empty cell, and check that the file was not cut short."
    layout.doubt(short, f"The row has fewer fields than the {width} headers.", remedy)


def _split_numbers(layout: Layout) -> None:
    """An unquoted 12,5 between commas goes unseen if the row has an empty cell to spare."""
    table = layout.table
    if table.delimiter != "," or layout.request.source.decimal == "point":
        return
    wider = layout.none() if table.widths is None else table.widths[1:] > table.widths[0]
    in_use = {at for _, at in layout.used}
    for at in sorted(
        {at for want, at in layout.used if want.rule.kind == "number"} - {len(layout.columns) - 1}
    ):
        # The one header "miss, ft" splits just as its numbers do.
        following = table.headers[at + 1]
        lone = len(layout.columns) == 2 and known_unit(following)
        suspect = wider if following and not lone else layout.runs
        if not suspect.any():
            continue
        whole = layout.columns[at].matching(r"^[-+]?[0-9]+$", numbers_too=True)
        split = suspect & whole & layout.columns[at + 1].matching("^[0-9]+$", numbers_too=True)
        if at + 1 not in in_use or not suspect[layout.runs].all():
            problem = f"{quoted(table.headers[at])} and the next field may be one number, split at its comma."
            remedy = (
                f"Quote such numbers or, if they are two, add `decimal: point` under {layout.request.key}."
            )
            layout.doubt(split, problem, remedy)


def _displaced(layout: Layout, width: int, widths: Positions) -> tuple[Mask, Mask]:
    """The short rows whose numbers end sooner than the others', and the long rows whose numbers end later.

    A last column of remarks, or a separator at the end of each line, would otherwise hide the shift.
    """
    runs = layout.runs & layout.answered
    counts = np.bincount(widths[runs], minlength=width + 1)
    usual = width if counts[width] == counts.max() else int(counts.argmax())
    regular = runs & (widths == usual)
    numbers = [at for at, cells in enumerate(layout.columns) if cells.numeric[regular].all()]
    if not numbers or not regular.any():
        return layout.none(), layout.none()
    short, long = runs & (widths < usual) & ~layout.columns[numbers[-1]].numeric, layout.none()
    for cells in layout.columns[numbers[-1] + 1 :]:
        if not cells.numeric[regular].any():
            long |= runs & (widths > max(usual, width)) & cells.numeric
    return short, long
