"""Whether a row was worked out from the runs, which tells a summary from a run where its label cannot."""

import re

import numpy as np

from simcred.tasks.reading._cells import Cells, Floats, Mask, Positions
from simcred.tasks.reading._layout import Layout
from simcred.tasks.reading._spelling import number_text, spelt_number

TOTAL = r"(grand |sub-? ?|overall )?totals?|totale|totaal|summe|gesamt|итого|всего|合計|合计|总计"
AVERAGE = r"averages?|avg|means?|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|среднее|平均"
_TAIL = 12
"""The most rows that a block of summaries is taken to have."""


def _rough_number(value: str | float) -> float:
    number = spelt_number(value) if isinstance(value, str) else value
    return number if number is not None and abs(number) < 1e150 else np.nan


def _rounds_to(value: float, statistics: list[float], most: float = np.inf) -> bool:
    """Whether `value` is one of the statistics, rounded to its own digits and by no more than 1%."""
    half_digit = 0.5001 * 10.0 ** -len(number_text(value).partition(".")[2])
    slack = max(min(half_digit, 0.01 * abs(value), most), 1e-6 * min(abs(value), most))
    return any(abs(value - each) <= slack for each in statistics)


def _statistics(values: Floats, label: str) -> list[float]:
    """What a row with this label could hold."""
    if len(values := values[~np.isnan(values)]) < 2:
        return list(values)
    sd, n = values.std(ddof=1), len(values)
    named = {
        rf"{TOTAL}|\bsum\b": [values.sum()],
        AVERAGE: [values.mean()],
        "min": [values.min()],
        "max": [values.max()],
        r"count|^n\b": [n],
        r"^se\b|error": [sd / n**0.5],
    }
    fitting = [x for words, each in named.items() if re.search(words, label, re.IGNORECASE) for x in each]
    return fitting or [values.mean(), np.median(values), np.ptp(values), sd, values.std(), sd**2]


def contradicted(layout: Layout, at: int, rows: Mask, runs: Mask) -> Mask:
    """Those of `rows`, labelled in the column `at`, whose responses are no statistic of the `runs`.

    A summary may cover all of the runs, those of its own condition, or those since the last summary.
    """
    found = layout.none()
    if not rows.any() or rows.sum() > 100:
        return found
    position = np.arange(layout.size)
    columns = [(cells := layout.columns[each], cells.decode(_rough_number)) for each in layout.responses]
    legible = [
        x for cells, x in columns if (~np.isnan(x) == cells.numeric).all() and cells.numeric[runs].any()
    ]
    settings = [layout.columns[each].spellings()[0] for each in layout.identifying]
    block = np.cumsum(~runs & (layout.filled > 0))
    for row in np.flatnonzero(rows):
        earlier = runs & (position < row)
        alike = np.logical_and.reduce([runs, *(codes == codes[row] for codes in settings)])
        groups = (runs, alike, earlier & (block == block[earlier].max(initial=0)))
        label = layout.columns[at].shown(int(row))
        fits = [
            any(_rounds_to(x[row], _statistics(x[group], label)) for group in groups)
            for x in legible
            if not np.isnan(x[row])
        ]
        found[row] = bool(fits) and not any(fits)
    return found


def doubt_unlabelled_summaries(layout: Layout) -> None:
    """With no factor to give them away: last rows that are unlike the runs, or are set apart from them."""
    if layout.identifying or len(rows := np.flatnonzero(layout.runs & layout.answered)) < 3:
        return
    used = [at for at, cells in enumerate(layout.columns) if not cells.blank.all()]
    other = next((at for at in used if at not in layout.responses), None)
    names = None if other is None else layout.columns[other]
    # To the right of the responses the column may be one of remarks, which many runs lack.
    start = None if names is None else _first_unlike(names, rows, _TAIL if other == used[0] else 2)
    gaps = np.flatnonzero(np.diff(np.cumsum(layout.filled == 0)[rows])) + 1
    if start is not None and start in gaps:
        problem = (
            "The row is set apart from the runs and is unlike them: it may be a summary or another table."
        )
        remedy = f"Under {layout.request.key}, give the runs' `cells`; or fill the row in like the others."
        layout.doubt(np.isin(np.arange(layout.size), rows[start:]), problem, remedy)
        return
    unlike = start is not None
    if start is None and names is None and len(gaps) and len(rows) - gaps[-1] <= 4:
        start = int(gaps[-1])
    if start is None or start < 3:
        return
    for at in {at for want, at in layout.used if want.response and (unlike or want.rule.kind == "number")}:
        values = layout.columns[at].decode(_rough_number)[rows]
        above, below = (
            values[:start][~np.isnan(values[:start])],
            values[start : None if unlike else start + 1],
        )
        if len(above) < 3:
            continue
        # Where only an empty row sets it apart, a run must not be likely to fit by chance.
        most = np.inf if unlike else 0.01 * above.std()
        if any(x and most and _rounds_to(x, [above.sum(), above.mean()], most) for x in below):
            problem = f"{layout.table.headers[at]!r} holds the sum or mean of the rows above."
            remedy = "Label the row Total or Average or, if it is a run, make it like the others."
            layout.doubt(np.isin(np.arange(layout.size), rows[start:]), problem, remedy)
            return


def _first_unlike(names: Cells, rows: Positions, most: int) -> int | None:
    """Where a short last block starts that lacks what every run above has: a name, or a number in it."""
    for kind in (~names.blank, names.numeric, names.numeric | names.matching("[0-9]")):
        start = int(kind[rows].argmin())
        if start >= 2 and len(rows) - start <= most and not kind[rows[start:]].any():
            return start
    return None
