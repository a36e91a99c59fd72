"""What exchanging one run for another would do to each criterion. Designs are stacked on axis 0."""

from collections.abc import Callable

import numpy as np

from simcred.design._space import Floats

Gain = Callable[[Floats, Floats, Floats], Floats]
"""From each design's inverse information, a run and its offers, to the share that each offer would save."""

DIGITS = 7
"""Scores that agree to this many decimals are tied."""
PEAKS = 256
"""The most places at which the variance is watched during one exchange."""


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...k,...k->...", a, b))


class _Swap:
    """Fedorov's formulas for putting each `new` row in the place of the `old` one."""

    def __init__(self, inverse: Floats, old: Floats, new: Floats) -> None:
        self.old, self.new = old @ inverse, new @ inverse
        self.keeps, self.adds = 1 - _dot(self.old, old), 1 + _dot(self.new, new)
        self.shared = _dot(self.new, old)
        # The ratio of determinants. Where it is all but 0 the new design estimates nothing.
        self.ratio = np.maximum(self.keeps * self.adds + self.shared**2, 1e-6)

    def saving(self, new_new: Floats, new_old: Floats, old_old: Floats) -> Floats:
        """The fall in a quadratic form of the inverse, from its values for `new` and `old`."""
        fall = self.keeps * new_new + 2 * self.shared * new_old - self.adds * old_old
        return np.where(self.ratio > 1e-6, fall / self.ratio, -1e9)


def d_gain(inverse: Floats, old: Floats, new: Floats) -> Floats:
    return np.log(_Swap(inverse, old, new).ratio)


def i_gain(moments: Floats) -> Gain:
    def gain(inverse: Floats, old: Floats, new: Floats) -> Floats:
        swap = _Swap(inverse, old, new)
        weighted = swap.new @ moments
        fall = swap.saving(
            _dot(weighted, swap.new), _dot(weighted, swap.old), _dot(swap.old @ moments, swap.old)
        )
        return np.asarray(fall / np.sum(inverse * moments, axis=(1, 2))[:, np.newaxis])

    return gain


def g_gain(peaks: Floats, squarings: int) -> Gain:
    """A high power mean stands in for the maximum, which no single exchange can lower where peaks tie."""

    def powers(shares: Floats) -> Floats:
        shares = shares.clip(0.01, 2)
        for _ in range(squarings):
            shares *= shares
        return np.asarray(shares.sum(axis=0))

    def gain(inverse: Floats, old: Floats, new: Floats) -> Floats:
        swap = _Swap(inverse, old, new)
        variance, with_old = _dot(peaks @ inverse, peaks).T, peaks @ swap.old[:, 0].T
        at_risk = (variance + with_old**2 / (swap.keeps.T + 1e-3)).round(DIGITS)
        watched = np.argsort(-at_risk, axis=0, kind="stable")[:PEAKS]
        now, b = (np.take_along_axis(each, watched, 0)[..., np.newaxis] for each in (variance, with_old))
        a = (peaks[watched.T] @ swap.new.mT).transpose(1, 0, 2)
        top = now.max(axis=0)
        after = now - swap.saving(a * a, a * b, b * b)
        return np.asarray(np.log(powers(now / top) / powers(after / top)) / 2**squarings)

    return gain
