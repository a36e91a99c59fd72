"""The size of a factor's effect, or of two factors' interaction, from a polynomial metamodel.

What the polynomial misses counts as error: the unit of analysis is the distinct setting, so replicates cannot
make an artefact of a poor fit significant. Only in a complete factorial, whose contrasts need no model, does
the error come from replicates alone; there, what the polynomial clearly misses counts as effect. Standard
errors allow for unequal scatter, by HC3 (MacKinnon and White, 1985) or by each setting's own variance with
Welch's degrees of freedom, and are never taken to be smaller than the usual ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product

import numpy as np
from scipy import special

from simcred.methods._estimate import f_p_value, t_p_value, t_quantile
from simcred.methods._sample import Floats
from simcred.methods.exploration._basis import MOST_COLUMNS, ORDERS, Basis, Term, span
from simcred.methods.exploration._factorial import Factorial
from simcred.methods.exploration._points import Points
from simcred.methods.exploration._regression import Regression

_SPARE_DF = 3
_OWN_SPREAD = 5


@dataclass(frozen=True)
class Change:
    """The response's change from a factor's lowest setting to its highest, averaged over the other factors.

    For two factors: how much greater one's change is at the other's highest setting than at its lowest. For
    one factor twice: how far the response at the middle of its range lies above the line between the ends.
    """

    estimate: float
    error: float
    df: float

    @property
    def p_value(self) -> float:
        return float(t_p_value(self.df, self.estimate / self.error))

    def interval(self, alpha: float) -> tuple[float, float]:
        margin = float(t_quantile(self.df, alpha)) * self.error
        return self.estimate - margin, self.estimate + margin


@dataclass(frozen=True)
class Influence:
    """All that a factor does: its slope, curvature and interactions together.

    Its size is the end-to-end change of a straight line that would move the response as much.
    """

    p_value: float
    size: float
    interval: tuple[float, float]


class Metamodel:
    """A least-squares fit to the settings' means."""

    def __init__(self, points: Points, basis: Basis) -> None:
        self.points, self.basis = points, basis
        self.exact = points.complete and (points.deterministic or points.n.min() > 1)
        self.root = np.ones(len(points)) if self.exact else np.sqrt(points.weights)
        design = basis(points.x) * self.root[:, np.newaxis]
        y = (points.mean - points.mean.mean()) * self.root
        self.columns = columns = span(design)
        # From here on, vectors are coordinates in `columns`, so that no question costs time for each run.
        self.design, self.y = columns.T @ design, columns.T @ y
        self.rank, self.spare = columns.shape[1], len(points) - columns.shape[1]
        residual = y - columns @ self.y
        self._misfit = float(residual @ residual) / max(self.spare, 1)
        free = 1 - np.sum(columns**2, axis=1)
        own = np.where(free > 1e-6, residual**2 / np.maximum(free, 1e-6) ** 2, self._misfit)
        self._noise: Floats | None = None
        variances, self.df = self._errors(own)
        self._variance = np.max(variances, axis=0)
        self._factorial = Factorial(points, residual, self._variance, self.df) if self.exact else None
        self.covariances = [(columns.T * variance) @ columns for variance in variances]

    def _errors(self, own: Floats) -> tuple[list[Floats], float]:
        """Estimates of each row's error variance, of which the least favourable applies; and their df."""
        points = self.points
        floor = [np.full(len(points), points.resolution**2)]
        if points.deterministic and self.exact:
            return floor, np.inf
        pure = float(points.ss.sum()) / max(points.pure_df, 1)
        if points.binary:
            p = (points.n @ points.mean + 1) / (points.n_runs + 2)
            floor = [np.full(len(points), min(p * (1 - p), 1 / points.n_runs))]
        noise = np.where(points.n >= _OWN_SPREAD, points.ss / np.maximum(points.n - 1, 1), pure)
        noise = noise * self.root**2 / points.weights
        lack_of_fit = (
            self.spare
            and f_p_value(self.spare, max(points.pure_df, 1), self._misfit / max(pure, 1e-300)) < 0.05
        )
        if points.pure_df and (self.exact or (self.spare < points.pure_df / 4 and not lack_of_fit)):
            self._noise = noise
            return [*floor, pure * self.root**2 / points.weights, noise], points.pure_df
        if not self.spare:
            return floor, 0.0
        return [*floor, np.full(len(points), self._misfit), own], float(self.spare)

    def _covariances(self, rows: Floats) -> Iterator[Floats]:
        return (rows @ covariance @ rows.T for covariance in self.covariances)

    def _welch(self, weights: Floats) -> tuple[float, float]:
        """For contrasts of the settings, one a column: the df of their F statistic, and its divisor.

        This is Johansen's (1980) test, which for one factor is Welch's analysis of variance.
        """
        if self._noise is None:
            return self.df, 1.0
        n, count = self.points.n, weights.shape[1]
        shares = np.sum(span(weights * np.sqrt(self._noise)[:, np.newaxis]) ** 2, axis=1)
        doubt = float(np.sum(shares**2 / np.maximum(n - 1, 1), where=n >= _OWN_SPREAD))
        size = count * (count + 2)
        return min(self.df, size / max(3 * doubt, 1e-300)), 1 + 2 * (count - 1) * doubt / size

    def change(self, term: Term) -> Change | None:
        """None where these runs cannot tell the term from others."""
        if not self.df or term not in self.basis.terms:
            return None
        contrast = _contrast(self.points, self.basis, term)
        row = np.asarray(np.linalg.lstsq(self.design.T, contrast, rcond=1e-8)[0], dtype=np.float64)
        if not np.allclose(row @ self.design, contrast, atol=1e-6):
            return None
        estimate, weights = float(row @ self.y), self.columns @ row
        variance = max(float(each[0, 0]) for each in self._covariances(row[np.newaxis]))
        bend = len(set(term)) < len(term)
        if self._factorial and not bend and (ends := self._factorial.ends(term, weights)) is not None:
            weights, variance = ends, float(ends**2 @ self._variance)
            estimate = float(ends @ (self.points.mean - self.points.mean.mean()))
        return Change(estimate, float(np.sqrt(variance)), self._welch(weights[:, np.newaxis])[0])

    def influence(self, term: Term, alpha: float) -> Influence | None:
        if not self.df or term not in self.basis.terms:
            return None
        involved = np.array([set(term) <= set(each) for each in self.basis.column_terms])
        others = span(self.design[:, ~involved])

        def beyond(columns: Floats) -> Floats:
            return np.asarray(columns - others @ (others.T @ columns))

        scale = float(np.linalg.norm(self.root))
        added = span(beyond(self.design[:, involved]), scale)
        # How far a change of 1 in the response, along the term, would move the fit.
        changes = self.columns.T @ (_unit_changes(self.points, term) * self.root[:, np.newaxis])
        unit = float(np.linalg.norm(beyond(changes), axis=0).min())
        if not added.size or unit < 1e-6 * scale:
            return None
        moved, count = added.T @ self.y, added.shape[1]
        df, divisor = self._welch(self.columns @ added)
        df = min(df, 1e9)
        covariances = list(self._covariances(added.T))
        ridge = 1e-9 * max(float(np.trace(each)) for each in covariances) * np.eye(count)
        wald = min(float(moved @ np.linalg.solve(each + ridge, moved)) for each in covariances)
        error = float(np.sqrt(max(np.trace(each) for each in covariances) / count))
        length, p_value = float(np.linalg.norm(moved)), float(f_p_value(count, df, wald / count / divisor))
        if self._factorial and (missed := self._factorial.missed(term, count)):
            length, count = float(np.sqrt(length**2 + missed.squares)), count + missed.count
            error, p_value = float(np.sqrt(self._variance.mean())), min(p_value, 2 * missed.p_value)
        low = length - error * np.sqrt(count * special.fdtri(count, df, 1 - alpha))
        high = length + error * t_quantile(df, alpha)
        size = np.sqrt(max(length**2 - (count - 1) * error**2, 0))
        interval = max(float(low), 0.0) / unit, float(high) / unit
        return Influence(p_value, float(size) / unit, interval)


