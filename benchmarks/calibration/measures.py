"""What is counted in each simulated study, and the bound that each count must respect."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal
from zlib import crc32

import numpy as np
from scipy import stats

import simcred
from calibration.emulated import EmulatedWorld
from calibration.worlds import LOG_SD, World

SEED = 1
SURPRISE = 1e-4
"""A rate misses its bound if luck would take it that far less often than this; the study has some 1,000."""

Aim = Literal["valid", "off", "methods", "finds", "passes", "limit"]


@dataclass(frozen=True)
class Experiment:
    group: str
    aim: Aim
    world: World
    studies: int
    target: float = 0
    """For `finds` and `passes`: the rate to reach."""


@dataclass(frozen=True)
class Rate:
    experiment: Experiment
    measure: str
    rate: float
    low: float = 0
    high: float = 1

    @property
    def missed(self) -> bool:
        """Each study counts once, which overstates the error of a rate averaged over several conditions."""
        n = self.experiment.studies
        too_low = stats.binom.cdf(np.ceil(self.rate * n - 1e-9), n, self.low)
        too_high = stats.binom.sf(np.floor(self.rate * n + 1e-9) - 1, n, self.high)
        return not min(too_low, too_high) >= SURPRISE


def _count(world: World, results: simcred.Results, counts: dict[str, list[float]]) -> None:
    response = results.responses["y"]
    counts["overall rejects"].append(bool(response.overall.reject))
    counts["any fail"].append(any(condition.verdict == "fail" for condition in response.conditions))
    counts["could reject"].append(any(a.holds for a in response.assumptions if a.kind == "can_reject"))
    counts["permuted"].append(any(a.kind == "can_reject" for a in response.assumptions))
    for test in response.tests:
        if test.condition is None and test.reject is not None:
            counts[f"method {test.method}"].append(test.reject)
    for condition, shift in zip(response.conditions, world.shifts, strict=True):
        interval, truth, none = condition.interval, shift, 0.0
        if world.distribution == "skewed":
            interval, truth, none = condition.ratio_interval, np.exp(LOG_SD * shift), 1.0
        elif condition.category not in (None, "0"):
            truth = -shift / 2
        # Where no interval is given, nothing false is claimed.
        counts["covers"].append(interval is None or interval[0] <= truth <= interval[1])
        if shift or not world.shift:
            counts["passes"].append(condition.verdict == "pass")
            counts["detects"].append(interval is not None and not interval[0] <= none <= interval[1])
            counts["reported power"].append(condition.power or 0.0)


def run(experiment: Experiment) -> list[Rate]:
    world = experiment.world
    generator = np.random.default_rng([SEED, crc32(repr(world).encode())])
    counts: dict[str, list[float]] = defaultdict(list)
    for _ in range(experiment.studies):
        # Each study has a seed of its own, as each plan in use would.
        plan = world.plan.model_copy(update={"seed": int(generator.integers(2**31))})
        _count(world, simcred.evaluate(plan, *world.draw(generator)), counts)
    rates = {name: float(np.mean(values)) for name, values in counts.items()}
    rates["power gap"] = abs(rates["reported power"] - rates["detects"])
    return [
        Rate(experiment, name, rates[name], *bounds) for name, bounds in _bounds(experiment, rates).items()
    ]


def _bounds(experiment: Experiment, rates: dict[str, float]) -> dict[str, tuple[float, float]]:
    world, alpha = experiment.world, experiment.world.alpha
    covers = {"covers": (1 - alpha, 1.0)}
    match experiment.aim:
        case "valid":
            bounds = {"any fail": (0.0, alpha), **covers}
            if world.spread == 1 or isinstance(world, EmulatedWorld):
                able = world.continuous and (rates["could reject"] > 0.95 or not rates["permuted"])
                # An emulator's error is widened on purpose, which costs the test its full level.
                able &= not isinstance(world, EmulatedWorld)
                bounds["overall rejects"] = (alpha / 2 if able else 0, alpha)
            return bounds
        case "off":
            bounds = {"passes": (0.0, max(alpha / 2, 1 - world.plan.power)), **covers}
            return bounds | (
                {"power gap": (0, 0.1)} if world.live >= 8 and world.distribution != "categorical" else {}
            )
        case "methods":
            return {name: (0, alpha) for name in rates if name.startswith("method ")}
        case "finds":
            return {"overall rejects": (experiment.target, 1)}
        case "passes":
            return {"passes": (experiment.target, 1)}
        case "limit":
            return {"passes" if world.shift else "any fail": (0, 1)}
