"""What a polynomial misses in a complete factorial, where every contrast can be had with no model at all."""

from dataclasses import dataclass
from math import prod

import numpy as np

from simcred.methods._estimate import f_p_value
from simcred.methods._sample import Floats
from simcred.methods.exploration._basis import Term
from simcred.methods.exploration._points import Points

_EVIDENCE = 0.001  # giving up the polynomial on this evidence adds little to the risk of a false finding


@dataclass(frozen=True)
class Missed:
    squares: float
    count: int
    p_value: float


@dataclass(frozen=True)
class Factorial:
    """`residual` is each setting's mean less the polynomial's. `variance` is that mean's, with `df`."""

    points: Points
    residual: Floats
    variance: Floats
    df: float

    @property
    def _shape(self) -> list[int]:
        return [len(axis.values) for axis in self.points.axes]

    def ends(self, term: Term, fitted: Floats) -> Floats | None:
        """The weights of the settings' means in a term's end-to-end change.

        None unless the polynomial, whose weights are `fitted`, clearly misses the means at the ends.
        """
        weights = np.ones(1)
        for j, size in enumerate(self._shape):
            along = np.r_[-1, np.zeros(size - 2), 1] if j in term else np.full(size, 1 / size)
            weights = np.kron(weights, along)
        gap = weights - fitted
        if gap @ gap < 1e-12 * (weights @ weights):
            return None
        statistic = (weights @ self.residual) ** 2 / (gap**2 @ self.variance)
        return weights if f_p_value(1, min(self.df, 1e9), statistic) < _EVIDENCE else None

    def missed(self, term: Term, followed: int) -> Missed | None:
        """What a term does beyond the polynomial's `followed` columns for it, if that is clear."""
        left = self.residual.reshape(self._shape)
        for j in term:
            left = left - left.mean(axis=j, keepdims=True)
        count = prod(size - (j in term) for j, size in enumerate(self._shape)) - followed
        if count < 1:
            return None
        squares, typical = float(np.sum(left**2)), self.variance.mean()
        evenness = 1 / np.mean((self.variance / typical) ** 2)  # after Box (1954)
        p_value = f_p_value(max(count * evenness, 1), min(self.df, 1e9), squares / count / typical)
        return Missed(squares, count, float(p_value)) if p_value < _EVIDENCE else None