class Effects:
    """Answers each question from the richest metamodel that the runs can afford."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._models: dict[tuple[Term, ...], Metamodel] = {}

    def _fitted(self, basis: Basis) -> Metamodel:
        if basis.terms not in self._models:
            self._models[basis.terms] = Metamodel(self.points, basis)
        return self._models[basis.terms]

    @cached_property
    def _richer(self) -> list[Metamodel]:
        """Those beyond the first order that leave enough degrees of freedom for error, richest first."""
        bases = (Basis.of(self.points, order) for order in reversed(ORDERS[1:]))
        models = (
            self._fitted(each) for each in bases if each.size <= min(MOST_COLUMNS, 2 * len(self.points))
        )
        return [model for model in models if model.df >= max(_SPARE_DF, model.rank / 3)]

    @cached_property
    def _higher(self) -> list[Metamodel]:
        basis = Basis.of(self.points, "higher_order")
        return [self._fitted(basis)] if basis.size <= min(MOST_COLUMNS, len(self.points) / 4) else []

    def _affordable(self, term: Term) -> Iterator[Metamodel]:
        yield from self._richer
        yield self._fitted(Basis.of(self.points, "first_order").including([term]))

    def change(self, term: Term) -> Change | None:
        term = tuple(sorted(term))
        if not set(term) <= set(self.points.varied):
            return None
        return next(filter(None, (model.change(term) for model in self._affordable(term))), None)

    def influence(self, term: Term, alpha: float) -> Influence | None:
        """Many terms dilute the evidence of a plain slope, so the slope gets half of the test's level."""
        term = tuple(sorted(term))
        if not set(term) <= set(self.points.varied):
            return None
        models = chain(self._higher, self._affordable(term))
        whole = next(filter(None, (model.influence(term, alpha) for model in models)), None)
        change = self.change(term)
        if whole is None or change is None:
            return whole
        p_value = min(2 * whole.p_value, 2 * change.p_value, 1.0)
        ends = change.interval(alpha)
        low = max(whole.interval[0], ends[0], -ends[1])
        return Influence(p_value, max(whole.size, low), (low, max(whole.interval[1], *map(abs, ends))))


