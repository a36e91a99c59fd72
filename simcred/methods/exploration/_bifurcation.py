"""Sequential bifurcation (Bettonvil and Kleijnen, 1997): find a few important factors among many.

Run `k` has the first `k` factors on, that is, set so as to raise the response, and the rest off. The
difference between runs `j` and `k` is then the summed effect of the factors between them. If that is small,
each of them is, since none offsets another; otherwise the group is split. Run `-k` mirrors run `k`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Bools


@dataclass(frozen=True)
class Run:
    n: float
    mean: float
    ss: float


@dataclass(frozen=True)
class Group:
    factors: range
    effect: float
    margin: float


@dataclass
class Bifurcation:
    isolated: list[Group] = field(default_factory=list)
    """Single factors whose effect may reach the threshold."""
    dismissed: list[Group] = field(default_factory=list)
    waiting: list[range] = field(default_factory=list)
    wanted: dict[int, int] = field(default_factory=dict)
    """The runs to make next, and how many times."""
    backwards: list[Group] = field(default_factory=list)
    """Groups that clearly lower the response, so that a factor's direction was stated wrongly."""
    used: set[int] = field(default_factory=set)


def switched_on(run: int, size: int) -> Bools:
    return np.asarray(np.arange(size) < run if run >= 0 else np.arange(size) >= -run)


def run_numbers(on: Bools) -> list[int]:
    """The run that has just these factors on, if there is one."""
    count = int(on.sum())
    return [run for run in (count, count - len(on)) if np.array_equal(on, switched_on(run, len(on)))][:1]


def bifurcate(
    size: int, runs: Mapping[int, Run], threshold: float, *, replicates: int, mirror: bool, alpha: float
) -> Bifurcation:
    """With noise, a group is dismissed only if its whole interval is within the threshold."""
    found = Bifurcation()

    def weights(edge: int) -> dict[int, float]:
        opposite = size if edge == 0 else 0 if edge == size else -edge
        return {edge: 0.5, opposite: -0.5} if mirror else {edge: 1.0}

    df = sum(run.n - 1 for run in runs.values())
    pooled = sum(run.ss for run in runs.values()) / df if df else 0.0
    groups = [range(size)]
    while groups:
        factors = groups.pop(0)
        contrast = weights(factors.stop)
        for run, weight in weights(factors.start).items():
            contrast[run] = contrast.get(run, 0) - weight
        lacking = {run: replicates - int(runs[run].n if run in runs else 0) for run in sorted(contrast)}
        if max(lacking.values()) > 0:
            found.waiting.append(factors)
            found.wanted |= {run: count for run, count in lacking.items() if count > 0}
            continue
        found.used |= set(contrast)
        error = np.sqrt(pooled * sum(weight**2 / runs[run].n for run, weight in contrast.items()))
        effect = sum(weight * runs[run].mean for run, weight in contrast.items())
        group = Group(factors, effect, float(t_quantile(df, alpha) * error) if df else 0.0)
        if effect + group.margin < -threshold / 10:
            found.backwards.append(group)
        if abs(effect) + group.margin < threshold:
            found.dismissed.append(group)
        elif len(factors) == 1:
            found.isolated.append(group)
        else:
            half = 1 << ((len(factors) - 1).bit_length() - 1)  # the largest power of two that is smaller
            groups += [factors[:half], factors[half:]]
    return found
