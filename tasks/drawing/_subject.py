"""One response as the figures see it, and which of its conditions to show when not all fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from simcred.methods._sample import Sample
from simcred.schemas._plan import Plan
from simcred.schemas._results import Condition, ResponseResults, Test
from simcred.tasks.wording._terms import label

MOST_ROWS = 24
_SEVERITY = {"fail": 0, "inconclusive": 1, "pass": 2}


def with_unit(name: str, unit: str | None) -> str:
    return f"{label(name)} ({unit})" if unit else label(name)


def worst(conditions: Sequence[Condition], most: int, among: Iterable[int] | None = None) -> list[int]:
    """Every position in order or, if there are too many, the worst first: by verdict, then by size."""

    def rank(index: int) -> tuple[int, float]:
        condition = conditions[index]
        size = abs(condition.difference or 0) / condition.delta if condition.delta else 0
        return _SEVERITY[condition.verdict], -size

    positions = sorted(range(len(conditions)) if among is None else among)
    return positions if len(positions) <= most else sorted(positions, key=rank)[:most]


@dataclass(frozen=True)
class Subject:
    plan: Plan
    name: str
    sample: Sample
    results: ResponseResults

    @property
    def unit(self) -> str | None:
        return self.results.unit if self.sample.continuous else None

    @property
    def axis(self) -> str:
        return with_unit(self.name, self.unit)

    def tests_by_condition(self, method: str) -> dict[int, Test]:
        """A method's tests by condition. With one condition, the whole response's test stands for it."""
        conditions = self.results.conditions
        position = {tuple(sorted(c.factors.items())): index for index, c in enumerate(conditions)}
        tests = [test for test in self.results.tests if test.method == method]
        own = {position.get(tuple(sorted(t.condition.items()))): t for t in tests if t.condition is not None}
        if not own and len(conditions) == 1:
            return dict(enumerate(tests[:1]))
        return {index: test for index, test in own.items() if index is not None}

    def whole_test(self, method: str) -> Test | None:
        return next((t for t in self.results.tests if t.method == method and t.condition is None), None)
