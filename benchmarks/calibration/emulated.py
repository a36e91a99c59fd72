"""Studies in which the simulation was never run at the live settings."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from calibration.worlds import LOG_SD, Floats, World


def _plane(u: Floats, v: Floats) -> Floats:
    return 4 * u - 3 * v + 2 * u * v


def _waves(u: Floats, v: Floats) -> Floats:
    return 3 * np.sin(5 * u + 2 * v) + 4 * (v - 0.4) ** 2


def _ridge(u: Floats, v: Floats) -> Floats:
    """Its crease suits none of the emulators."""
    return 8 * np.abs(u - v) + np.exp(u)


SURFACES = {"plane": _plane, "waves": _waves, "ridge": _ridge}


@dataclass(frozen=True)
class EmulatedWorld(World):
    """Four live settings among `sim` runs: a Latin hypercube, drawn afresh for each study, or a grid."""

    conditions: int = 4
    surface: str = "plane"
    grid: bool = False
    corners: bool = False
    """The live settings lie near the corners, and not well inside."""

    @cached_property
    def settings(self) -> pd.DataFrame:
        if self.corners:
            return pd.DataFrame({"u": [0.1, 0.1, 0.9, 0.9], "v": [0.1, 0.85, 0.15, 0.9]})
        return pd.DataFrame({"u": [0.3, 0.3, 0.7, 0.7], "v": [0.25, 0.6, 0.4, 0.65]})

    @property
    def factors(self) -> dict[str, Any]:
        return {name: {"range": [0, 1]} for name in self.settings}

    def draw(self, generator: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        live = self.settings.loc[self.settings.index.repeat(self.live)].reset_index(drop=True)
        points = qmc.LatinHypercube(2, rng=generator).random(self.sim)
        if self.grid:
            points = np.array(list(product(np.linspace(0, 1, isqrt(self.sim)), repeat=2)))
        sim = pd.DataFrame(points, columns=["u", "v"])
        sim_spread = 0 if self.route == "deterministic" else 1
        for runs, shift, spread in ((live, self.shift, self.spread), (sim, 0, sim_spread)):
            mean = SURFACES[self.surface](runs["u"].to_numpy(), runs["v"].to_numpy())
            y = mean + shift + spread * generator.normal(size=len(runs))
            if self.distribution == "binary":
                runs["y"] = (generator.random(len(runs)) < 0.35 + mean / 20 + shift).astype(np.int64)
            else:
                runs["y"] = np.exp(LOG_SD * y) if self.distribution == "skewed" else 20 + y
        return live, sim

    def __str__(self) -> str:
        where = ", on a grid" * self.grid + ", at corners" * self.corners
        return f"{super().__str__()}, emulated {self.surface}{where}"
