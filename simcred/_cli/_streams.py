"""Text that is safe to print on any console, whatever a plan or a data file holds."""

import codecs
import io
import re
import sys

# Control characters, which include the start of every escape code, and those that reorder text.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_STAND_INS = {"−": "-", "–": "-", "—": "-", "×": "x", "’": "'", "±": "+/-", "≤": "<=", "≥": ">=", "²": "^2"}


def printable(text: str) -> str:
    """One line, with control characters spelt out."""
    return _UNSAFE.sub(lambda found: _escaped(found[0]), re.sub(r"[\t\r\n]+", " ", text))


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_STAND_INS.get(character) or _escaped(character) for character in missing), error.end


def prepare_streams() -> None:
    """Make the standard streams spell out a character that their encoding lacks, and not fail."""
    codecs.register_error("simcred.stand_in", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="simcred.stand_in")


def print_error(*lines: str) -> None:
    print(*map(printable, lines), sep="\n", file=sys.stderr)