def change_in_log_odds(points: Points, term: Term) -> Change:
    """As `Effects.change`, for a binary response, from a logistic regression."""
    basis = Basis.of(points, "second_order")
    if basis.size > min(MOST_COLUMNS, points.n_runs / 10):
        basis = Basis.of(points, "first_order").including([tuple(sorted(term))])
    fit = Regression("", points, basis, np.ones(len(points)), np.arange(0))
    contrast = _contrast(points, basis, term)
    return Change(
        float(contrast @ fit.coefficients), float(np.sqrt(contrast @ fit.covariance @ contrast)), np.inf
    )


def _contrast(points: Points, basis: Basis, term: Term) -> Floats:
    step = 1 if points.complete else max(len(points) // 2000, 1)
    x, contrast = points.x[::step].copy(), np.zeros(basis.size)
    if len(set(term)) < len(term):
        low, high = points.axes[term[0]].values[[0, -1]]
        for setting, weight in ((low, -0.5), ((low + high) / 2, 1), (high, -0.5)):
            x[:, term[0]] = setting
            contrast += weight * basis(x).mean(axis=0)
        return contrast
    for ends in product((0, -1), repeat=len(term)):
        x[:, term] = [points.axes[j].values[end] for j, end in zip(term, ends, strict=True)]
        contrast += (-1) ** ends.count(0) * basis(x).mean(axis=0)
    return contrast


def _unit_changes(points: Points, term: Term) -> Floats:
    """Responses that change by 1 along a continuous factor, or at one level of a categorical one."""
    columns = np.ones((len(points), 1))
    for j in term:
        axis, x = points.axes[j], points.x[:, j]
        own = axis.indicators(x) if axis.categorical else axis.unit(x)[:, np.newaxis]
        columns = (columns[:, :, np.newaxis] * own[:, np.newaxis, :]).reshape(len(x), -1)
    return columns
