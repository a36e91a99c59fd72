"""One response's chances with a given number of live runs, and the fewest that reach the plan's power."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from simcred.methods._outcome import Options
from simcred.methods._sample import Bools, Floats, Ints
from simcred.methods._sizing_case import Case
from simcred.methods._sizing_means import LoneRuns, mean_detects, mean_passes
from simcred.methods._sizing_shares import share_detects, share_passes

MOST_RUNS = 10_000
"""Live runs in one condition."""
_MOST_CASES = 24
_AMPLE_SIM_RUNS = 1_000_000


class Sizer:
    """`target` is the chance that a size must reach, and `family` is as in `assess`.

    `matrix` is the model of a designed experiment, with a row for each case.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        options: Options,
        target: float,
        matrix: Floats | None = None,
        family: int = 1,
    ) -> None:
        self.cases, self._options, self._target, self._family = tuple(cases), options, target, family
        binary = cases[0].p is not None
        spare = matrix is not None and len(cases) > matrix.shape[1]
        self._matrix = matrix if spare and not binary and not options.live_is_mean else None
        self._stand_ins = _stand_ins(cases)
        detects, passes = (share_detects, share_passes) if binary else (mean_detects, mean_passes)
        self._detects = cache(lambda case, n: detects(case, n, options))
        self._passes = cache(lambda case, n: passes(case, n, options))

    @property
    def most(self) -> int:
        return 1 if self._options.live_is_mean else MOST_RUNS

    @property
    def modelled(self) -> bool:
        """A condition with one live run would take its interval from the design's model."""
        return self._matrix is not None

    def _counts(self, n: Ints | int) -> Ints:
        return np.full(len(self.cases), 1 if self.most == 1 else n, dtype=np.intp)

    def _each(self, chance: Callable[[Case, int], float], counts: Ints) -> Floats:
        return np.array([chance(case, int(n)) for case, n in zip(self._stand_ins, counts, strict=True)])

    def _lone_runs(self, counts: Ints) -> tuple[Bools, LoneRuns | None]:
        if self._matrix is None or counts.min() > 1:
            return np.zeros(len(counts), dtype=bool), None
        return counts == 1, LoneRuns(self.cases, counts, self._matrix, self._options, self._family)

    def power(self, n: Ints | int) -> Floats:
        """By condition: the chance that the interval excludes 0 if the model is off by delta."""
        counts = self._counts(n)
        lone, model = self._lone_runs(counts)
        chances = self._each(self._detects, counts)
        return np.clip(np.where(lone, model.detects(), chances) if model else chances, 0, 1)

    def passing(self, n: Ints | int) -> tuple[Floats, float]:
        """The chances that a valid model passes in each condition, and in all at once."""
        counts = self._counts(n)
        lone, model = self._lone_runs(counts)
        chances = np.clip(self._each(self._passes, counts), 0, 1)
        together = float(np.prod(chances[~lone]))
        if model is None:
            return chances, together
        draws = model.passes()
        return np.where(lone, draws.mean(axis=0), chances), together * float(
            draws[:, lone].all(axis=1).mean()
        )

    def runs_for_power(self, least: int = 1) -> int | None:
        """The live runs in each condition with which all of them have the plan's power."""
        return self._fewest(lambda n: float(self.power(n).min()), least)

    def runs_to_pass(self, least: int = 1) -> int | None:
        return self._fewest(lambda n: self.passing(n)[1], least)

    def runs_by_condition(self) -> list[int | None]:
        """What each condition needs for power, if the others have as many."""

        def alone(case: Case) -> int | None:
            return self._fewest(lambda n: self._detects(case, n), 2)

        needs = {case: alone(case) for case in set(self._stand_ins)}
        with_one = self.power(1) >= self._target
        return [1 if one else needs[case] for case, one in zip(self._stand_ins, with_one, strict=True)]

    def with_ample_sim_runs(self) -> "Sizer":
        cases = [replace(case, sim_runs=max(case.sim_runs, _AMPLE_SIM_RUNS)) for case in self.cases]
        return Sizer(cases, self._options, self._target, self._matrix, self._family)

    def _fewest(self, chance: Callable[[int], float], least: int) -> int | None:
        """A size that reaches the plan's power where one fewer does not.

        One run is tried apart, since it is judged in another way and may do better than two. A binary
        response's chance rises in a sawtooth, so a somewhat smaller size may happen to reach it too.
        """
        target = self._target
        if least == 1 and chance(1) >= target:
            return 1
        too_few, enough = 1, 2
        while enough <= self.most and not chance(enough) >= target:
            too_few, enough = enough, enough + 1 if enough == self.most else min(2 * enough, self.most)
        if enough > self.most:
            return None
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if chance(middle) >= target else (middle, enough)
        return enough


def _stand_ins(cases: Sequence[Case]) -> list[Case]:
    """The cases or, if very many differ, for each the hardest of a group of like ones."""
    distinct = list(dict.fromkeys(cases))
    distinct.sort(key=lambda case: case.run_variance / case.delta**2)
    size = -(-len(distinct) // _MOST_CASES)
    hardest: dict[Case, Case] = {}
    for start in range(0, len(distinct), size):
        group = distinct[start : start + size]
        fewest = min(case.sim_runs for case in group)
        hardest |= dict.fromkeys(group, replace(group[-1], sim_runs=fewest))
    return [hardest[case] for case in cases]
