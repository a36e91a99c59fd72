"""`evaluate` and two resampling methods, against the usual way to compute them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols

import simcred
from simcred.methods._bootstrap_regression import bootstrap_regression
from simcred.methods._distribution_tests import ks
from simcred.methods._outcome import Options
from simcred.methods._sample import Runs, Sample
from simcred.tasks._analysis import SELECT, checking_steps
from simcred.tasks._steps import execute
from timing.measure import MISSILE, Row, in_turns

_FACTORS = ["platform", "altitude", "countermeasures"]
_FORMULA = f"miss_distance ~ (source + {' + '.join(_FACTORS)}) ** 2"


def _formula_fits(live: pd.DataFrame, sim: pd.DataFrame) -> None:
    """The handbook's bootstrapped regression: the live runs, and one simulation run from each condition."""
    both = pd.concat([live.assign(source="live"), sim.assign(source="sim")], ignore_index=True)
    generator = np.random.default_rng(1)
    drawn = [len(live) + generator.choice(rows, 1000) for rows in sim.groupby(_FACTORS).indices.values()]
    for resample in np.transpose(drawn):
        _ = ols(_FORMULA, both.iloc[[*range(len(live)), *resample]]).fit().pvalues


def regression(folder: Path) -> Iterator[Row]:
    plan = simcred.load_plan(MISSILE)
    live, sim = (pd.read_csv(MISSILE.with_name(f"{side}.csv")) for side in ("live", "sim"))
    (prepared,) = execute(checking_steps(plan))[SELECT].values()
    quick = {
        "evaluate": partial(simcred.evaluate, plan),
        # `replace` drops what a sample remembers of an earlier round.
        "bootstrap": lambda: bootstrap_regression(replace(prepared.sample), prepared.options),
    }
    fits = in_turns({"fits": partial(_formula_fits, live, sim)}, 3)["fits"]
    seconds = in_turns(quick, 51)
    yield Row(
        "`evaluate`, missile", seconds["evaluate"], "1,000 statsmodels formula fits", fits, "at least", 100
    )
    yield Row(
        "`bootstrap_regression`, 1,000 resamples", seconds["bootstrap"], "the same", fits, "at least", 200
    )


def permutation(folder: Path) -> Iterator[Row]:
    live, sim = np.split(np.random.default_rng(1).normal(size=108), [8])

    def ours() -> None:
        sides = (Runs(values, values, np.zeros(len(values), np.intp)) for values in (live, sim))
        sample = Sample("symmetric", "univariate", next(sides), next(sides), np.zeros(1, np.intp), 1)
        ks(sample, Options(alpha=0.05, resamples=9999))

    def distance(x: np.ndarray, y: np.ndarray) -> float:
        return float(stats.ks_2samp(x, y).statistic)

    theirs = partial(stats.permutation_test, (live, sim), distance, n_resamples=9999, alternative="greater")
    seconds = in_turns({"scipy": theirs}, 3) | in_turns({"ours": ours}, 51)
    work, against = (
        "Permutation K-S, 8 against 100, 9,999 resamples",
        "scipy's `permutation_test` of `ks_2samp`",
    )
    yield Row(work, seconds["ours"], against, seconds["scipy"], "at least", 30)
