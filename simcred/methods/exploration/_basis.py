"""Polynomial terms in the factors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import prod
from typing import Literal

import numpy as np
from scipy import special

from simcred.methods._sample import Floats
from simcred.methods.exploration._points import Axis, Points

Term = tuple[int, ...]
"""The factors that are multiplied, by position. One that is repeated is raised to that power."""
Order = Literal["first_order", "interactions", "second_order", "higher_order"]
ORDERS: tuple[Order, ...] = ("first_order", "interactions", "second_order")
MOST_COLUMNS = 400


@dataclass(frozen=True)
class Basis:
    """Legendre polynomials of continuous factors and sum-to-zero contrasts of categorical ones."""

    axes: tuple[Axis, ...]
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, points: Points, order: Order) -> "Basis":
        """`higher_order` adds third and fourth powers, and each square's interactions."""
        axes, varied = points.axes, points.varied
        terms: list[Term] = [(), *((j,) for j in varied)]
        if order != "first_order":
            terms += combinations(varied, 2)
        if order in ("second_order", "higher_order"):
            terms += [(j, j) for j in varied if axes[j].curved]
        if order == "higher_order":
            terms += [(j,) * k for j in varied for k in (3, 4) if axes[j].curved and len(axes[j].values) > k]
            terms += [(i, i, j) for i, j in permutations(varied, 2) if axes[i].curved]
        return cls(axes, tuple(terms))

    def including(self, terms: Sequence[Term]) -> "Basis":
        return Basis(self.axes, tuple(dict.fromkeys([*self.terms, *terms])))

    def width(self, term: Term) -> int:
        return prod(len(self.axes[j].values) - 1 for j in set(term) if self.axes[j].categorical)

    @property
    def size(self) -> int:
        return sum(map(self.width, self.terms))

    @property
    def column_terms(self) -> list[Term]:
        return [term for term in self.terms for _ in range(self.width(term))]

    def identified(self, x: Floats) -> bool:
        """Runs at these settings can tell every column from the others."""
        return bool(np.linalg.matrix_rank(self(x), rtol=1e-6) == self.size)

    def __call__(self, x: Floats) -> Floats:
        return np.vstack([self._columns(term, x).T for term in self.terms]).T

    def _columns(self, term: Term, x: Floats) -> Floats:
        columns = np.ones((len(x), 1))
        for j, power in Counter(term).items():
            coded = _coded(self.axes[j], x[:, j], power)
            columns = (columns[:, :, np.newaxis] * coded[:, np.newaxis, :]).reshape(len(x), -1)
        return columns


def _coded(axis: Axis, x: Floats, power: int) -> Floats:
    if axis.categorical:
        indicators = axis.indicators(x)
        return np.asarray(indicators[:, 1:] - indicators[:, :1])
    centred = 2 * axis.unit(x) - 1
    return np.asarray(centred if power == 1 else special.eval_legendre(power, centred))[:, np.newaxis]


def distinct_orders(points: Points) -> dict[Order, Basis]:
    """The orders, rising, but for those that add no term to the one before."""
    bases: dict[Order, Basis] = {}
    for order in ORDERS:
        basis = Basis.of(points, order)
        if all(basis.terms != earlier.terms for earlier in bases.values()):
            bases[order] = basis
    return bases


def span(columns: Floats, scale: float | None = None) -> Floats:
    """Orthonormal columns with the same span. What is tiny beside `scale` is rounding error."""
    if not columns.size:
        return columns
    u, s, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(u[:, s > 1e-8 * (s[0] if scale is None else scale)])
