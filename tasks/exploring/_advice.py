"""What the simulation suggests for the live test (handbook 3.B.2 and 4.B.4)."""

import numpy as np
import pandas as pd

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Floats
from simcred.methods.exploration._emulator import Emulator
from simcred.schemas._exploration import term_factors
from simcred.schemas._exploration_results import Advice, Doubt, FactorEffect
from simcred.schemas._factor import Factor
from simcred.schemas._plan import Plan
from simcred.tasks.exploring._emulate import emulate_with
from simcred.tasks.exploring._runs import generator

_TRIED = 300
_STEPS = 5
_SHOWN = 3


def advice(plan: Plan, name: str, factors: dict[str, FactorEffect], emulator: Emulator | None) -> Advice:
    """A factor that experts expect to matter is never dropped on the word of the model under test."""
    expected = {
        factor
        for term, sign in plan.responses[name].expected_effects.items()
        if sign != "none"
        for factor in term_factors(term, plan.factors)
    }
    test = {factor: effect.importance for factor, effect in factors.items() if factor in plan._test_factors}
    drop = [
        factor for factor, importance in test.items() if importance == "negligible" and factor not in expected
    ]
    vary = [factor for factor, importance in test.items() if importance == "important"]
    return Advice(
        vary=vary,
        undecided=[factor for factor in test if factor not in (*vary, *drop)],
        drop=drop,
        measure=[f for f, effect in factors.items() if f not in test and effect.importance != "negligible"],
        least_sure=_least_sure(plan, name, emulator) if emulator and test else [],
    )


def _grid(factor: Factor) -> tuple[str | float, ...]:
    low, high = factor.range or (0, 1)
    return factor.levels or tuple(float(f"{x:.9g}") for x in np.linspace(low, high, _STEPS))


def _least_sure(plan: Plan, name: str, emulator: Emulator) -> list[Doubt]:
    """The widest intervals on a coarse grid over the declared ranges, at settings well apart."""
    rng, factors = generator(plan, name, "advice"), plan._test_factors
    choices = {f: _grid(factor) for f, factor in factors.items()}
    sizes = np.array([len(each) for each in choices.values()])
    steps = np.unique(rng.integers(sizes, size=(_TRIED, len(sizes))), axis=0)
    settings = pd.DataFrame({f: np.asarray(each)[steps[:, j]] for j, (f, each) in enumerate(choices.items())})
    found = emulate_with(plan, name, emulator, settings)
    margin: Floats = np.nan_to_num(t_quantile(found.error_df, plan.alpha) * np.sqrt(found.error_variance))
    apart = np.array([1 if factor.levels else 2 for factor in factors.values()])
    doubts: list[Doubt] = []
    while len(doubts) < _SHOWN and margin.max() > 1e3 * emulator.points.resolution:
        row = int(np.argmax(margin))
        where = {f: each[steps[row, j]] for j, (f, each) in enumerate(choices.items())}
        doubts.append(Doubt(factors=where, margin=margin[row], extrapolated=bool(found.extrapolated[row])))
        margin[np.mean(np.abs(steps - steps[row]) >= apart, axis=1) < 0.3] = 0
    return doubts
