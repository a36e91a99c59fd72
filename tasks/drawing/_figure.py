"""What drawing hands to rendering."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figure:
    kind: str
    """Picks the caption in `templates/_figures.html.j2`."""
    svg: bytes = field(repr=False)
    wide: bool
    """As wide as the text; otherwise two fit side by side."""
    facts: dict[str, str | float | bool | None]
    """What the caption needs to know about how the figure was drawn."""


@dataclass(frozen=True)
class Figures:
    summary: Figure | None
    """Every condition of every response against delta; None if no difference could be estimated."""
    coverage: Figure | None
    responses: dict[str, list[Figure]]
