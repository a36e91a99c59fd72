"""A plan's factors, rules and terms, as the space and model that the designs take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from simcred._errors import Fault, PlanError
from simcred.design._model import MOST_COLUMNS, Model, Term, parameters
from simcred.design._space import Axis, Clause, Floats, InfeasibleError, Limit, Space
from simcred.schemas._design import Stretch, term_factors
from simcred.schemas._plan import Plan


@dataclass(frozen=True)
class Region:
    names: tuple[str, ...]
    """The factor of each axis."""
    model: Model

    @property
    def space(self) -> Space:
        return self.model.space

    def term_name(self, term: Term) -> str:
        names = [self.names[j] for j in dict.fromkeys(term)]
        return " * ".join(f"{n}^2" if term.count(self.names.index(n)) > 1 else n for n in names)

    def term_names(self, terms: Sequence[Term], most: int = 8) -> str:
        more = f" and {len(terms) - most:,} more" if len(terms) > most else ""
        return ", ".join(map(self.term_name, terms[:most])) + more


def region(plan: Plan, *, calibration: bool, by_bin: bool, curved: bool = False) -> Region:
    """The test factors and, with `calibration`, the others too.

    `by_bin` gives a binned factor one setting in each bin, for its conditions are the bins. `curved` asks for
    the full quadratic in the continuous factors, unless the plan lists terms of its own.
    """
    names = tuple(plan.factors if calibration else plan._test_factors)
    axes = [
        Axis.categorical(len(factor.levels or ())) if factor.range is None else Axis(*factor.range)
        for factor in map(plan.factors.__getitem__, names)
    ]
    space = Space(tuple(axes), tuple(_rules(plan, names)), tuple(_limits(plan, names)))
    try:
        pool = space.pool
        if by_bin:
            bins = [plan.factors[name].bins for name in names]
            axes = [_binned(axis, bins[j] or (), space, pool, j) for j, axis in enumerate(axes)]
            space = replace(space, axes=tuple(axes)) if any(bins) else space
        terms = _terms(plan, names, space, curved)
        if (size := parameters(space, terms)) > MOST_COLUMNS:
            problem = f"The model has {size:,} parameters; the limit is {MOST_COLUMNS}."
            raise PlanError(
                Fault(plan._where("design", "terms"), problem, "Use fewer terms, factors or levels.")
            )
        return Region(names, Model(space, terms))
    except InfeasibleError as error:
        key = "disallowed" if plan.design.disallowed else "constraints"
        raise PlanError(Fault(plan._where("design", key), error.problem, error.remedy)) from None


def settings_frame(plan: Plan, names: Sequence[str], points: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(points, columns=list(names))
    for name in names:
        if levels := plan.factors[name].levels:
            frame[name] = pd.Categorical.from_codes(frame[name].astype(np.intp), pd.Index(levels))
    return frame


def points_of(settings: pd.DataFrame, names: Sequence[str]) -> Floats:
    columns = [settings[name] for name in names]
    numbers = [each.cat.codes if isinstance(each.dtype, pd.CategoricalDtype) else each for each in columns]
    return np.array(numbers, dtype=np.float64).reshape(len(columns), len(settings)).T


def _binned(axis: Axis, bins: tuple[float, ...], space: Space, pool: Floats, j: int) -> Axis:
    """Each bin at its middle or, if the rules forbid that, at the median of what they allow in it."""
    if not bins:
        return axis
    levels = []
    for low, high in pairwise(bins):
        middle, inside = Axis(low, high).spaced(3)[1], pool[(pool[:, j] >= low) & (pool[:, j] < high)]
        moved = inside.copy()
        moved[:, j] = middle
        usable = not len(inside) or space.allows(moved).any()
        levels.append(float(middle if usable else np.sort(inside[:, j])[len(inside) // 2]))
    return replace(axis, levels=tuple(levels), edges=bins[1:-1])


def _rules(plan: Plan, names: tuple[str, ...]) -> Iterator[tuple[Clause, ...]]:
    """A calibration factor that is left out is at its nominal value; with none, its rules do not apply."""
    for rule in plan.design.disallowed:
        clauses = []
        for name, setting in rule.items():
            factor, j = plan.factors[name], names.index(name) if name in names else -1
            if isinstance(setting, Stretch):
                above = -math.inf if setting.above is None else setting.above
                clause = Clause(j, above=above, below=math.inf if setting.below is None else setting.below)
            else:
                clause = Clause(j, tuple(float((factor.levels or ()).index(level)) for level in setting))
            if name in names:
                clauses.append(clause)
            elif factor.nominal is None or not clause.above < factor.nominal < clause.below:
                break
        else:
            yield tuple(clauses)


def _limits(plan: Plan, names: tuple[str, ...]) -> Iterator[Limit]:
    """A calibration factor that is left out is at its nominal value or, with none, at its most lenient."""
    for constraint in plan.design.constraints:
        for sign, bound in ((1, constraint.at_most), (-1, constraint.at_least)):
            if bound is None:
                continue
            most = sign * bound
            for name, weight in constraint.sum.items():
                if name not in names:
                    factor = plan.factors[name]
                    settings = (factor.range or ()) if factor.nominal is None else (factor.nominal,)
                    most -= min(sign * weight * setting for setting in settings)
            yield Limit(tuple(sign * constraint.sum.get(name, 0.0) for name in names), most)


def _terms(plan: Plan, names: tuple[str, ...], space: Space, curved: bool) -> list[Term]:
    every = range(len(names))
    pairs: list[Term] = list(combinations(every, 2))
    squares: list[Term] = [(j, j) for j in space.continuous]
    families = {"main_effects": [], "interactions": pairs, "quadratic": pairs + squares}
    terms: list[Term] = [(j,) for j in every]
    if curved and not plan.design.terms:
        terms += [*combinations(space.continuous, 2), *squares]
    for term in plan.design.terms:
        if term in families:
            terms += families[term]
        elif set(factors := term_factors(term, plan.factors) or ()) <= set(names):
            terms.append(tuple(sorted(map(names.index, factors))))
    return sorted(set(terms), key=lambda term: (len(term), len(set(term)) < len(term), term))
