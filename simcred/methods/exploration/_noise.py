"""How the noise of one run changes with the factors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simcred.methods._sample import Floats
from simcred.methods.exploration._basis import Basis, span
from simcred.methods.exploration._points import Points

_EVIDENCE = 0.005


@dataclass(frozen=True)
class NoiseShape:
    """The noise variance relative to its typical value: log-linear in the factors, or flat."""

    basis: Basis | None = None
    coefficients: Floats | None = None
    limits: tuple[float, float] = (0.0, 0.0)

    def __call__(self, x: Floats) -> Floats:
        if self.basis is None or self.coefficients is None:
            return np.ones(len(x))
        return np.asarray(np.exp(np.clip(self.basis(x) @ self.coefficients, *self.limits)))


def noise_shape(points: Points, x: Floats, variances: Floats, df: Floats) -> NoiseShape:
    """A gamma regression of variances, each with `df` degrees of freedom. Flat unless they clearly differ."""
    basis = Basis.of(points, "first_order")
    if not variances.any() or df.sum() < 4 * basis.size or basis.size < 2:
        return NoiseShape()
    design, root = basis(x), np.sqrt(df)
    relative = np.maximum(variances / np.average(variances, weights=df), 1e-6)
    columns = span(design * root[:, np.newaxis])
    rank, spare = columns.shape[1] - 1, len(x) - columns.shape[1]
    # Koenker's (1981) score test, whose scale comes from the data, so that heavy tails do not set it off.
    scores = root * (relative - 1)
    explained = float(np.sum((columns.T @ scores) ** 2))
    scale = max(2.0, (float(scores @ scores) - explained) / spare if spare > 20 else 0.0)
    if rank < 1 or special.chdtrc(rank, explained / scale) > _EVIDENCE:
        return NoiseShape()
    solve = np.linalg.pinv(design * root[:, np.newaxis]) * root
    coefficients = np.zeros(basis.size)
    for _ in range(100):
        step = solve @ (relative / np.exp(design @ coefficients) - 1)
        size = float(np.abs(design @ step).max())
        coefficients += step / max(2 * size, 1.5)
        if size < 1e-4:
            break
    fitted = design @ coefficients
    return NoiseShape(basis, coefficients, (max(fitted.min(), fitted.max() - 9), fitted.max()))
