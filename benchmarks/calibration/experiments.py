"""Which studies are simulated."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, product

import numpy as np
from scipy import stats

from calibration.emulated import EmulatedWorld
from calibration.measures import Experiment
from calibration.worlds import World

ALPHAS = (0.05, 0.2)

# Conditions and live runs in each, for the small, medium and large cells of Table 2.
CONTINUOUS_CELLS = {
    "univariate": ((1, 3), (1, 8), (1, 20)),
    "distributed": ((2, 2), (3, 3), (24, 2)),
    "designed": ((2, 2), (4, 2), (12, 3)),
}
BINARY_CELLS = {
    "univariate": ((1, 20), (1, 40), (1, 100)),
    "distributed": ((4, 5), (3, 20), (12, 10)),
    "designed": ((4, 8), (12, 5), (24, 20)),
}

ROUTES = {
    "Matched pairs": [
        World(route="matched", live=2, sim=1),
        World("skewed", route="matched", conditions=4, live=8, sim=1),
        World("symmetric", "designed", 12, 2, 1, route="matched"),
    ],
    "Deterministic model": [
        World(route="deterministic", conditions=3, live=4, sim=1),
        World("skewed", "designed", 8, 3, 1, route="deterministic"),
    ],
    "Trace-driven": [
        World("symmetric", "trace", 1, 10, 1, route="matched"),
        World("skewed", "trace", 1, 20, 1, route="matched"),
    ],
    "Matched replicates": [World(route="matched", live=12, sim=10)],
    "Summary statistics": [World(route="summary", conditions=3, live=3, sim=10)],
    "Known mean": [World(route="known_mean", conditions=4, live=1, sim=10)],
    "One live run, designed": [
        World("symmetric", "designed", 12, 1, 100),
        World("skewed", "designed", 24, 1, 30, uneven=True),
    ],
    "One live run, no design": [
        World("symmetric", "univariate", 1, 1, 30),
        World(conditions=12, live=1, sim=100),
        World(route="summary", conditions=4, live=1, sim=5),
    ],
    "Matched binary": [
        World("binary", route="matched", live=100, sim=1),
        World("binary", route="matched", conditions=2, live=30, sim=10),
    ],
    "Categorical": [World("categorical", conditions=2, live=60, sim=100)],
}

_RELABELLED = ("ks", "fisher_combined", "combo", "anderson_darling", "parametric_ks", "rank_sum", "emulation")
_TAILS = ("p_tail_uniformity", "area_metric", "empirical_median", "empirical_quartiles")
_NORMAL = ("pooled_t", "variance_test", "regression", "pooled_regression", "wald", "bootstrap_regression")
_ROBUST = ("johnson_t", "jackknife", "bootstrap")
_PAIRED = ("paired_t", "signed_rank", "trace_regression", "paired_bootstrap", "variance_test", *_ROBUST)
_BINARY = (
    "fisher_exact",
    "chi_squared",
    "permutation",
    "logistic_regression",
    "emulation",
    "detection_probabilities",
)
_ONE_CONDITION = ("t_test", "prediction_interval", *_RELABELLED, *_TAILS, *_NORMAL, *_ROBUST)
_ON_LOGARITHMS = ("log_t_test", "lognormal_regression", "jackknife", "bootstrap")
_IN_A_PLANE = ("p_tail_2d", "fisher_combined")
METHOD_WORLDS = [
    World(live=10, sim=30, methods=_ONE_CONDITION),
    World("symmetric", "designed", 12, 1, 30, rounding=0.5, methods=(*_RELABELLED, *_TAILS, *_NORMAL)),
    World("skewed", live=20, sim=50, methods=_ON_LOGARITHMS, keys=(("quantile", 0.8),)),
    World("symmetric", "trace", 1, 10, 1, route="matched", methods=_PAIRED),
    World(route="plane", conditions=4, live=2, sim=40, methods=_IN_A_PLANE, keys=(("tail", "upper"),)),
    World(route="known_mean", live=1, sim=10, methods=("ci_inclusion",)),
    World("binary", conditions=4, live=15, sim=50, methods=_BINARY),
    World("categorical", live=20, sim=50, methods=("fisher_exact", "chi_squared")),
]

EMULATED = [
    EmulatedWorld(live=10, sim=20, route="deterministic", surface="waves", spread=0.3, delta=0.5),
    EmulatedWorld(live=10, sim=30, route="deterministic", surface="ridge", spread=0.3, delta=1),
    EmulatedWorld(live=10, sim=25, route="deterministic", surface="waves", spread=0.3, delta=1, grid=True),
    EmulatedWorld(live=10, sim=20, route="deterministic", surface="waves", spread=0.3, delta=1, corners=True),
    EmulatedWorld(live=10, sim=60, surface="waves", delta=1.5),
    EmulatedWorld("skewed", live=3, sim=30, surface="plane", delta=2),
    EmulatedWorld("binary", live=40, sim=300, surface="plane", delta=0.25),
]


def table_2() -> Iterator[tuple[str, World]]:
    """All 27 cells at both levels, taking turns at the simulation's size, rounding and uneven spreads."""
    sims, roundings, unevenness = (
        cycle((100, 5, 30, 10, 100)),
        cycle((0, 0, 0.5)),
        cycle((False,) * 3 + (True,) * 4),
    )
    for distribution in ("symmetric", "skewed", "binary"):
        cells = BINARY_CELLS if distribution == "binary" else CONTINUOUS_CELLS
        for structure, sizes in cells.items():
            for (conditions, live), alpha in product(sizes, ALPHAS):
                world = World(distribution, structure, conditions, live, next(sims), alpha)
                if world.continuous:
                    world = replace(
                        world, rounding=next(roundings), uneven=conditions > 1 and next(unevenness)
                    )
                yield f"Table 2: {distribution}, {structure}", world
            next(roundings)


