"""What a method may need of the data. Each need reads on from "it needs"."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simcred.methods._bootstrap_regression import BalancedFit
from simcred.methods._linear import factor_design
from simcred.methods._outcome import Options
from simcred.methods._robust import FEWEST_RUNS, fewest_runs
from simcred.methods._sample import Sample


@dataclass(frozen=True)
class Need:
    text: str
    met: Callable[[Sample, Options], bool | np.bool_]


def _one_each(sample: Sample) -> bool:
    return bool(np.all(sample.live_strata.n == 1) and np.all(sample.sim_strata.n == 1))


def _positive(sample: Sample) -> bool:
    return not sample.summarised and bool(
        np.all(sample.live.recorded > 0) and np.all(sample.sim.recorded > 0)
    )


def _enough_to_resample(sample: Sample, fewest: int, matched: bool) -> bool:
    if not matched and not (sample.one_stratum_each and sample.replicated):
        return False
    return bool(
        np.any((sample.live_conditions.n >= fewest) & (matched | (sample.sim_conditions.n >= fewest)))
    )


def _main_effects(sample: Sample) -> int:
    return factor_design(sample, second_order=False).rank


def live_runs(fewest: int) -> Need:
    return Need(f"at least {fewest} live runs", lambda s, _: s.n_live >= fewest)


COMPARABLE = Need(
    "live and simulated runs made at the same settings", lambda s, _: s.n_strata > 0 and not s.emulation
)
RUNS = Need("the runs themselves, not summary statistics", lambda s, _: not s.summarised)
SIM_RUNS = Need("at least 2 simulation runs", lambda s, _: s.n_sim >= 2)
RANDOM = Need(
    "a simulation whose output varies from run to run, or one simulation run for each live run",
    lambda s, _: not s.continuous or not s.deterministic or _one_each(s),
)
REPLICATED = Need(
    "several simulation runs, not all equal, at a live run's settings",
    lambda s, _: s.replicated or (not s.continuous and np.any(s.sim_strata.n > 1)),
)
SIM_SPREAD = Need(REPLICATED.text + ", or `known_sd`", lambda s, o: s.replicated or o.known_sd is not None)
MATCHED = Need(
    "simulation runs of its own for each live run (`match_by`), or a deterministic model",
    lambda s, _: s.independent_differences,
)
PAIRS = Need("exactly one simulation run matched to each live run (`match_by`)", lambda s, _: _one_each(s))
UNMATCHED = Need("one set of simulation runs for each condition", lambda s, _: s.one_stratum_each)
POSITIVE = Need("runs whose values are all above 0", lambda s, _: _positive(s))
POSITIVE_IF_TRANSFORMED = Need(
    "values above 0 for its `transform`, and not all equal",
    lambda s, o: o.transform is None or (_positive(s) and np.ptp(s.live.values) > 0),
)
POINTS = Need("`coordinates` for the response", lambda s, _: s.live.points is not None)
STRATA = Need("at least 3 conditions or matched runs", lambda s, _: s.n_strata >= 3)
SPARE_RUNS = Need(
    "more live runs than the factors have main effects", lambda s, _: s.n_live > _main_effects(s)
)
SPARE_PAIRS = Need(
    "more live runs than the factors have main effects, and enough for their interactions",
    lambda s, _: s.n_live > _main_effects(s) and BalancedFit(s, s.live_condition).df > 0,
)
SPREAD = Need(
    "several simulation runs at a live run's settings, or matched pairs",
    lambda s, _: s.replicated or _one_each(s),
)
TO_RESAMPLE = Need(
    f"a condition with {FEWEST_RUNS} pairs, or as many live and simulated runs; for a quantile, at least 10 "
    "and enough for 3 to lie beyond it",
    lambda s, o: _enough_to_resample(
        s, fewest_runs(o.quantile), s.paired or (s.independent_differences and o.quantile is None)
    ),
)
FOR_SKEWNESS = Need(
    f"a condition with {2 * FEWEST_RUNS} pairs, or as many live and simulated runs",
    lambda s, _: _enough_to_resample(s, 2 * FEWEST_RUNS, s.independent_differences),
)
