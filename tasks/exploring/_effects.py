"""Judge the simulation against what experts expect of it (Kleijnen 1995, section 3.1)."""

from dataclasses import dataclass, replace

import numpy as np

from simcred.methods.exploration._effects import Change, Effects, change_in_log_odds
from simcred.methods.exploration._points import Points
from simcred.schemas._exploration import term_factors
from simcred.schemas._exploration_results import Agreement
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Observations
from simcred.tasks.exploring._runs import generator, points_of, smallest_delta, strict_alpha
from simcred.tasks.exploring._words import amount, amounts, end_to_end
from simcred.tasks.wording._terms import joined, label

NEGLIGIBLE = 0.1
"""An effect below this share of delta counts as none, however surely it is there."""
_VERBS = {"increases": "to rise with", "decreases": "to fall with", "none": "not to depend on"}
_TOO_FEW = "The runs are too few, or vary the factors too much in step, to estimate it."


@dataclass(frozen=True)
class JudgedEffect:
    term: str
    expected: str
    verdict: Agreement
    text: str
    estimate: float | None = None
    """On the analysis scale: the end-to-end change or, where none is expected, the size of all effects."""
    interval: tuple[float, float] | None = None
    """The intervals of all the plan's expected effects hold together."""
    p_value: float | None = None
    """Of no effect, before adjustment."""


def effects_alpha(plan: Plan) -> float:
    """Each term's share of the risk of a false contradiction."""
    return strict_alpha(plan) / max(sum(len(each.expected_effects) for each in plan.responses.values()), 1)


def judge_effects(plan: Plan, name: str, sim: Observations) -> list[JudgedEffect]:
    expectations = plan.responses[name].expected_effects
    if not expectations:
        return []
    judge = _Judge(plan, name, sim)
    return [judge(term, expected) for term, expected in expectations.items()]


class _Judge:
    def __init__(self, plan: Plan, name: str, sim: Observations) -> None:
        self.plan, self.name, self.sim, self.alpha = plan, name, sim, effects_alpha(plan)
        self.points = self._points(recorded=False)
        self.effects = Effects(self.points)

    def _points(self, *, recorded: bool) -> Points:
        points = points_of(self.plan, self.name, self.sim, recorded=recorded)
        return points.thinned(generator(self.plan, self.name, "effects"))

    def __call__(self, term: str, expected: str) -> JudgedEffect:
        names = term_factors(term, self.plan.factors)
        at = tuple(self.points.names.index(name) for name in names)
        blank = JudgedEffect(term, expected, "unclear", "")
        if fixed := [label(self.points.names[j]) for j in at if j not in self.points.varied]:
            found = replace(blank, text=f"The runs cannot show it: they do not vary {joined(fixed)}.")
        else:
            found = (self._absence if expected == "none" else self._sign)(blank, at)
        if found.verdict == "contradicts" and len(at) > 1 and not self._on_other_scale(found, at):
            text = f"{found.text} That depends on the scale of the response, so it is no clear contradiction."
            found = replace(found, verdict="unclear", text=text)
        return replace(found, text=f"{self._expectation(names, expected)} {found.text or _TOO_FEW}")

    def _expectation(self, names: tuple[str, ...], expected: str) -> str:
        response, first = label(self.name), label(names[0])
        if len(names) == 1:
            return f"Experts expect {response} {_VERBS[expected]} {first}."
        return f"Experts expect the effect of {first} on {response} {_VERBS[expected]} {label(names[1])}."

    def _sign(self, blank: JudgedEffect, at: tuple[int, ...]) -> JudgedEffect:
        change = self.effects.change(at)
        if change is None:
            return blank
        low, high = interval = change.interval(self.alpha)
        found = replace(blank, estimate=change.estimate, interval=interval, p_value=change.p_value)
        if max(-low, high) < 1e3 * self.points.resolution and self._disconnected(at):
            return replace(
                found, verdict="contradicts", text="In the simulation there is no such effect at all."
            )
        size = amount(self.plan, self.name, change.estimate)
        subject = "it" if len(at) == 1 else "that effect"
        text = (
            f"In the simulation {subject} changes on average by {size} "
            f"{end_to_end(self.plan, self.points.axes[at[-1]])} ({amounts(self.plan, self.name, interval)})"
        )
        if low <= 0 <= high:
            return replace(found, text=f"{text}, which leaves the direction open.")
        agrees = (low > 0) == (blank.expected == "increases")
        return replace(found, verdict="agrees" if agrees else "contradicts", text=f"{text}.")

    def _disconnected(self, at: tuple[int, ...]) -> bool:
        """An effect that averages to nothing may still rise and fall."""
        influence = self.effects.influence(at, self.alpha)
        nothing = influence is not None and influence.interval[1] < 1e3 * self.points.resolution
        return nothing and not self.points.binary

    def _absence(self, blank: JudgedEffect, at: tuple[int, ...]) -> JudgedEffect:
        influence = self.effects.influence(at, self.alpha)
        if influence is None:
            return blank
        delta = smallest_delta(self.plan, self.name, self.points)
        found = replace(
            blank, estimate=influence.size, interval=influence.interval, p_value=influence.p_value
        )
        size, most, limit = (
            amount(self.plan, self.name, x, signed=False)
            for x in (influence.size, influence.interval[1], delta)
        )
        if influence.p_value <= self.alpha and influence.size >= NEGLIGIBLE * delta:
            return replace(found, verdict="contradicts", text=f"In the simulation it does, by about {size}.")
        if influence.interval[1] < delta:
            text = f"In the simulation any such effect is at most {most}, which is within delta ({limit})."
            return replace(found, verdict="agrees", text=text)
        text = f"The runs neither show such an effect nor rule out one of {most}; delta is {limit}."
        return replace(found, text=text)

    def _on_other_scale(self, found: JudgedEffect, at: tuple[int, ...]) -> bool:
        """Factors that add on one scale interact on another, and experts do not say which they mean."""
        change: Change | None
        if self.points.binary:
            change = change_in_log_odds(self.points, at)
        elif self.plan.responses[self.name].distribution == "skewed":
            change = Effects(self._points(recorded=True)).change(at)
        else:
            return True
        wanted = {"increases": 1, "decreases": -1, "none": 0}[found.expected]
        return change is not None and change.p_value <= self.alpha and np.sign(change.estimate) != wanted
