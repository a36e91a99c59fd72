"""The uncertainty of a sum, product or ratio of uncertain components (handbook 1.D.1)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simcred.methods._sample import Floats

Combination = Literal["sum", "product", "ratio"]


def combined(how: Combination, parts: Floats) -> Floats:
    """`parts` has a row for each component."""
    if how == "ratio":
        return np.asarray(parts[0] / parts[1])
    return np.asarray(parts.sum(axis=0) if how == "sum" else parts.prod(axis=0))


@dataclass(frozen=True)
class Propagation:
    mean: float
    sd: float
    parts: Floats
    """What each component adds to the variance, with half of each covariance."""


def propagate(how: Combination, means: Floats, covariance: Floats) -> Propagation:
    """First-order propagation of errors. It is exact for a sum."""
    if how == "sum":
        slopes = np.ones(len(means))
    elif how == "product":
        slopes = np.array([np.delete(means, k).prod() for k in range(len(means))])
    else:
        slopes = np.array([1, -means[0] / means[1]]) / means[1]
    parts = slopes * (covariance @ slopes)
    return Propagation(float(combined(how, means)), float(np.sqrt(max(parts.sum(), 0))), parts)
