"""Which rows of a table are runs, and which are units, comments, summaries and notes."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simcred._errors import Fault
from simcred.tasks.reading._cells import Mask, Positions
from simcred.tasks.reading._labels import is_blank, label_finder, read_labels
from simcred.tasks.reading._spelling import at_rows, fold, quoted, spelt_number
from simcred.tasks.reading._table import Table
from simcred.tasks.reading._units import bracketed, known_unit, same_unit
from simcred.tasks.reading._wanted import Request, Wanted

_SURE = (
    r"(grand |sub-? ?|overall )?totals?|averages?|avg|means?|median|std?\.? ?dev(iation)?|stdev|"
    r"standard (deviation|error)|variance|summe|gesamt|mittelwert|durchschnitt|moyenne|promedio|totale|"
    r"totaal|gemiddelde|итого|всего|среднее|合計|合计|总计|平均"
)
_LIKELY = r"sum|count|n|min|max|minimum|maximum|sd|std|se|all|overall|summary|range|rmse?|media|[0-9]+%"
_TRIM = r"[-=>:.*_ ]*"
SURE_SUMMARY = rf"^{_TRIM}({_SURE})( ?\(.*\))?{_TRIM}$"
SUMMARY = rf"^{_TRIM}({_SURE}|{_LIKELY})( ?\(.*\))?{_TRIM}$"
_PHRASE = rf"^{_TRIM}({_SURE})[ :,]|[ :]({_SURE}){_TRIM}$"
_COMMENT = r"^(#|//)"
_ERROR_CELL = r"^#[a-z/0]+[!?]$|^#n/?a$|^#+$"
_RULED = r"^[-=_:+ ]{3,}$"
_ANY_SIGN = f"{SUMMARY}|{_PHRASE}|{_COMMENT}|{_RULED}"
CENSORED = r"^[(\[]?([<>≤≥]|(no[nt]?[- ]?detect|n\.?d\.?$|[bl]dl|<?lo[dq]|below|above|over|under|time[d ]*out))|\d\+$"


class Sieve:
    """Sorts a table's rows. Afterwards `runs` marks the runs, and `aside` holds the others by reason."""

    def __init__(self, name: str, table: Table, request: Request, used: Sequence[tuple[Wanted, int]]) -> None:
        self.name, self.table, self.request, self.used = name, table, request, used
        self.responses = sorted({at for want, at in used if want.response})
        self.identifying = sorted({at for want, at in used if want.role in ("factor", "key")})
        self.filled = np.zeros(len(table.rows), dtype=np.intp)
        for cells in table.columns:
            self.filled += ~cells.blank
        self.runs: Mask = self.filled > 0
        self.aside: dict[str, Mask] = {}
        self.doubts: list[tuple[Mask, str, str]] = []
        self.units: dict[int, str] = {}
        self.texts = [at for at, cells in enumerate(table.columns) if cells.simple is None]
        self.summaries = self._none()
        if self.texts:
            self._headers_and_units()
            if signed := [at for at in self.texts if table.columns[at].matching(_ANY_SIGN).any()]:
                self._comments(signed)
                self._summaries(signed)
            self._notes()
        self._unlabelled_summary()
        self._ragged()
        self.gaps = self._empty_rows()

    def faults(self, among: Mask) -> list[Fault]:
        found = [(rows & among, problem, remedy) for rows, problem, remedy in self.doubts]
        return [Fault(at_rows(self.name, self.table.rows[r]), *words) for r, *words in found if r.any()]

    def _none(self) -> Mask:
        return np.zeros(len(self.table.rows), dtype=bool)

    def _set_aside(self, rows: Mask, reason: str) -> None:
        if (rows := rows & self.runs).any():
            self.aside[reason] = self.aside.get(reason, self._none()) | rows
            self.runs = self.runs & ~rows

    def _declared(self, at: int) -> Mask:
        """The cells that hold one of the plan's own words."""
        found = self._none()
        for want, position in self.used:
            if position == at and want.rule.labels:
                found |= np.isfinite(read_labels(self.table.columns[at], want.rule.labels))
        return found

    def _all_blank(self, columns: Sequence[int]) -> Mask:
        return np.logical_and.reduce([~self._none(), *(self.table.columns[at].blank for at in columns)])

    @cached_property
    def _leftmost(self) -> Positions:
        """The position of each row's first filled cell."""
        first = np.zeros(len(self.table.rows), dtype=np.intp)
        for at in reversed(range(len(self.table.columns))):
            first[~self.table.columns[at].blank] = at
        return first

    @cached_property
    def _unidentified(self) -> Mask:
        """The rows that lack a factor or key."""
        return np.logical_or.reduce(
            [self._none(), *(self.table.columns[at].blank for at in self.identifying)]
        )

    def _at_the_end(self, rows: Mask) -> Mask:
        """Those of `rows` that no other run follows."""
        others = np.flatnonzero(self.runs & ~rows)
        return rows & (np.arange(len(rows)) > (others[-1] if len(others) else -1))

    def _repeats(self, texts: dict[int, str]) -> Mask:
        same = self.runs.copy()
        for at, text in texts.items():
            cells = self.table.columns[at]
            same &= (
                cells.matching(f"^{re.escape(text)}$".replace("\\ ", " ").replace("\\\n", "\n"))
                if text
                else cells.blank
            )
            if not same.any():
                break
        return same

    def _headers_and_units(self) -> None:
        if not self.responses or (not set(self.responses) & set(self.texts) and not self._unit_cells()):
            return
        # A lone binary column called "hit" may well hold the word "hit".
        if len(self.table.columns) > 1 or all(want.rule.kind == "number" for want, _ in self.used):
            named = {at: self.table.headers[at] for _, at in self.used}
            repeats = self._repeats(named)
            for at in self.responses:
                repeats &= ~self._declared(at)
            self._set_aside(repeats, "repeats the headers")
        if cells := self._unit_cells():
            self._set_aside(self._repeats(cells), "gives the units")
            units = {at: bracketed(text) or text for at, text in cells.items()}
            self.units = {at: unit for at, unit in units.items() if unit.strip("-–— ()[]")}

    def _unit_cells(self) -> dict[int, str]:
        """The used cells of the first row, if it is a row of units."""
        if self.table.records or not self.runs.any():
            return {}
        row = int(self.runs.argmax())
        cells = {at: self.table.columns[at].shown(row) for _, at in self.used}
        units = 0
        for want, at in self.used:
            text = cells[at]
            if label_finder(want.rule.labels)(text) is not None or re.search(CENSORED, text, re.IGNORECASE):
                return {}
            inner = bracketed(text)
            if is_blank(inner or text, self.request.source.missing) or not text.strip("-–— ()[]"):
                continue
            measured = want.rule.kind == "number" and (known_unit(text) or same_unit(text, want.unit or ""))
            if measured or (inner and not re.fullmatch(r"[-+\d.,]+", inner)):
                units += 1
            elif want.rule.kind != "label" or want.response:
                if fold(text) not in ("unit", "units"):
                    return {}
        return cells if units and not any(column.numeric()[row] for column in self.table.columns) else {}

    def _comments(self, signed: list[int]) -> None:
        ruled = sum(self.table.columns[at].matching(_RULED).astype(np.intp) for at in signed)
        if len(self.table.columns) > 1:
            self._set_aside((ruled == self.filled) & (self.filled > 1), "is a ruled line")
        if signed[0] == 0:
            first = self.table.columns[0]
            marked = first.matching(_COMMENT) & ~first.matching(_ERROR_CELL) & ~self._declared(0) & self.runs
            # Where every run starts with the sign, it is part of the runs' names: #1, #2.
            if not (self.runs & ~marked & ~first.matching(SUMMARY) & (self.filled > 1)).any():
                marked &= (self.filled == 1) & (self.runs & ~marked).any() | first.matching("^(#|//) [^0-9]")
            elif (named := marked & first.matching("^#[0-9]+$")).any() and not first.numeric().any():
                problem = "The row starts with #, which could mark a comment or be part of the run's name."
                self.doubts.append((named, problem, "Delete the row, or take the # out."))
                marked &= ~named
            self._set_aside(marked, "is a comment")

    def _summaries(self, signed: list[int]) -> None:
        """A label marks a summary where no run would have it: a remark or a level may be "average" too."""
        sure, possible, doubtful = self._none(), self._none(), self._none()
        keys = {at for want, at in self.used if want.role == "key"}
        worded = {at for want, at in self.used if want.rule.kind in ("binary", "label") and want.response}
        labels = {}
        for at in signed:
            cells, free = self.table.columns[at], self.runs & ~self._declared(at)
            if at not in worded:
                labels[at] = free & (cells.matching(SUMMARY) | cells.matching(_PHRASE))
                possible |= labels[at]
        ending = self._at_the_end(possible | self._all_blank(self.responses))
        for at, label in labels.items():
            cells = self.table.columns[at]
            word, phrase = label & cells.matching(SURE_SUMMARY), label & cells.matching(_PHRASE)
            others = self.runs & ~label & ~cells.blank & ~ending
            numbered = bool(others.any()) and bool(cells.numeric()[others].all())
            leads = self._leftmost == at
            last = ending & ~(label & ~ending).any()
            if at in self.responses:
                sure |= word & (self.filled > 1) & leads
            elif at in self.identifying:
                sure |= word | (label & numbered & (ending | phrase)) | (label & self._unidentified & ending)
                sure |= phrase & ((last if at in keys else ending) | self._unidentified)
            else:
                sure |= (word | phrase) & (self._unidentified & (leads | word) | leads & (numbered | last))
                sure |= word & last | label & ending & (self._unidentified | numbered & leads)
                doubtful |= word & leads | label & last & leads & ~phrase & (
                    cells.distinct[0].max() + 1 == self.runs.sum()
                )
        if (sure & ending).any():
            sure |= (
                possible
                & ending
                & np.logical_or.reduce([(self._leftmost == at) & labels[at] for at in labels])
            )
        self._set_aside(sure, "is a summary row")
        self.summaries = sure
        remedy = f"Under {self.request.key}, choose the runs with `where` or `cells`."
        self.doubts.append(
            (doubtful & ~sure, "The row is labelled like a summary, but may be a run.", remedy)
        )
        if sure.any() and not self.identifying and not self.request.source.where:
            first = self.table.columns[int(self._leftmost[sure.argmax()])]
            later = self.runs & (np.arange(len(sure)) > np.flatnonzero(sure)[-1]) & ~first.numeric()
            problem = "The row follows a summary row, and may be a summary too."
            self.doubts.append((later & ~self._all_blank(self.responses), problem, remedy))

    def _notes(self) -> None:
        """Below the last run: remarks, and whatever has no response and follows a summary."""
        if len(self.table.columns) < 2 or self.table.records:
            return
        unanswered = self._all_blank(self.responses)
        lone = self.runs & (self.filled == 1)
        if not (lone.any() or self.summaries.any()):
            return
        for at in np.unique(self._leftmost[lone]):
            cells = self.table.columns[at]
            value = cells.numeric() | self._declared(at) | cells.matching(CENSORED)
            apart = np.logical_or.accumulate(self.filled == 0) & cells.matching(r"\S \S+ \S|: ")
            lone &= (self._leftmost != at) | ~value & (unanswered & cells.matching("[ :]") | apart)
        incomplete = self._unidentified if self.identifying else True
        below = np.logical_or.accumulate(self.summaries) & unanswered & incomplete
        self._set_aside(self._at_the_end(lone | below), "is a note below the table")

    def _unlabelled_summary(self) -> None:
        """With no factor to give it away, a last row that is unlike the rest and holds their sum or mean."""
        if self.identifying or len(self.table.columns) < 2 or self.runs.sum() < 4:
            return
        rows = np.flatnonzero(self.runs)
        others = [cells for at, cells in enumerate(self.table.columns) if at not in self.responses][:1]
        for kind in [mask for cells in others for mask in (~cells.blank, cells.numeric())]:
            if kind[rows[-1]] or not kind[rows[:-1]].all():
                continue
            for at in self.responses:
                values = self.table.columns[at].take(rows).decode(_rough_number)
                last, total = values[-1], np.nansum(values[:-1])
                if last and np.isclose(last, [total, total / (len(rows) - 1)], rtol=2e-3, atol=0).any():
                    problem = f"{quoted(self.table.headers[at])} holds the sum or mean of the rows above."
                    remedy = "Label the row Total or Average or, if it is a run, fill it in like the others."
                    self.doubts.append((np.arange(len(kind)) == rows[-1], problem, remedy))
                    return

    def _ragged(self) -> None:
        """A row of text with a field too many or too few has its values under the wrong headers."""
        if self.table.widths is None:
            return
        width, widths = self.table.widths[0], self.table.widths[1:]
        columns = self.table.columns
        beyond = ~self._all_blank(range(max(width - self.table.first_column, 0), len(columns)))
        remedy = "Quote a cell that holds the separator, such as a decimal comma, and head every column."
        self.doubts.append((beyond, f"The row has more fields than the {width} headers.", remedy))
        whole, short = self.runs & (widths >= width), (widths < width) & ~self._all_blank(self.responses)
        # Some programs stop a row at its last value, but they do not leave out a number that all others have.
        last = columns[min(width - self.table.first_column, len(columns)) - 1] if columns else None
        spaced = not (self.table.delimiter or "").strip(" ")
        if spaced:
            short = widths < width
        if spaced or (last is not None and whole.any() and last.numeric()[whole].all()):
            remedy = "Write NA for each empty cell, and check that the file was not cut short."
            self.doubts.append((short, f"The row has fewer fields than the {width} headers.", remedy))

    def _empty_rows(self) -> tuple[int, ...]:
        """In a table of nothing but responses an empty row is a run without a value; elsewhere it is a gap.

        Returns, for each gap between runs, how many runs come before it.
        """
        empty = self.filled == 0
        if not empty.any():
            return ()
        if not self.table.records:
            empty &= np.logical_or.accumulate(self.runs[::-1])[::-1]
        columns = enumerate(zip(self.table.headers, self.table.columns, strict=True))
        if all(at in self.responses for at, (header, cells) in columns if header or not cells.blank.all()):
            self.runs = self.runs | empty
            return ()
        return tuple(np.cumsum(self.runs)[empty].tolist())


def _rough_number(value: str | float) -> float:
    number = spelt_number(value) if isinstance(value, str) else value
    return number if number is not None and abs(number) < 1e150 else np.nan
