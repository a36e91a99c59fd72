"""A look through a zipped workbook's XML before calamine loads it.

calamine lays a sheet out in full, however sparse, so the size must be known first. It also gives an error
cell, and a formula that was never calculated, as empty, and reports neither an ods file's merged cells nor
which numbers are shown as percentages.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from simcred.schemas._source import column_number
from simcred.tasks.reading._table import require_size

Merge = tuple[tuple[int, int], tuple[int, int]]
Attributes = dict[str, str]

UNCALCULATED = "#FORMULA!"
_REFERENCE = re.compile(r"([A-Za-z]+)(\d+)")


@dataclass
class Seen:
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    percentages: dict[int, list[int]] = field(default_factory=dict)
    """For each column, the rows where a stored 0.15 is shown as 15%."""
    rows: int = 0
    columns: int = 0


def shows_percent(number_format: str) -> bool:
    """A sign that is quoted or escaped is only written after the number, which is not multiplied."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", number_format)


class Survey:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        self.members = {
            member.filename.lower().replace("\\", "/"): member for member in self.archive.infolist()
        }
        self.size = 0
        self.count(sum(member.file_size for member in self.archive.infolist()))
        # The sizes are only what the archive claims. A member that holds more fails its checksum here.
        if damaged := self.archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        self.sheets: dict[str, Seen] = {}
        self.paths: dict[str, str] = {}
        self.lengths: list[int] = []
        self.percent_styles: set[str] = set()
        if "content.xml" in self.members:
            ods = _OdsCells(self)
            self.parse("content.xml", ods.start, ods.end, ods.text)
        elif "xl/workbook.xml" in self.members:
            self._index()
        else:
            raise zipfile.BadZipFile("it is a zip archive, but not xlsx or ods")

    def count(self, size: int) -> None:
        self.size += size
        if self.size > MAX_UNPACKED_BYTES:
            problem = f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes."
            raise DataError(Fault(self.name, problem, "Save the sheet as CSV."))

    def reach(self, seen: Seen, rows: int, columns: int) -> None:
        seen.rows, seen.columns = max(seen.rows, rows), max(seen.columns, columns)
        require_size(self.name, seen.rows, seen.columns, MAX_SHEET_CELLS)

    def parse(
        self,
        member: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse(*_: object) -> None:
            raise ValueError("its XML declares entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = refuse
        parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
        if end and text:
            parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
            parser.CharacterDataHandler = text
        with self.archive.open(self.members[member.lower()]) as stream:
            parser.ParseFile(stream)

    def _index(self) -> None:
        """Where each sheet is, and how long each shared string is."""
        targets: dict[str, str] = {}

        def start(tag: str, attributes: Attributes) -> None:
            if tag == "Relationship":
                targets[attributes["Id"]] = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[
                    1:
                ]
            elif tag == "sheet":
                link = next(value for key, value in attributes.items() if key.endswith(":id"))
                self.paths[attributes["name"]] = targets.get(link, "")
            elif tag == "si":
                self.lengths.append(0)

        def text(data: str) -> None:
            if self.lengths:
                self.lengths[-1] += len(data)

        self.parse("xl/_rels/workbook.xml.rels", start)
        self.parse("xl/workbook.xml", start)
        if "xl/sharedstrings.xml" in self.members:
            self.parse("xl/sharedstrings.xml", start, lambda _: None, text)
        if "xl/styles.xml" in self.members:
            self._styles()

    def _styles(self) -> None:
        formats = {"9": "0%", "10": "0.00%"}
        styles: list[str] = []
        section = ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal section
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId", ""))

        self.parse("xl/styles.xml", start)
        percent = {key for key, code in formats.items() if shows_percent(code)}
        self.percent_styles = {str(position) for position, key in enumerate(styles) if key in percent}

    def sheet(self, title: str) -> Seen:
        if title not in self.sheets:
            cells = _XlsxCells(self)
            self.parse(self.paths[title], cells.start, cells.end, cells.text)
            self.sheets[title] = cells.seen
        return self.sheets[title]


class _XlsxCells:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.seen = survey, Seen()
        self.row = self.column = 0
        self.kind = self.value = self.style = ""
        self.formula = self.reading = self.inline = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.column += 1
            if place := _REFERENCE.fullmatch(attributes.get("r", "")):
                self.column, self.row = column_number(place[1].upper()), int(place[2])
            self.kind, self.value, self.formula, self.inline = attributes.get("t", ""), "", False, False
            self.style = attributes.get("s", "0")
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        self.reading = tag == "v"
        self.formula |= tag == "f"
        self.inline |= tag == "is"

    def text(self, data: str) -> None:
        if self.reading:
            self.value += data

    def end(self, tag: str) -> None:
        self.reading = False
        if tag != "c" or not (self.value or self.formula or self.inline or self.kind == "str"):
            return
        if self.row > self.seen.rows or self.column > self.seen.columns:
            self.survey.reach(self.seen, self.row, self.column)
        if self.kind == "s" and self.value:
            self.survey.count(self.survey.lengths[int(self.value)])
        elif self.kind == "e":
            self.seen.errors[self.row - 1, self.column - 1] = self.value or "#VALUE!"
        elif self.formula and not self.value and self.kind != "str" and not self.inline:
            self.seen.errors[self.row - 1, self.column - 1] = UNCALCULATED
        elif self.style in self.survey.percent_styles:
            self.seen.percentages.setdefault(self.column - 1, []).append(self.row - 1)


class _OdsCells:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.seen = survey, Seen()
        self.row = self.column = self.cells = 0
        self.height = 1
        self.cell: Attributes | None = None
        self.value = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self.cells += self.seen.rows * self.seen.columns
            self.seen = self.survey.sheets[attributes.get("table:name", "")] = Seen()
            self.row = 0
        elif tag == "table-row":
            self.column, self.height = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table-cell", "covered-table-cell"):
            self.cell, self.value = attributes, ""
        elif tag == "s":
            self.survey.count(abs(int(attributes.get("text:c", 1))))

    def text(self, data: str) -> None:
        if self.cell is not None:
            self.value += data

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self.row += self.height
        elif tag in ("table-cell", "covered-table-cell") and self.cell is not None:
            width = int(self.cell.get("table:number-columns-repeated", 1))
            self._note(self.cell, width)
            self.column, self.cell = self.column + width, None

    def _note(self, cell: Attributes, width: int) -> None:
        typed = any(key.startswith("office:") for key in cell)
        if not (typed or self.value.strip() or "table:formula" in cell):
            return
        self.survey.reach(self.seen, self.row + self.height, self.column + width)
        # Every sheet of an ods file is loaded at once, so they share the limit.
        if self.cells + self.seen.rows * self.seen.columns > MAX_SHEET_CELLS:
            self.survey.count(MAX_UNPACKED_BYTES)
        self.survey.count(len(self.value + cell.get("office:string-value", "")) * (width * self.height - 1))
        down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            self.seen.merges.append(
                ((self.row, self.column), (self.row + down - 1, self.column + across - 1))
            )
        if cell.get("office:value-type") == "percentage":
            for column in range(self.column, self.column + width):
                self.seen.percentages.setdefault(column, []).extend(range(self.row, self.row + self.height))
        failed = cell.get("calcext:value-type") == "error"
        if failed or ("table:formula" in cell and not typed and not self.value):
            for row in range(self.row, self.row + self.height):
                for column in range(self.column, self.column + width):
                    self.seen.errors[row, column] = self.value.strip() if failed else UNCALCULATED
