"""What every kind of emulator offers to the choice between them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simcred.methods._sample import Floats

_CHUNK = 2048


@dataclass(frozen=True)
class Prediction:
    mean: Floats
    variance: Floats
    """Of the error in `mean` as an estimate of the simulation's mean. Noise is not in it."""


class Fit(ABC):
    name: str
    held_out: Prediction
    """At each checked setting, from a fit to all the others."""
    noise: float
    """The variance of one run where the noise's shape is 1."""
    df: float
    """The degrees of freedom left for error."""
    size: float
    """The number of parameters that were estimated."""

    def mean(self, x: Floats) -> Floats:
        return np.concatenate([self._mean(part) for part in _chunks(x, _CHUNK)])

    def predict(self, x: Floats) -> Prediction:
        """`x` has the axes row, node, factor. Each row's prediction is of the average over its nodes."""
        parts = [self._predict(part) for part in _chunks(x, max(_CHUNK // x.shape[1], 1))]
        return Prediction(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    @abstractmethod
    def _mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _predict(self, x: Floats) -> tuple[Floats, Floats]: ...


def _chunks(x: Floats, size: int) -> Iterator[Floats]:
    return (x[start : start + size] for start in range(0, len(x), size))
