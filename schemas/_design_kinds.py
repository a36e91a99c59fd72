"""The kinds of design. Kept apart from pydantic, so that `simcred design --help` is quick."""

from typing import Literal, get_args

Kind = Literal[
    "factorial",
    "fractional",
    "ccd",
    "d-optimal",
    "i-optimal",
    "g-optimal",
    "grid",
    "maximin",
    "lhs",
    "fff",
    "maxpro",
]
KINDS: tuple[str, ...] = (*get_args(Kind), "hybrid")
