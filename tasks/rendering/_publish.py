"""From templates to files, for any document."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from simcred.tasks.rendering._format import listed
from simcred.tasks.rendering._house import House, house_of
from simcred.tasks.rendering._html import fill
from simcred.tasks.rendering._pango import missing_pango
from simcred.tasks.rendering._pdf import Press, open_press


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes] = field(repr=False)
    pdf_problem: str | None
    """Why there is no PDF, or why it lacks some characters, and what to install."""


@dataclass(frozen=True)
class Room:
    """How much the first page may say. What it leaves out, it points to."""

    letters: int
    """The longest that one statement may be."""
    items: int
    """The most statements in one list."""
    figure: float
    """The figure's greatest height, in inches."""
    type_size: float
    """Relative to the body's."""
    remarks: int = 0
    """Up to this many caveats and findings are given in full."""


_ROOMS = (
    Room(600, 6, 3.6, 1.1, remarks=3),
    Room(600, 6, 3.6, 1.0, remarks=3),
    Room(600, 6, 3.6, 1.0),
    Room(600, 6, 3.2, 0.92),
    Room(320, 4, 3.0, 0.92),
    Room(240, 2, 2.8, 0.92),
    Room(160, 1, 2.4, 0.9),
    Room(100, 0, 2.0, 0.9),
    Room(50, 0, 1.2, 0.85),
)


def _room(press: Press, template: str, context: Mapping[str, Any], house: House) -> Room:
    """The most that keeps the first page to one page."""

    def fits(room: Room) -> bool:
        return press.pages(fill(template, {**context, "room": room, "first_page_only": True}, house)) == 1

    if fits(_ROOMS[0]):
        return _ROOMS[0]
    return _ROOMS[bisect_left(_ROOMS, True, 1, len(_ROOMS) - 1, key=fits)]


def _missing_fonts(letters: set[str]) -> str | None:
    if not letters:
        return None
    examples = listed((f"U+{ord(letter):04X}" for letter in sorted(letters)), most=3)
    return (
        f"The PDF shows a box where no font on this system has the character ({examples}). "
        "Install a font for that script, such as one of the Noto fonts, and run again."
    )


def publish(
    documents: Sequence[str], context: Mapping[str, Any], attachments: Mapping[str, bytes]
) -> Rendered:
    """Fill `templates/KEY.html.j2` for each document's key, and print it where Pango is there.

    The `plan` in the context supplies the paper size, the markings, the logo and the user's own templates.
    """
    files, house = {}, house_of(context["plan"])
    if house.templates:
        # Nothing that a user's template does to a list may reach the run's own record.
        context = deepcopy(context)
    with open_press() as press:
        for key in dict.fromkeys(documents):
            template, stem = f"{key}.html.j2", key.replace("_", "-")
            room = _room(press, template, context, house) if press else _ROOMS[0]
            html = fill(template, {**context, "room": room, "first_page_only": False}, house)
            if press:
                files[f"{stem}.pdf"] = press.pdf(html, attachments)
            files[f"{stem}.html"] = html.encode("utf-8")
        return Rendered(files, _missing_fonts(press.unprintable) if press else missing_pango())
