"""Notional studies whose truth is known, as plans and frames for `simcred.evaluate`."""

import json
import tempfile
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import simcred

Floats = NDArray[np.float64]

LEVELS = {1: (), 2: (2,), 3: (3,), 4: (2, 2), 6: (2, 3), 8: (2, 2, 2), 12: (2, 3, 2), 24: (2, 3, 2, 2)}
LOG_SD = 0.3
CLASS_SHARES = np.array([0.5, 0.3, 0.2])
RESAMPLES = 199


@dataclass(frozen=True)
class World:
    """Shifts and delta are in simulated standard deviations or, for counts, in probability."""

    distribution: str = "symmetric"
    structure: str = "distributed"
    conditions: int = 1
    live: int = 5
    sim: int = 100
    """Runs in each condition or, with matching, for each live run."""
    alpha: float = 0.05
    route: str = "replicated"
    """Or matched, deterministic, summary, known_mean, plane."""
    spread: float = 1
    """Live standard deviation over simulated."""
    uneven: bool = False
    """Both spreads vary threefold from condition to condition."""
    rounding: float = 0
    shift: float = 0
    shifted: str = "all"
    """Or half (one level of the first factor), or one (the first condition)."""
    delta: float = 0.001
    """By default so small that every significant difference fails, the worst case for a valid model."""
    methods: tuple[str, ...] = ()
    keys: tuple[tuple[str, Any], ...] = ()
    """Further keys of the response."""

    @property
    def continuous(self) -> bool:
        return self.distribution in ("symmetric", "skewed")

    @cached_property
    def plan(self) -> simcred.Plan:
        # A skewed response's delta is the share by which a shift of that many deviations raises it.
        skewed = f"{100 * np.expm1(LOG_SD * self.delta):.12g}%"
        response: dict[str, Any] = {
            "distribution": self.distribution,
            "delta": skewed if self.distribution == "skewed" else self.delta,
            "methods": list(self.methods) or "auto",
            **dict(self.keys),
        }
        response |= {"classes": ["0", "1", "2"]} if self.distribution == "categorical" else {}
        response |= {"live_is_mean": True} if self.route == "known_mean" else {}
        response |= {"coordinates": ["across", "along"]} if self.route == "plane" else {}
        data: dict[str, Any] = {"match_by": ["run"]} if self.route == "matched" else {}
        if self.route == "summary":
            data["sim"] = {"path": "sim.csv", "columns": {"y": {"mean": "mean", "sd": "std", "n": "count"}}}
        content = {
            "title": "Notional",
            "model": {"name": "Notional", "randomness": "none" if self.route == "deterministic" else "high"},
            "intended_use": "Calibration.",
            "alpha": self.alpha,
            "resamples": RESAMPLES,
            "structure": self.structure,
            "factors": self.factors,
            "responses": {"y": response},
            "data": data,
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "plan.yaml"
            path.write_text(json.dumps(content), encoding="utf-8")
            return simcred.load_plan(path)

    @cached_property
    def settings(self) -> pd.DataFrame:
        sizes = LEVELS[self.conditions]
        return pd.DataFrame(list(product(*("ABC"[:n] for n in sizes))), columns=list("abcd"[: len(sizes)]))

    @property
    def factors(self) -> dict[str, Any]:
        return {name: {"levels": sorted(set(self.settings[name]))} for name in self.settings}

    @property
    def shifts(self) -> Floats:
        """The true difference in each condition."""
        count = {"all": self.conditions, "half": self.conditions // 2, "one": 1}[self.shifted]
        return self.shift * (np.arange(self.conditions) < count).astype(np.float64)

    def draw(self, generator: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        live_condition = np.repeat(np.arange(self.conditions), self.live)
        if self.route == "matched":
            run = np.repeat(np.arange(len(live_condition)), self.sim)
            sim_condition, inputs = live_condition[run], generator.normal(size=len(live_condition))
            sim_inputs = inputs[run]
        else:
            sim_condition = np.repeat(np.arange(self.conditions), self.sim)
            inputs, sim_inputs = np.zeros(len(live_condition)), np.zeros(len(sim_condition))
        live_spread = 0 if self.route == "known_mean" else self.spread
        sim_spread = 0 if self.route == "deterministic" else 1
        live = self._runs(generator, live_condition, inputs, self.shifts[live_condition], live_spread)
        sim = self._runs(generator, sim_condition, sim_inputs, np.zeros(len(sim_condition)), sim_spread)
        if self.route == "matched":
            live["run"], sim["run"] = np.arange(len(live)), run
        if self.route == "summary":
            figures = sim["y"].groupby(sim_condition).agg(["mean", "std", "count"])
            sim = pd.concat([self.settings, figures], axis=1)
        return live, sim

    def _runs(
        self,
        generator: np.random.Generator,
        condition: NDArray[Any],
        inputs: Floats,
        shift: Floats,
        spread: float,
    ) -> pd.DataFrame:
        """`inputs` is what matched runs have in common."""
        columns: dict[str, Any] = {name: self.settings[name].to_numpy()[condition] for name in self.settings}
        place = (condition * 0.618 + 0.5) % 1  # scatters the conditions' own means, with no additive pattern
        if self.distribution == "binary":
            chance = 0.2 + 0.4 * place + 0.15 * np.tanh(inputs) + shift
            columns["y"] = (generator.random(len(condition)) < chance).astype(np.int64)
        elif self.distribution == "categorical":
            edges = np.cumsum(CLASS_SHARES)[:-1] + shift[:, np.newaxis] * [1, 0.5]
            columns["y"] = np.sum(generator.random((len(condition), 1)) > edges, axis=1)
        elif self.route == "plane":
            across, along = generator.normal(size=(2, len(condition))) * spread
            columns |= {"across": 3 * across + shift, "along": across + along + 2 * place}
        else:
            scale = spread * (3 ** (place - 0.5) if self.uneven else 1)
            y = 3 * place + inputs + shift + scale * generator.normal(size=len(condition))
            if self.rounding and spread:
                y = np.rint(y / self.rounding) * self.rounding
            columns["y"] = np.exp(LOG_SD * y) if self.distribution == "skewed" else 20 + y
        return pd.DataFrame(columns)

    def __str__(self) -> str:
        parts = [self.distribution, self.structure, *([self.route] if self.route != "replicated" else [])]
        parts.append(f"{self.conditions} × ({self.live} live, {self.sim} sim)")
        parts += [f"spread {self.spread:.2g}"] * (self.spread != 1) + ["uneven"] * self.uneven
        parts += [f"rounded to {self.rounding:g}"] * bool(self.rounding)
        parts += [f"{self.shifted} shifted {self.shift:.2g}"] * bool(self.shift)
        parts += [f"{key} {value}" for key, value in self.keys]
        return ", ".join(parts)