def _barely_powered(world: World) -> float:
    """The delta at which power is about the plan's. A condition that is off by it passes most easily."""
    if not world.continuous:
        error = np.sqrt(
            0.25 / world.live * (1 + (1 / world.sim if world.route == "matched" else world.live / world.sim))
        )
        return round(float(min(0.25, (stats.norm.isf(world.alpha / 2) + 1.3) * error)), 3)
    live = 0 if world.route == "known_mean" else world.spread**2 / world.live
    sim = {"deterministic": 0, "matched": 1 / (world.sim * world.live)}.get(world.route, 1 / world.sim)
    df = world.live - 1 if world.live > 1 else 7 if world.structure == "designed" else world.sim - 1
    smoothing = 0.4 if world.live == 1 and world.structure == "designed" else 1
    quantiles = stats.t.isf([world.alpha / 2, 0.2], df).sum()
    return round(float(quantiles * np.sqrt((live + sim) * smoothing)), 3)


def promises(studies: int) -> Iterator[Experiment]:
    routes = [
        (group, replace(w, alpha=a)) for group, worlds in ROUTES.items() for w in worlds for a in ALPHAS
    ]
    spreads = cycle((3, 1 / 3, 1 / 3, 3, 3))
    off_spreads = cycle((1, 3, 1 / 3))
    for group, world in [*table_2(), *routes]:
        yield Experiment(group, "valid", world, studies)
        # A lone live run outside a design borrows the simulation's spread: see `limits`.
        own_spread = world.continuous and (world.live > 1 or world.structure == "designed")
        if own_spread:
            yield Experiment(group, "valid", replace(world, spread=next(spreads)), studies // 2)
            world = replace(world, spread=next(off_spreads))
        delta = _barely_powered(world)
        yield Experiment(group, "off", replace(world, shift=delta, delta=delta), studies // 2)


def emulated(studies: int) -> Iterator[Experiment]:
    """Fewer studies, since each fits several emulators."""
    for world, alpha in product(EMULATED, ALPHAS):
        group = f"Emulator, {'deterministic' if world.route == 'deterministic' else 'random'} model"
        yield Experiment(group, "valid", replace(world, alpha=alpha, delta=World.delta), studies // 4)
        yield Experiment(group, "off", replace(world, alpha=alpha, shift=world.delta), studies // 8)


def sensitivity(studies: int) -> Iterator[Experiment]:
    lone = World(conditions=12, live=1, sim=100)
    combo = replace(lone, methods=("combo",))
    half = replace(lone, structure="designed", shift=2, shifted="half")
    for name, world, target in (
        ("A design finds a shift of 2 sd in half its conditions", half, 0.85),
        ("`combo` finds a doubled spread", replace(combo, spread=2), 0.8),
        ("`combo` finds a shift of 0.8 sd", replace(combo, shift=0.8), 0.65),
    ):
        yield Experiment(name, "finds", world, studies, target)
    valid = World("symmetric", "univariate", 1, 20, 100, alpha=0.2, delta=1)
    yield Experiment("A valid model passes, with 20 live runs and delta 1 sd", "passes", valid, studies, 0.95)


def limits(studies: int) -> Iterator[Experiment]:
    """Where the promises cannot hold, and the report says so."""
    lone = World(conditions=12, live=1, sim=100, alpha=0.2)
    name = "No design, live spread 3 times simulated: a valid model gets a fail"
    yield Experiment(name, "limit", replace(lone, spread=3, delta=2), studies)
    for delta in (2, 3, 5):
        name = f"Designed, one condition alone off by a delta of {delta} sd: it passes"
        world = replace(lone, structure="designed", shift=delta, shifted="one", delta=delta)
        yield Experiment(name, "limit", world, studies)


def experiments(studies: int) -> list[Experiment]:
    methods = [
        Experiment("Methods", "methods", replace(world, alpha=alpha), studies)
        for world, alpha in product(METHOD_WORLDS, ALPHAS)
    ]
    return [*promises(studies), *emulated(studies), *methods, *sensitivity(2 * studies), *limits(studies)]
