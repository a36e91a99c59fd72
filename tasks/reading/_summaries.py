"""Totals, averages and their like, which are never runs.

A word alone does not make a summary, for a remark or a level may be "average" too. It must stand where no
run would have it. Where that is open the file is refused.
"""

import numpy as np

from simcred.tasks.reading._arithmetic import AVERAGE, TOTAL, contradicted
from simcred.tasks.reading._cells import Mask
from simcred.tasks.reading._layout import Layout, any_of

_STRONG = rf"{TOTAL}|{AVERAGE}|median|std?\.? ?dev(iation)?|standard (deviation|error)|variance"
_WEAK = r"sum|count|n|min|max|minimum|maximum|sd|std|se|all|overall|summary|range|rmse?|media|[0-9]+%"
_TRIM = r"[-=>:.*_ ]*"


def _whole_cell(words: str) -> str:
    return rf"^{_TRIM}({words})( ?\(.*\))?{_TRIM}$"


SUMMARY_WORD = _whole_cell(f"{_STRONG}|{_WEAK}")
_PHRASE = rf"^{_TRIM}({_STRONG})[ :,]|[ :]({_STRONG}){_TRIM}$"
SUMMARY_LABEL = f"{SUMMARY_WORD}|{_PHRASE}"


def set_aside_summaries(layout: Layout, columns: list[int]) -> Mask:
    """Find the summaries among the rows that have a label in one of `columns`."""
    worded = {at for want, at in layout.used if want.response and want.rule.kind != "number"}
    labels = {at: _labels(layout, at) for at in columns if at not in worded}
    labelled = any_of(labels.values(), layout.size)
    ending = layout.at_the_end(labelled | ~layout.answered)
    sure, doubtful = layout.none(), layout.none()
    for at, label in labels.items():
        if at in layout.responses:
            sure |= (
                label
                & layout.columns[at].matching(SUMMARY_WORD)
                & (layout.filled > 1)
                & (layout.leftmost == at)
            )
        elif at in layout.identifying:
            sure |= _under_a_factor(layout, at, label, ending)
        else:
            found, open_ = _under_another_header(layout, at, label, ending)
            unproven = _unproven(layout, at, found, layout.runs & ~labelled)
            sure, doubtful = sure | (found & ~unproven), doubtful | open_ | unproven
    # A minimum or a count goes with the average beside it.
    for at, label in labels.items():
        if (label & sure & ending).any():
            sure |= label & ending & (layout.leftmost == at)
    layout.set_aside(sure, "is a summary row")
    remedy = f"Under {layout.request.key}, choose the runs with `where` or `cells`."
    layout.doubt(doubtful, "The row is labelled like a summary, but may be a run.", remedy)
    if (headings := sure & (layout.filled == 1) & ~layout.answered).any():
        problem = "The row is under a heading such as Averages, and may be a summary."
        remedy = f"Under {layout.request.key}, give the runs' `cells`."
        layout.doubt(np.logical_or.accumulate(headings) & layout.answered, problem, remedy)
    elif sure.any() and not layout.identifying and not layout.request.source.where:
        numbered = layout.columns[int(layout.leftmost[sure.argmax()])].numeric
        later = (np.arange(layout.size) > np.flatnonzero(sure)[-1]) & layout.answered & ~numbered
        layout.doubt(later, "The row follows a summary row, and may be a summary too.", remedy)
    return sure


def _labels(layout: Layout, at: int) -> Mask:
    cells = layout.columns[at]
    label = layout.runs & cells.matching(SUMMARY_LABEL) & ~layout.declared(at)
    # On their own, N and SE are more often bearings, and 50% a setting.
    slight = label & cells.matching(_whole_cell("n|se|[0-9]+%"))
    if slight.any() and (slight == label).all() and not _numbered(layout, at, label):
        others = layout.runs & ~label
        label = label & ~contradicted(layout, at, slight, others) & bool(others.any())
    # Min and Max, over and over, are a throttle's settings.
    weak = label & cells.matching(_whole_cell(_WEAK)) & ~layout.unidentified
    codes = cells.distinct[0][weak]
    return label & ~weak if len(np.unique(codes)) < len(codes) and not _numbered(layout, at, label) else label


def _numbered(layout: Layout, at: int, label: Mask) -> bool:
    """Whether the column holds nothing but numbers in the other runs."""
    others = layout.runs & layout.answered & ~label & ~layout.columns[at].blank
    return bool(others.any() and layout.columns[at].numeric[others].all())


def _under_a_factor(layout: Layout, at: int, label: Mask, ending: Mask) -> Mask:
    """What is not taken for a summary here is refused later, as an undeclared level or an unmatched key."""
    cells = layout.columns[at]
    has_run_number = layout.columns[0].numeric if 0 not in layout.identifying else layout.none()
    strong = cells.matching(_whole_cell(_STRONG)) | cells.matching(_PHRASE)
    if any(want.role == "key" and position == at for want, position in layout.used):
        strong &= ~cells.matching(_PHRASE) | cells.matching(SUMMARY_WORD)
    clear = cells.matching(_whole_cell(AVERAGE)) | (strong & ending) | _numbered(layout, at, label)
    clear |= strong & cells.matching(f" ({TOTAL}|{AVERAGE})$")  # As Excel labels a subtotal.
    return label & (cells.matching(_whole_cell(TOTAL)) | layout.unidentified | (clear & ~has_run_number))


def _under_another_header(layout: Layout, at: int, label: Mask, ending: Mask) -> tuple[Mask, Mask]:
    """The sure summaries and the doubtful ones. Nothing else will check this column."""
    cells = layout.columns[at]
    strong, leads = label & cells.matching(_whole_cell(_STRONG)), label & (layout.leftmost == at)
    last = ending if not (label & ~ending).any() else layout.none()
    plain_runs = layout.runs & ~ending
    sparser = layout.filled < (layout.filled[plain_runs].min() if plain_runs.any() else 0)
    after_responses = np.isin(layout.leftmost, layout.responses)
    sure = (leads | strong) & layout.unidentified
    sure |= leads & (_numbered(layout, at, label) | (last & (strong | sparser)))
    sure |= strong & last & after_responses & bool(cells.blank[plain_runs].all())
    return sure, (leads & (strong | last)) | (strong & last & after_responses)


def _unproven(layout: Layout, at: int, found: Mask, runs: Mask) -> Mask:
    """Rows that have all that a run needs, whose word may be a remark or a setting, and that sum up nothing.

    Total is a kind of damage, Mean a tide and Max a throttle setting. Among run names they are none of these.
    """
    if not found.any():
        return found
    cells, runs = layout.columns[at], runs & layout.answered
    codes = cells.spellings()[0][runs]
    names = cells.numeric[runs].all() or (len(np.unique(codes)) == len(codes) and (codes >= 0).all())
    gaps = np.cumsum(layout.filled == 0)
    suspect = found & ~layout.unidentified & (gaps <= gaps[runs].max(initial=0))
    for want, position in layout.used:
        if want.role == "factor":
            suspect &= layout.declared(position) if want.rule.labels else layout.columns[position].numeric
    if names:
        strong = found & (cells.matching(_whole_cell(_STRONG)) | cells.matching(_PHRASE))
        suspect &= cells.matching(_whole_cell("min|max|minimum|maximum")) & ~strong.any()
    return contradicted(layout, at, suspect, runs)
