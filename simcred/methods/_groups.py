"""Values laid out group after group, which makes work on a million of them cheap."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_SMALL = 6
_LARGE = 32
"""Groups of this mean size are sorted sooner one by one than all together."""


def group_order(group: Ints, size: int) -> Ints:
    """Sorts by group, and keeps the order within each. numpy sorts 16-bit numbers in linear time."""
    return np.argsort(group.astype(np.uint16) if size <= 2**16 else group, kind="stable")


@dataclass(frozen=True)
class Groups:
    values: Floats
    sizes: Ints

    @classmethod
    def of(cls, values: Floats, group: Ints, size: int) -> "Groups":
        return cls(values.take(group_order(group, size), axis=0), np.bincount(group, minlength=size))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def each(self, by_group: Floats) -> Floats:
        """From a number for each group to one for each value."""
        return np.repeat(by_group, self.sizes)

    def parts(self) -> list[Floats]:
        return [self.values[start:end] for start, end in pairwise([0, *np.cumsum(self.sizes).tolist()])]

    def sorted(self) -> "Groups":
        if len(self.values) < _LARGE * len(self.sizes):
            group = np.repeat(np.arange(len(self.sizes)), self.sizes)
            return Groups(self.values[np.lexsort((self.values, group))], self.sizes)
        rising = Groups(self.values.copy(), self.sizes)
        for part in rising.parts():
            part.sort()
        return rising

    def medians(self) -> Floats:
        """No group may be empty."""
        rising = self.sorted().values
        low, high = self.starts + (self.sizes - 1) // 2, self.starts + self.sizes // 2
        return np.asarray((rising[low] + rising[high]) / 2)

    def first_place(self, values: Floats, group: Ints) -> Ints:
        """Where each of these values first stands in its group, which must be sorted and must hold it."""
        low = self.starts[group]
        high = low + self.sizes[group] - 1
        for _ in range(int(self.sizes.max(initial=0)).bit_length()):
            middle = (low + high) // 2
            beyond = self.values[middle] < values
            low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
        return low


def reduce_groups(operation: np.ufunc, values: Floats, starts: Ints) -> Floats:
    """`operation.reduceat` along the last axis, which by itself is slow for many small groups."""
    size, rest = divmod(values.shape[-1], len(starts))
    if rest or size > _SMALL or np.any(np.diff(starts) != size):
        return np.asarray(operation.reduceat(values, starts, axis=-1))
    return reduce(operation, (values[..., member::size] for member in range(size)))


def smallest_step(values: Floats, magnitude: float = 0.0) -> float:
    """Between distinct values; 0 if there is only one. Steps as small as rounding error do not count."""
    ordered = np.sort(values)
    steps = np.diff(ordered)
    noise = 1e-13 * max(magnitude, np.abs(ordered[[0, -1]]).max() if len(ordered) else 0)
    step = float(steps.min(where=steps > noise, initial=np.inf))
    return step if step < np.inf else 0.0
