"""Numbers for sections, figures and tables, shared by the PDF and the HTML."""

from collections import Counter
from dataclasses import dataclass
from string import ascii_uppercase


@dataclass(frozen=True)
class Heading:
    level: int
    number: str
    title: str
    anchor: str


class Numbering:
    """Counts things as a template meets them. A template is filled twice, so that the second pass can
    refer forwards to what the `earlier` pass found."""

    def __init__(self, earlier: "Numbering | None" = None) -> None:
        self._earlier = earlier
        self._counts: Counter[str] = Counter()
        self._names: dict[str, str] = {}
        self._headings: list[Heading] = []
        self._latest: list[str] = []
        """The number of the latest heading at each level."""

    def _next(self, series: str) -> int:
        self._counts[series] += 1
        return self._counts[series]

    def heading(self, title: str, key: str | None, level: int, appendix: bool) -> Heading:
        if level == 1:
            count = self._next("appendix" if appendix else "section")
            number = ascii_uppercase[count - 1] if appendix else str(count)
        else:
            parent = self._latest[: level - 1][-1]
            number = f"{parent}.{self._next(parent)}"
        self._latest[level - 1 :] = [number]
        heading = Heading(level, number, title, key or f"section-{number}")
        self._names[heading.anchor] = f"{'section' if number[0].isdigit() else 'appendix'}\u00a0{number}"
        self._headings.append(heading)
        return heading

    def caption(self, series: str, key: str | None = None) -> str:
        """The next "Figure" or "Table"."""
        name = f"{series}\u00a0{self._next(series)}"
        if key:
            self._names[key] = name
        return name

    def name(self, key: str) -> str:
        """What a reference to `key` says, such as "section 4.2"."""
        if self._earlier is None:
            return ""
        if key not in self._earlier._names:
            raise LookupError(f"the text refers to {key!r}, but no section, table or figure has that key")
        return self._earlier._names[key]

    @property
    def contents(self) -> list[Heading]:
        return self._earlier._headings if self._earlier else []
