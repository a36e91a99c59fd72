"""How well a design estimates its model, and how well it fills its space."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats
from scipy.spatial import KDTree

from simcred.design._filling import embedded
from simcred.design._model import Model, Term, contrasts, independent
from simcred.design._space import Floats, Ints, Space, crossed, distinct

_MOST_CELLS = 1000


@dataclass(frozen=True)
class Precision:
    """Variances are in units of the variance of one run."""

    d_efficiency: float
    """det(X'X / N) ** (1 / p): 1 for an orthogonal design at the ends of every range."""
    g_efficiency: float
    """p / (N * the largest variance of a prediction): at most 1."""
    variances: Floats
    """Of the prediction, at points spread uniformly over the allowed space, in rising order."""
    largest_variance: float
    error_df: int
    effect_variances: dict[Term, tuple[int, float]]
    """Each term's degrees of freedom, and the largest variance of its effect between two settings."""

    def power(self, term: Term, effect: float, alpha: float) -> float:
        """The least power of the term's F test, if it moves the response by `effect` standard deviations.

        That is the effect of Oehlert and Whitcomb (2001). NaN with no degree of freedom for error.
        """
        df, variance = self.effect_variances[term]
        if self.error_df < 1:
            return np.nan
        critical = stats.f.isf(alpha, df, self.error_df)
        return float(stats.ncf.sf(critical, df, self.error_df, min(effect**2 / variance, 1e7)))


@dataclass(frozen=True)
class Score:
    precision: Precision | None
    """None if the design cannot estimate the model."""
    confounded: tuple[Term, ...]
    correlations: Floats
    """Between the model's terms: the largest between any contrast of one and any of the other."""


@dataclass(frozen=True)
class Spacing:
    """A whole range, and the step between two levels, count as 1."""

    closest: float
    """The distance between the two nearest different points."""
    farthest: float
    """The greatest distance from an allowed setting to its nearest point."""


def score(model: Model, points: Floats, block: Ints) -> Score:
    matrix, hidden = _matrix(model, points, block), confounded(model, points, block)
    spare = matrix.shape[1] - model.size
    precision = None
    if not hidden:
        inverse = linalg.inv(matrix.T @ matrix)[spare:, spare:]
        precision = _precision(model, inverse, len(points), len(points) - matrix.shape[1])
    return Score(precision, hidden, _correlations(model, matrix[:, spare:]))


def confounded(model: Model, points: Floats, block: Ints) -> tuple[Term, ...]:
    """The terms that cannot be told, wholly or in part, from blocks and earlier terms."""
    matrix = _matrix(model, points, block)
    kept = independent(matrix) - (matrix.shape[1] - model.size)
    return tuple(term for term, columns in model.columns.items() if not np.isin(columns, kept).all())


def _matrix(model: Model, points: Floats, block: Ints) -> Floats:
    """The blocks' columns, then the model's. Like runs share a row, times the root of their number."""
    rows, counts = distinct(np.column_stack([points, block]))
    block_columns = contrasts(int(block.max()) + 1)[rows[:, -1].astype(np.intp)]
    return np.asarray(np.hstack([block_columns, model.matrix(rows[:, :-1])]) * np.sqrt(counts)[:, np.newaxis])


def spacing(model: Model, points: Floats) -> Spacing:
    different = embedded(model.space, distinct(points)[0])
    tree = KDTree(different)
    closest = tree.query(different, [2])[0].min() if len(different) > 1 else np.nan
    return Spacing(float(closest), float(tree.query(embedded(model.space, model.probes))[0].max()))


def _precision(model: Model, inverse: Floats, runs: int, error_df: int) -> Precision:
    def variances(points: Floats) -> Floats:
        matrix = model.matrix(points)
        return np.asarray(np.sum(matrix @ inverse * matrix, axis=1))

    largest = float(variances(model.probes).max())
    effects = {}
    for term, columns in model.columns.items():
        coded = model.matrix(_cells(model.space, term))[:, columns]
        covariance = coded @ inverse[np.ix_(columns, columns)] @ coded.T
        own = np.diag(covariance)
        effects[term] = len(columns), float(np.max(own[:, np.newaxis] + own - 2 * covariance))
    return Precision(
        d_efficiency=float(np.exp(-np.linalg.slogdet(inverse)[1] / model.size) / runs),
        g_efficiency=model.size / (runs * largest),
        variances=np.sort(variances(model.space.pool)),
        largest_variance=largest,
        error_df=error_df,
        effect_variances=effects,
    )


def _cells(space: Space, term: Term) -> Floats:
    settings = [axis.spaced(3)[: None if j in term else 1, np.newaxis] for j, axis in enumerate(space.axes)]
    cells = crossed(*settings)
    return cells[:: len(cells) // _MOST_CELLS + 1]


def _correlations(model: Model, matrix: Floats) -> Floats:
    mean = matrix[:, :1] / np.linalg.norm(matrix[:, 0])
    centred = matrix - mean @ (mean.T @ matrix)
    centred[np.abs(centred) < 1e-9] = 0
    bases = [linalg.orth(centred[:, columns]) for columns in model.columns.values()]
    ends = np.cumsum([0, *(basis.shape[1] for basis in bases)])
    joined = np.hstack([np.empty((len(matrix), 0)), *bases])
    cosines = joined.T @ joined
    # A term that never varies has no correlation.
    correlations = np.full((len(bases), len(bases)), np.nan)
    for a, b in zip(*np.triu_indices(len(bases)), strict=True):
        if (part := cosines[ends[a] : ends[a + 1], ends[b] : ends[b + 1]]).size:
            correlations[a, b] = correlations[b, a] = (
                abs(part.item()) if part.size == 1 else linalg.norm(part, 2)
            )
    return correlations.clip(0, 1)
