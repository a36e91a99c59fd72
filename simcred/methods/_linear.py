"""Linear models on the factors, with one row for each condition that has runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import linalg

from simcred.methods._outcome import Check
from simcred.methods._sample import Column, Floats, Ints, Sample

SPARE_DF = 8
"""Interactions enter a model only if this many degrees of freedom remain for error."""
_MOST_COLUMNS = 300


@dataclass(frozen=True)
class Term:
    factors: tuple[str, ...]
    columns: Floats

    @property
    def name(self) -> str:
        return " × ".join(self.factors) or "mean"

    def contains(self, other: "Term") -> bool:
        return len(self.factors) > len(other.factors) and set(other.factors) <= set(self.factors)


@dataclass(frozen=True)
class Design:
    conditions: Ints
    terms: tuple[Term, ...]
    """The mean first. Together their columns have full rank."""
    aliased: tuple[str, ...]
    """Terms that these conditions cannot tell, wholly or in part, from earlier ones."""

    @cached_property
    def matrix(self) -> Floats:
        return np.hstack([term.columns for term in self.terms])

    @property
    def rank(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def aliasing(self) -> Check:
        return Check("aliasing", not self.aliased, {"terms": ", ".join(self.aliased)})


def design(sample: Sample, observations: int) -> Design:
    """Main effects, and second-order terms if the observations leave `SPARE_DF` for error.

    The choice never looks at the responses, so the model's tests and intervals stay exact.
    """
    first = factor_design(sample, second_order=False)
    if observations - first.rank <= SPARE_DF:
        return first
    second = factor_design(sample, second_order=True)
    return second if observations - second.rank >= SPARE_DF else first


def factor_design(sample: Sample, *, second_order: bool) -> Design:
    conditions = np.unique(sample.condition_of)
    mains = [Term((factor.name,), _coded(factor, conditions)) for factor in sample.factors]
    terms = [Term((), np.ones((len(conditions), 1))), *mains]
    if second_order and sum(term.columns.shape[1] for term in mains) ** 2 <= 2 * _MOST_COLUMNS:
        terms += _second_order(mains, sample.factors)
    kept, aliased = [], []
    basis = np.empty((len(conditions), 0))
    for term in terms:
        new, independent = _beyond(term.columns, basis)
        basis = np.hstack([basis, new])
        if len(independent):
            kept.append(Term(term.factors, term.columns[:, independent]))
        if len(independent) < max(term.columns.shape[1], 1):
            aliased.append(term.name)
    return Design(conditions, tuple(kept), tuple(aliased))


def _coded(factor: Column, conditions: Ints) -> Floats:
    """Sum-to-zero contrasts of the levels present, or a setting scaled to run from -1 to 1."""
    values = factor.values[conditions]
    present = np.unique(values)
    if len(present) < 2:
        return np.empty((len(values), 0))
    if factor.levels is None:
        return np.asarray(2 * (values - present[0]) / (present[-1] - present[0]) - 1)[:, np.newaxis]
    indicators = (values[:, np.newaxis] == present).astype(np.float64)
    return np.asarray(indicators[:, :-1] - indicators[:, -1:])


def _second_order(mains: list[Term], factors: tuple[Column, ...]) -> Iterator[Term]:
    for a, b in combinations([term for term in mains if term.columns.size], 2):
        products = a.columns[:, :, np.newaxis] * b.columns[:, np.newaxis, :]
        yield Term(a.factors + b.factors, products.reshape(len(products), -1))
    for term, factor in zip(mains, factors, strict=True):
        if factor.levels is None and len(np.unique(term.columns)) > 2:
            yield Term(term.factors * 2, term.columns**2)


def _beyond(columns: Floats, basis: Floats) -> tuple[Floats, Ints]:
    """An orthonormal basis for what the columns add to `basis`, and which of them add it."""
    if not columns.size:
        return columns, np.empty(0, dtype=np.intp)
    q, r, pivots = linalg.qr(columns - basis @ (basis.T @ columns), mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(r)) > 1e-8))
    return q[:, :rank], np.sort(pivots[:rank])


def weighted_basis(terms: Iterable[Term], weights: Floats) -> Floats:
    """Orthonormal columns that span the terms, each row times the root of its weight."""
    columns = [term.columns for term in terms]
    if not columns:
        return np.empty((len(weights), 0))
    return np.asarray(np.linalg.qr(np.hstack(columns) * np.sqrt(weights)[:, np.newaxis])[0])


def term_bases(model: Design, weights: Floats) -> Iterator[tuple[Term, Floats]]:
    """For each term, what it adds to all the terms that do not contain it (type II sums of squares)."""
    for term in model.terms:
        others = [each for each in model.terms if each is not term and not each.contains(term)]
        yield term, weighted_basis([*others, term], weights)[:, -term.columns.shape[1] :]
