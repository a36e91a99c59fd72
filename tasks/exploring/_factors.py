"""Which factors matter, how much, and which of them act together."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from simcred.methods._verdict import holm
from simcred.methods.exploration._effects import Effects, Influence
from simcred.methods.exploration._sobol import Sobol
from simcred.schemas._exploration_results import FactorEffect, Importance, SecondOrderTerm
from simcred.tasks.exploring._effects import NEGLIGIBLE

_MOST_PAIRED = 10


@dataclass(frozen=True)
class Ranking:
    """`effects` has one entry or, for a categorical response, one for each class's share."""

    effects: Sequence[Effects]
    delta: float
    alpha: float
    """The risk of calling any idle factor important."""

    def factors(self, sobol: Sobol | None) -> dict[str, FactorEffect]:
        """In order of rank, and those with none last."""
        points = self.effects[0].points
        found = [self._influence((j,), self.alpha) for j in points.varied]
        adjusted = holm(np.array([each.p_value if each else np.nan for each in found]))
        sizes = sobol.total if sobol else np.array([each.size if each else np.nan for each in found])
        ranked = {}
        for rank, k in enumerate(np.argsort(-sizes, kind="stable"), start=1):
            j, influence = points.varied[k], found[k]
            change = self.effects[0].change((j,)) if len(self.effects) == 1 else None
            # The change along a straight line that would have the factor's total Sobol variance.
            emulated = (
                np.sqrt((12 if points.axes[j].curved else 4) * sobol.total[k] * sobol.variance)
                if sobol
                else 0
            )
            ranked[points.names[j]] = FactorEffect(
                importance=self._importance(influence, adjusted[k], emulated),
                rank=None if np.isnan(sizes[k]) else rank,
                p_value=influence.p_value if influence else None,
                size=influence.size if influence else None,
                size_at_most=influence.interval[1] if influence else None,
                change=change.estimate if change else None,
                change_interval=change.interval(self.alpha) if change else None,
                sobol_first=sobol.first[k] if sobol else None,
                sobol_total=sobol.total[k] if sobol else None,
            )
        return ranked | {
            name: FactorEffect(importance="undetermined") for name in points.names if name not in ranked
        }

    def _influence(self, term: tuple[int, ...], alpha: float) -> Influence | None:
        count = len(self.effects)
        found = [each for effects in self.effects if (each := effects.influence(term, alpha / count))]
        if len(found) < count:
            return None
        # No one factor can move a probability by more than 1.
        most = 1 if self.effects[0].points.binary and len(term) == 1 else np.inf
        low, high, size = np.minimum(np.max([(*each.interval, each.size) for each in found], axis=0), most)
        p_value = min(count * min(each.p_value for each in found), 1.0)
        return Influence(p_value, size, (low, high))

    def _importance(self, influence: Influence | None, adjusted_p: float, emulated: float) -> Importance:
        if influence is None:
            return "undetermined"
        if adjusted_p <= self.alpha and influence.size >= NEGLIGIBLE * self.delta:
            return "important"
        return "negligible" if max(influence.interval[1], emulated) < self.delta else "undetermined"

    def second_order(self, factors: dict[str, FactorEffect]) -> list[SecondOrderTerm]:
        """The important factors' clear interactions and curvature, largest first."""
        points = self.effects[0].points
        important = [name for name, effect in factors.items() if effect.importance == "important"]
        chosen = sorted(points.names.index(name) for name in important[:_MOST_PAIRED])
        alpha = self.alpha / max(len(points.varied) * (len(points.varied) + 1) / 2, 1)
        terms = [
            SecondOrderTerm(factors=[points.names[j] for j in pair], size=found.size, p_value=found.p_value)
            for pair in combinations(chosen, 2)
            if (found := self._influence(pair, alpha))
        ]
        terms += [
            SecondOrderTerm(factors=[points.names[j]], size=abs(bend.estimate), p_value=bend.p_value)
            for j in chosen
            if len(self.effects) == 1 and points.axes[j].curved and (bend := self.effects[0].change((j, j)))
        ]
        clear = [term for term in terms if term.p_value <= alpha and term.size >= NEGLIGIBLE * self.delta]
        return sorted(clear, key=lambda term: -term.size)
