"""Write the examples' notional data: `python -m simcred.plans._make_data [FOLDER]`.

Nothing here describes a real system. Each generator plants a known error in the simulation, or none, so that
a reader can see the report find it. Petty's clinic and port figures are published, and are not made here.
"""

import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1
Generator = np.random.Generator
Files = dict[str, pd.DataFrame]


def _runs(factors: dict[str, list[str]], replicates: int) -> pd.DataFrame:
    rows = [levels for levels in product(*factors.values()) for _ in range(replicates)]
    return pd.DataFrame(rows, columns=list(factors))


def missile(generator: Generator) -> Files:
    """The simulation is 9 ft optimistic with countermeasures, and 1.5 ft pessimistic without."""
    factors = {
        "platform": ["A", "B"],
        "altitude": ["Low", "Medium", "High"],
        "countermeasures": ["Yes", "No"],
    }

    def shots(replicates: int, error: dict[str, float]) -> pd.DataFrame:
        runs = _runs(factors, replicates)
        mean = (
            runs["platform"].map({"A": 12, "B": 17})
            + runs["altitude"].map({"Low": 0, "Medium": 12, "High": 24})
            + runs["countermeasures"].map({"Yes": 4 + error["Yes"], "No": error["No"]})
        )
        return runs.assign(miss_distance=generator.normal(mean, 2).round(1))

    return {"live.csv": shots(1, {"Yes": 9, "No": -1.5}), "sim.csv": shots(100, {"Yes": 0, "No": 0})}


def detection_range(generator: Generator) -> Files:
    """Lognormal ranges from a valid simulation."""
    factors = {"target": ["Fighter", "Helicopter", "Cruise missile"], "clutter": ["Low", "High"]}

    def passes(replicates: int) -> pd.DataFrame:
        runs = _runs(factors, replicates)
        median = runs["target"].map({"Fighter": 90, "Helicopter": 45, "Cruise missile": 30})
        median *= runs["clutter"].map({"Low": 1, "High": 0.7})
        return runs.assign(detection_range=generator.lognormal(np.log(median), 0.2).round(1))

    return {"live.csv": passes(8), "sim.csv": passes(200)}


def hit_probability(generator: Generator) -> Files:
    """The simulation is right for stationary and slow targets, and 40 points optimistic for fast ones."""

    def rounds(replicates: int, fast: float) -> pd.DataFrame:
        runs = _runs({"target": ["Stationary", "Slow", "Fast"]}, replicates)
        chance = runs["target"].map({"Stationary": 0.9, "Slow": 0.8, "Fast": fast})
        return runs.assign(result=np.where(generator.random(len(runs)) < chance, "Hit", "Miss"))

    return {"live.csv": rounds(60, 0.3), "sim.csv": rounds(500, 0.7)}


def sonar(generator: Generator) -> Files:
    """The simulation is right but for the buried mine in summer, which it finds far too often."""
    factors = {"mine": ["Moored", "Bottom", "Stealth", "Buried"], "season": ["Winter", "Summer"]}

    def sweeps(replicates: int, error: float) -> pd.DataFrame:
        runs = _runs(factors, replicates)
        chance = runs["mine"].map({"Moored": 0.97, "Bottom": 0.9, "Stealth": 0.6, "Buried": 0.75})
        summer = runs["season"] == "Summer"
        chance = chance - 0.05 * summer - error * (summer & (runs["mine"] == "Buried"))
        return runs.assign(detected=(generator.random(len(runs)) < chance).astype(int))

    return {"live.csv": sweeps(30, 0.55), "sim.csv": sweeps(200, 0)}


EXAMPLES: dict[str, Callable[[Generator], Files]] = {
    "missile": missile,
    "detection-range": detection_range,
    "hit-probability": hit_probability,
    "sonar": sonar,
}


def write(folder: Path) -> None:
    for example, make in EXAMPLES.items():
        (folder / example).mkdir(parents=True, exist_ok=True)
        for name, frame in make(np.random.default_rng(SEED)).items():
            frame.to_csv(folder / example / name, index=False, lineterminator="\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
