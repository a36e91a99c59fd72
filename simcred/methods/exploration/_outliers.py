"""Values that stand apart from all the rest."""

import numpy as np

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Floats, Ints

MAD_TO_SD = 1.4826
_FALSE_ALARM = 1e-4
_MOST_SHARE = 0.1


def isolated(z: Floats, df: float, gap: float = 2.5) -> Ints:
    """The standardised residuals that normal noise would not give and that a gap parts from the others.

    A long tail is no fault, and thins out gradually; a bug jumps. The largest comes first.
    """
    size = np.abs(z)
    limit = float(t_quantile(df, _FALSE_ALARM / len(z)))
    suspects = np.flatnonzero(size > limit)
    suspects = suspects[np.argsort(-size[suspects], kind="stable")]
    ranked = np.append(size[suspects], size.max(where=size <= limit, initial=0))
    ranked = ranked[: max(int(_MOST_SHARE * len(z)), 1) + 1]
    gaps = np.flatnonzero(ranked[:-1] > gap * ranked[1:])
    return suspects[: gaps[-1] + 1 if len(gaps) else 0]


def robust_sd(residuals: Floats) -> float:
    """From the median absolute residual or, where most residuals are zero, from their mean square."""
    return MAD_TO_SD * float(np.median(np.abs(residuals))) or float(np.sqrt(np.mean(residuals**2)))


def polynomial_residuals(design: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Least-squares residuals, and each one's variance relative to the noise's.

    The worst run is left out of the fit, or it would drag the others' residuals along with it.
    """
    inverse = np.linalg.pinv(design.T @ design, hermitian=True, rtol=1e-10)
    centred = y - y.mean()
    residuals = centred - design @ (inverse @ (design.T @ centred))
    if len(y) > 1000 * design.shape[1]:
        return residuals, np.ones(len(y))
    free = 1 - np.sum((design @ inverse) * design, axis=1)
    free = np.where(free > 1e-6, free, np.inf)
    worst = int(np.argmax(residuals**2 / free))
    pull, error = design @ (inverse @ design[worst]), residuals[worst] / free[worst]
    variance = free.copy()
    variance[worst] = 1 / free[worst]
    return residuals + pull * error, variance
