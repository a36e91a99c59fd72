"""Checked data: what reading hands to the statistics and to the report."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Side = Literal["live", "sim"]


@dataclass(frozen=True)
class InputFile:
    """A data file, exactly as it was when it was read."""

    side: Side
    name: str
    """Its path relative to the plan or, outside the plan's folder, its bare name. Never absolute."""
    content: bytes = field(repr=False)
    rows: int
    how_read: tuple[str, ...]
    """Phrases for the report, such as "UTF-8 text, separated by commas"."""

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class LeftOut:
    """Rows of one file that were left out for one reason."""

    side: Side
    file: str
    rows: tuple[int, ...]
    """The file's own row numbers."""
    reason: str
    response: str | None = None
    """The response that lost these runs; None for rows that are no runs at all, such as a total."""


@dataclass(frozen=True)
class Values:
    """One response's usable values, in recorded order. All are finite."""

    row: NDArray[np.intp]
    """Each value's position in `Observations.settings`. Replicates side by side share a row."""
    value: NDArray[np.float64]
    """As recorded; 0 or 1 if binary; the index in `classes` if categorical; the mean if a summary."""
    sd: NDArray[np.float64] | None = None
    n: NDArray[np.intp] | None = None
    """With `sd`, only for summary statistics."""
    points: NDArray[np.float64] | None = None
    """Only with `coordinates`: two columns. `value` is then each point's distance from the origin."""


@dataclass(frozen=True)
class Observations:
    """The live or the simulated runs."""

    settings: pd.DataFrame
    """A row for each data row, also one whose responses are empty, and a column for each factor: a
    Categorical of the declared levels in their order, or floats. Live data have no calibration factors.
    A sim row that matches no live run is here only if it has valid settings of its own."""
    responses: dict[str, Values]


@dataclass(frozen=True)
class Dataset:
    live: Observations | None
    """None also where the live files hold no value of any response yet."""
    sim: Observations
    matched_live_row: NDArray[np.intp] | None
    """With `match_by` and live data: for each sim row, the live row that it belongs to, or -1 for none."""
    files: tuple[InputFile, ...]
    left_out: tuple[LeftOut, ...]
    remarks: tuple[tuple[str, str], ...] = ()
    """Further caveats that reading raises, as (kind, sentence). They name no file: results hold none."""
