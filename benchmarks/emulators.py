"""How often an emulator's intervals cover the simulation's true mean, on functions whose mean is known.

    python benchmarks/emulators.py [--studies 100] [--only TEXT]

Each study draws a new Latin hypercube and new noise, builds the emulator as `run` and `explore` do, and asks
for the mean at 200 random settings. All functions take factors from 0 to 1.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.stats import qmc

from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations, Values
from simcred.tasks.exploring._emulate import emulate

LEVELS = (0.8, 0.9, 0.95)


def plane(x):
    return 3 * x[:, 0] - 2 * x[:, 1] + x[:, 2]


def bowl(x):
    return 4 * (x[:, 0] - 0.4) ** 2 + 3 * x[:, 0] * x[:, 1] + x[:, 2]


def wave(x):
    return np.sin(7 * x[:, 0]) + 2 * x[:, 1] ** 2


def branin(x):
    a, b = 15 * x[:, 0] - 5, 15 * x[:, 1]
    return (
        (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
        + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a)
        + 10
    )


def friedman(x):
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def ishigami(x):
    a, b, c = (np.pi * (2 * x - 1)).T
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def kink(x):
    return 4 * np.abs(x[:, 0] + x[:, 1] - 1) + x[:, 2]


def step(x):
    return 2 * (x[:, 0] > 0.6) + x[:, 1] + np.sin(3 * x[:, 0])


def by_level(x):
    """The last factor is categorical."""
    return np.sin(3 * x[:, 0] + x[:, 2]) * (1 + x[:, 2] / 2) + x[:, 1]


def chance(x):
    return special.expit(3 * x[:, 0] - 2 * x[:, 1])


def ridge(x):
    return 0.15 + 0.7 * np.exp(-8 * (x[:, 0] - x[:, 1]) ** 2)


@dataclass(frozen=True)
class Case:
    function: Callable
    factors: int
    settings: int
    noise: float = 0.0
    replicates: int = 1
    distribution: str = "symmetric"
    variant: str = ""
    """`categorical` or `averaged` describes the last factor; with `uneven`, noise grows along the first."""

    @property
    def name(self):
        kind = "binary" if self.distribution == "binary" else f"sd {self.noise:g}" if self.noise else "exact"
        runs = f"{self.settings}" + (f" × {self.replicates}" if self.replicates > 1 else "")
        skewed = "skewed" if self.distribution == "skewed" else ""
        return ", ".join(filter(None, [self.function.__name__, kind, skewed, self.variant, f"{runs} runs"]))


CASES = (
    Case(branin, 2, 20),
    Case(branin, 2, 60),
    Case(friedman, 5, 35),
    Case(friedman, 5, 100),
    Case(friedman, 5, 200),
    Case(ishigami, 3, 40),
    Case(ishigami, 3, 150),
    Case(kink, 3, 40),
    Case(step, 2, 40),
    Case(by_level, 3, 36, variant="categorical"),
    Case(ishigami, 3, 80, variant="averaged"),
    Case(plane, 3, 20, 0.5),
    Case(plane, 3, 100, 0.5),
    Case(plane, 3, 15, 0.5, 10),
    Case(plane, 3, 100, 0.5, variant="uneven"),
    Case(bowl, 3, 40, 0.3),
    Case(bowl, 3, 60, 0.3, distribution="skewed"),
    Case(bowl, 3, 60, 0.3, variant="averaged"),
    Case(wave, 2, 60, 0.3),
    Case(friedman, 5, 100, 1.0),
    Case(branin, 2, 25, 10.0, 10),
    Case(kink, 3, 80, 0.3),
    Case(step, 2, 80, 0.3),
    Case(by_level, 3, 90, 0.2, variant="categorical"),
    Case(chance, 2, 300, 1.0, distribution="binary"),
    Case(chance, 2, 30, 1.0, 20, distribution="binary"),
    Case(ridge, 2, 40, 1.0, 25, distribution="binary"),
)


def study(case, rng):
    """Each asked setting's two-sided p-value of the true mean, and the name of the chosen emulator."""
    names = [f"x{j}" for j in range(case.factors)]
    factors = {name: {"range": [0, 1]} for name in names}
    x = np.repeat(qmc.LatinHypercube(case.factors, rng=rng).random(case.settings), case.replicates, axis=0)
    asked = rng.random((200, case.factors))
    if case.variant == "categorical":
        factors[names[-1]] = {"levels": ["A", "B", "C"]}
        x[:, -1], asked[:, -1] = np.floor(3 * x[:, -1]), np.floor(3 * asked[:, -1])
    truth = case.function(asked)
    if case.variant == "averaged":
        factors[names[-1]]["role"] = "calibration"
        others = asked[:, :-1]
        truth = np.mean([case.function(np.column_stack([others, np.full(200, c)])) for c in x[:, -1]], axis=0)

    y = case.function(x)
    if case.distribution == "binary":
        y = (rng.random(len(y)) < y).astype(float)
    else:
        y = y + rng.normal(0, case.noise, len(y)) * (0.3 + 2 * x[:, 0] if case.variant == "uneven" else 1)

    def frame(rows):
        table = pd.DataFrame(rows, columns=names)
        if case.variant == "categorical":
            table[names[-1]] = pd.Categorical.from_codes(rows[:, -1].astype(int), ["A", "B", "C"])
        return table

    plan = Plan.model_validate(
        {
            "title": "Notional",
            "model": {"name": case.name, "randomness": "high" if case.noise else "none"},
            "intended_use": "A benchmark.",
            "alpha": 0.2,
            "factors": factors,
            "responses": {"y": {"distribution": case.distribution, "delta": 0.1}},
        }
    )
    values = Values(np.arange(len(y)), np.exp(y) if case.distribution == "skewed" else y)
    found = emulate(plan, "y", Observations(frame(x), {"y": values}), frame(asked))
    distance = np.abs(found.mean - truth) / np.sqrt(found.error_variance)
    return 2 * stats.t.sf(distance, found.error_df), found.name


def coverage(case, studies, seed=0):
    """For each study and each of `LEVELS`, the share of settings covered; and each study's emulator."""
    found = [study(case, np.random.default_rng([seed, k])) for k in range(studies)]
    return np.array([[np.mean(p > 1 - level) for level in LEVELS] for p, _ in found]), [n for _, n in found]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--only", default="", help="run the cases whose name contains this")
    arguments = parser.parse_args()
    print(
        "| Case | 80% | 90% | 95% | Standard error at 80% | Mostly chosen | CPU seconds |\n"
        + "|---" * 7
        + "|"
    )
    for case in CASES:
        if arguments.only in case.name:
            started = time.process_time()
            covered, names = coverage(case, arguments.studies)
            seconds = (time.process_time() - started) / arguments.studies
            shares = " | ".join(f"{100 * share:.0f}" for share in covered.mean(axis=0))
            error, usual = 100 * stats.sem(covered[:, 0]), max(sorted(set(names)), key=names.count)
            print(f"| {case.name} | {shares} | {error:.1f} | {usual} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
