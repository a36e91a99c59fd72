"""Polynomial metamodels of rising order, and how well each fits (Kleijnen 1995, section 3.1)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simcred.methods._estimate import f_p_value
from simcred.methods._sample import Floats
from simcred.methods.exploration._basis import MOST_COLUMNS, Basis, Order, distinct_orders
from simcred.methods.exploration._points import Points
from simcred.methods.exploration._regression import Regression

_Map = Callable[[Floats], Floats]
_OF_A_FACTOR: dict[str, _Map] = {"log": np.log, "inverse": np.reciprocal}
_WORTHWHILE = 0.9  # a transformation must bring the held-out error down to this share
_MOST_TRANSFORMED = 12


@dataclass(frozen=True)
class Fitness:
    """Every figure is on the analysis scale, so that transformed models compare with the others."""

    order: Order
    other_scale: bool
    """Fitted to the response's logarithm or, where the analysis is of logarithms, to the response itself."""
    transformed: tuple[tuple[str, str], ...]
    """Factors and what was done to them."""
    coefficients: int
    r_squared: float | None
    held_out_r_squared: float | None
    held_out_rmse: float | None
    lack_of_fit: float | None
    """The p-value of the F test against replicates, or of Pearson's for a binary response."""


def metamodels(points: Points, *, logs: bool) -> list[Fitness]:
    """Each order that the runs can fit; then, for each, the transformations that clearly improve it."""
    if not points.varied:
        return []
    plain = [fit for order in distinct_orders(points) if (fit := _fit(points, order, logs))]
    better = [_improved(points, fit, logs) for fit in plain if fit.held_out_rmse is not None]
    return plain + [fit for fit in better if fit not in plain]


def _improved(points: Points, best: Fitness, logs: bool) -> Fitness:
    """Take the most useful transformation, again and again."""
    positive = [axis.name for axis in points.axes if axis.curved and axis.values[0] > 0]
    while (error := best.held_out_rmse or 0) > 1e3 * points.resolution:
        options = [
            (best.other_scale, (*best.transformed, (name, kind)))
            for name in positive[:_MOST_TRANSFORMED]
            if name not in dict(best.transformed)
            for kind in _OF_A_FACTOR
        ]
        if not (best.other_scale or points.binary) and (logs or points.mean.min() > 0):
            options.append((True, best.transformed))
        fits = [fit for option in options if (fit := _fit(points, best.order, logs, *option))]
        useful = [
            fit for fit in fits if fit.held_out_rmse is not None and fit.held_out_rmse < _WORTHWHILE * error
        ]
        if not useful:
            break
        best = min(useful, key=lambda fit: fit.held_out_rmse or 0)
    return best


def _fit(
    points: Points,
    order: Order,
    logs: bool,
    other_scale: bool = False,
    transformed: tuple[tuple[str, str], ...] = (),
) -> Fitness | None:
    x = points.x.copy()
    for name, kind in transformed:
        x[:, points.names.index(name)] = _OF_A_FACTOR[kind](x[:, points.names.index(name)])
    forth, back = _scales(logs) if other_scale else (np.asarray, np.asarray)
    seen = replace(points, x=x, mean=forth(points.mean))
    basis = Basis.of(seen, order)
    if basis.size > min(len(points), MOST_COLUMNS) or not basis.identified(x):
        return None
    fit = Regression(order, seen, basis, np.ones(len(points)), np.arange(len(points)))
    fitted, weights = back(fit.mean(x)), points.weights
    misfit, within = float(weights @ (points.mean - fitted) ** 2), float(points.ss.sum())
    between = float(weights @ (points.mean - np.average(points.mean, weights=weights)) ** 2)
    spare = len(points) - basis.size
    held_out = back(fit.held_out.mean) if spare and fit.leverage.max() < 1 - 1e-6 else None
    lack_of_fit = None
    if spare and points.binary:
        if not points.deterministic and np.median(points.n * np.minimum(fitted, 1 - fitted)) >= 2:
            pearson = np.sum(points.n * (points.mean - fitted) ** 2 / np.maximum(fitted * (1 - fitted), 1e-9))
            lack_of_fit = float(special.chdtrc(spare, pearson))
    elif spare and within:
        lack_of_fit = float(f_p_value(spare, points.pure_df, misfit / spare / (within / points.pure_df)))
    return Fitness(
        order=order,
        other_scale=other_scale,
        transformed=transformed,
        coefficients=basis.size,
        r_squared=1 - (misfit + within) / (between + within) if points.moves else None,
        held_out_r_squared=None if held_out is None else explained(points.mean, held_out),
        held_out_rmse=None if held_out is None else float(np.sqrt(np.mean((points.mean - held_out) ** 2))),
        lack_of_fit=lack_of_fit,
    )


def _scales(logs: bool) -> tuple[_Map, _Map]:
    def exp(values: Floats) -> Floats:
        return np.exp(np.minimum(values, 100))

    def log(values: Floats) -> Floats:
        return np.log(np.maximum(values, 1e-100))

    return (exp, log) if logs else (log, exp)


def explained(observed: Floats, predicted: Floats) -> float | None:
    """The share of the observations' variance that the predictions account for. It can be negative."""
    if not np.ptp(observed) > 1e-12 * np.abs(observed).max():
        return None
    return float(1 - np.mean((observed - predicted) ** 2) / np.var(observed))
