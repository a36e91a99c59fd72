"""A system of models: its components' uncertainties, combined two ways (handbook 1.D.1, and step 8)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simcred.methods._sample import Floats
from simcred.methods.exploration._propagation import combined, propagate
from simcred.schemas._exploration_keys import Component
from simcred.schemas._exploration_results import ComponentShare, Propagated, SystemResults
from simcred.schemas._plan import Plan
from simcred.tasks.exploring._risk import Draws, chance, distribution, spread, uniform_sample
from simcred.tasks.wording._terms import label

_DISAGREEMENT = 0.1


@dataclass(frozen=True)
class StudiedSystem:
    results: SystemResults
    values: Floats | None
    caveat: str | None


def study_system(plan: Plan, name: str, responses: Mapping[str, Draws | None]) -> StudiedSystem:
    """Stated components are independent. Responses share their inputs, and so may be correlated."""
    system, title = plan.explore.systems[name], label(name)
    blank = SystemResults(
        combine=system.combine, components={}, propagation=None, monte_carlo=None, chance=None
    )
    shares = uniform_sample(plan, len(system.components), name, "system")
    parts = []
    for component, share in zip(system.components.values(), shares.T, strict=True):
        if (part := _draws(component, share, responses)) is None:
            reason = (
                f"The system {title} was not worked out: {label(component.response or '')} could not be "
                "sampled."
            )
            return StudiedSystem(blank, None, reason)
        parts.append(part)
    values = np.array([part.values for part in parts])
    if system.combine == "ratio" and min(parts[1].low.min(), values[1].min()) <= 0 <= parts[1].high.max():
        reason = (
            f"The system {title} was not worked out: its denominator can be zero, so the ratio has no mean."
        )
        return StudiedSystem(blank, None, reason)

    means, covariance = _moments(list(system.components.values()), values)
    linear, whole = propagate(system.combine, means, covariance), combined(system.combine, values)
    low, high = parts[0].low, parts[0].high
    for part in parts[1:]:
        corners = [
            combined(system.combine, np.array([a, b])) for a in (low, high) for b in (part.low, part.high)
        ]
        low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    components = {
        key: ComponentShare(
            mean=mean, sd=np.sqrt(variance), share=added / linear.sd**2 if linear.sd else None
        )
        for key, mean, variance, added in zip(
            system.components, means, np.diag(covariance), linear.parts, strict=True
        )
    }
    sampled = spread(whole)
    results = SystemResults(
        combine=system.combine,
        components=components,
        propagation=Propagated(mean=linear.mean, sd=linear.sd),
        monte_carlo=sampled,
        chance=chance(Draws(whole, low, high), system.threshold, plan.alpha),
    )
    gap = max(abs(linear.sd - sampled.sd), abs(linear.mean - sampled.mean))
    caveat = (
        f"For the system {title}, propagation of errors disagrees with Monte Carlo: the components are too "
        "uncertain for a straight-line approximation. Rely on Monte Carlo."
    )
    allowed = (_DISAGREEMENT + 3 / np.sqrt(len(whole))) * sampled.sd + 1e-9 * abs(sampled.mean)
    return StudiedSystem(results, whole, caveat if system.combine != "sum" and gap > allowed else None)


def _draws(component: Component, shares: Floats, responses: Mapping[str, Draws | None]) -> Draws | None:
    if component.response:
        return responses[component.response]
    values = (
        np.full(len(shares), float(component.fixed))
        if component.fixed
        else distribution(component).ppf(shares)
    )
    return Draws(values, values, values)


def _moments(components: list[Component], values: Floats) -> tuple[Floats, Floats]:
    """Exact for a stated component; from the sample for responses."""
    means, covariance = values.mean(axis=1), np.cov(values)
    for k, component in enumerate(components):
        if not component.response:
            covariance[k, :] = covariance[:, k] = 0
            exact = (float(component.fixed), 0) if component.fixed else distribution(component).stats()
            means[k], covariance[k, k] = exact
    return means, covariance
