"""Write the envelope example's notional runs: `python -m simcred.plans._make_envelope [FOLDER]`.

The simulator is that of the validation handbook's chapter 4. Four factors move the miss distance and three do
nothing. As the handbook advises, a space-filling design is followed by replicates of some of its settings.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import qmc

SEED = 1
_RANGES = {"altitude": (5, 30), "off_boresight": (0, 180), "range": (5, 30), "velocity": (0.5, 2)}
_LEVELS = {"platform": ["A", "B"], "countermeasures": ["No", "Yes"], "clutter": ["None", "Partial", "Full"]}


def envelope(generator: np.random.Generator) -> pd.DataFrame:
    """1,000 settings, 20 of which are run ten times."""
    shares = iter(qmc.LatinHypercube(len(_RANGES) + len(_LEVELS), rng=generator).random(1000).T)
    columns = {name: (low + (high - low) * next(shares)).round(2) for name, (low, high) in _RANGES.items()}
    columns |= {
        name: np.array(each)[(len(each) * next(shares)).astype(int)] for name, each in _LEVELS.items()
    }
    rows = np.append(np.arange(1000), np.repeat(np.arange(20), 9))
    runs = pd.DataFrame({name: column[rows] for name, column in columns.items()})
    miss = (runs["altitude"] + runs["off_boresight"] + generator.normal(5, 1, len(runs))) / 4
    miss += 0.75 * (runs["platform"] == "A") + 1.25 * (runs["countermeasures"] == "Yes")
    return runs.assign(miss_distance=miss.round(2))


def write(folder: Path) -> None:
    (folder / "envelope").mkdir(parents=True, exist_ok=True)
    runs = envelope(np.random.default_rng(SEED))
    runs.to_csv(folder / "envelope" / "sim.csv", index=False, lineterminator="\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
