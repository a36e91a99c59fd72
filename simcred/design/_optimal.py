"""D-, I- and G-optimal designs, by exchange from many random starts at once.

Each run in turn is exchanged for the best point of a coarse grid (Cook and Nachtsheim 1980). The best designs
are then refined one setting at a time on a fine one (Meyer and Nachtsheim 1995). Effort is counted, never
timed, and scores are rounded before they are compared, so that a seed gives one design on any machine.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pydoe
from scipy import linalg, optimize, special

from simcred.design._candidates import Neighbours, lattice
from simcred.design._classical import two_level_axes
from simcred.design._gains import DIGITS, PEAKS, Gain, d_gain, g_gain, i_gain
from simcred.design._model import Model, contrasts, independent
from simcred.design._space import Floats, InfeasibleError, Ints

Criterion = Literal["D", "I", "G"]
_Offers = Callable[[Floats], tuple[Floats, Floats]]
"""From one run of each design to the points that might replace it, and their rows of the model's matrix."""

_CANDIDATES = 2048
_EFFORT = 3e8
"""Multiplications in one pass of all the starts."""
_PASSES = 12


def optimal(
    model: Model,
    runs: int,
    criterion: Criterion,
    rng: np.random.Generator,
    *,
    fixed: Floats | None = None,
    blocks: int = 1,
) -> tuple[Floats, Ints]:
    """`runs` points followed by the `fixed` ones, and the block of each. Blocks are fixed effects."""
    fixed = np.empty((0, len(model.space.axes))) if fixed is None else fixed
    candidates = _candidates(model, criterion, rng)
    search = _Search(model, candidates, runs, np.arange(runs + len(fixed)) % blocks)
    starts = int(np.clip(_EFFORT / (runs * max(len(candidates), 100) * search.size**2), 2, 64))
    if criterion == "D" and not model.space.continuous:
        starts = min(
            2 * starts, 64
        )  # Orthogonal arrays are hard to hit, and there is no refining to pay for.
    points = candidates[rng.integers(len(candidates), size=(starts, runs))]
    if (known := _plackett_burman(model, runs)) is not None:
        points[0] = known
    points = np.concatenate([points, np.broadcast_to(fixed, (starts, *fixed.shape))], axis=1)
    points = search.exchange(points, search.coarse, d_gain, passes=1, ridge=1e-4)
    points = points[[len(independent(matrix)) == search.size for matrix in search.matrices(points)]]
    if not len(points):
        raise InfeasibleError(
            f"No {runs + len(fixed):,} runs were found that estimate the model.", "Add runs."
        )
    found = search.solve(points, "I" if criterion == "I" else "D")
    if criterion == "G":
        found = search.flatten(np.concatenate([found, search.solve(points, "I"), points]), rng)
    return search.best(found, criterion, 1)[0], search.block


def _plackett_burman(model: Model, runs: int) -> Floats | None:
    """A start for two-level factors, at the sizes where exchange alone seldom finds an orthogonal array."""
    space, count = model.space, len(model.space.axes)
    if (
        runs not in range(16, 113, 4)
        or count >= runs
        or space.restricted
        or len(two_level_axes(model)) < count
    ):
        return None
    high = pydoe.pbdesign(runs - 1)[:, :count] > 0
    return np.column_stack([axis.spaced(2)[high[:, j].astype(np.intp)] for j, axis in enumerate(space.axes)])


def _candidates(model: Model, criterion: Criterion, rng: np.random.Generator) -> Floats:
    space = model.space
    counts = [3 if model.squares(j) or criterion != "D" else 2 for j in range(len(space.axes))]
    points = lattice(space, counts, _CANDIDATES, rng)
    if space.limits:
        points = np.vstack([points, space.pool[:64]])
    if not len(points) or not model.estimable(points):
        spanning = linalg.qr(model.matrix(model.probes).T, mode="r", pivoting=True)[1][: model.size]
        points = np.vstack([points, model.probes[spanning]])
    return points


class _Search:
    """Designs are stacked along the first axis. Columns are made orthonormal, which changes no ranking."""

    def __init__(self, model: Model, candidates: Floats, runs: int, block: Ints) -> None:
        self.model, self.candidates, self.runs, self.block = model, candidates, runs, block
        self.block_columns = contrasts(int(block.max()) + 1)[block]
        self.size = model.size + self.block_columns.shape[1]
        matrix = model.matrix(candidates)
        self.scaling = np.linalg.inv(np.linalg.cholesky(matrix.T @ matrix / len(matrix))).T
        self.candidate_rows = matrix @ self.scaling
        self.neighbours = Neighbours(model.space)

    def rows(self, points: Floats) -> Floats:
        return np.asarray(self.model.matrix(points) @ self.scaling)

    def matrices(self, points: Floats) -> Floats:
        return _beside(self.rows(points), self.block_columns)

    def coarse(self, current: Floats) -> tuple[Floats, Floats]:
        return self.candidates[np.newaxis], self.candidate_rows[np.newaxis]

    def fine(self, current: Floats) -> tuple[Floats, Floats]:
        near = self.neighbours(current)
        if self.model.space.restricted:
            near = np.where(self.model.space.allows(near)[..., np.newaxis], near, current[:, np.newaxis])
        return near, self.rows(near)

    def solve(self, points: Floats, criterion: Criterion) -> Floats:
        gain = d_gain if criterion == "D" else i_gain(self._moments())
        points = self.exchange(points, self.coarse, gain)
        if len(self.candidates) >= _CANDIDATES:
            return self.exchange(points, self.fine, gain)
        if self.model.space.continuous:
            return self.exchange(self.best(points, criterion, 12), self.fine, gain)
        return points

    def flatten(self, points: Floats, rng: np.random.Generator) -> Floats:
        """The designs, and what becomes of the best under ever closer likenesses of the largest variance."""
        peaks = self.model.corners if len(self.model.corners) else self.model.probes
        rows = _beside(self.rows(peaks), np.zeros(self.block_columns.shape[1]))
        few = len(self.candidates) * min(len(rows), PEAKS) <= 2**15
        offers = len(self.neighbours.columns) + few * len(self.candidates)
        starts = int(np.clip(_EFFORT / (40 * self.runs * offers * min(len(rows), PEAKS)), 1, 16))
        stages = [points, self.best(points, "G", starts)]
        for squarings in (3, 6):
            gain = g_gain(rows, squarings)
            start = self.exchange(stages[-1], self.coarse, gain, passes=3) if few else stages[-1]
            stages.append(self.exchange(start, self.fine, gain, passes=3))
        if self.model.space.continuous:
            slid = np.array([self._slid(each, rows, rng) for each in np.concatenate([stages[1], stages[-1]])])
            stages.append(slid[self.model.space.allows(slid).all(axis=1)])
        return np.concatenate(stages)

    def _slid(self, points: Floats, peaks: Floats, rng: np.random.Generator) -> Floats:
        """Move all continuous settings together, down the gradient of a soft maximum of the variance."""
        space, free = self.model.space, self.model.space.continuous
        low, span = np.array([(space.axes[j].low, space.axes[j].high - space.axes[j].low) for j in free]).T
        nudges = np.eye(len(space.axes))[free, np.newaxis] * span[:, np.newaxis, np.newaxis] / 2

        def loss(shares: Floats, power: int) -> tuple[float, Floats]:
            moved = points.copy()
            moved[: self.runs, free] = low + shares.reshape(self.runs, -1) * span
            matrix = self.matrices(moved)
            solved = peaks @ np.linalg.inv(matrix.T @ matrix + 1e-9 * np.eye(self.size))
            variance = np.sum(solved * peaks, axis=1)
            scores = power * np.log(variance)
            by_row = -2 * matrix @ (solved.T * (special.softmax(scores) / variance)) @ solved
            # A central difference is exact, since no setting is raised above its square.
            slopes = self.rows(moved + nudges) - self.rows(moved - nudges)
            gradient = np.sum(slopes * by_row[:, : self.model.size], axis=2).T[: self.runs]
            return float(special.logsumexp(scores) / power), gradient.ravel()

        shares = space.to_unit(points)[: self.runs, free].ravel()
        # A symmetric design is a stationary point, whether or not it is the best.
        shares = (shares + rng.normal(0, 0.1, len(shares))).clip(0, 1)
        for power in (20, 400):
            bounds, options = optimize.Bounds(0, 1), {"maxiter": 60}
            shares = optimize.minimize(
                loss, shares, (power,), "L-BFGS-B", True, bounds=bounds, options=options
            ).x
        placed = space.placed(points[: self.runs], free, shares.reshape(self.runs, -1))
        return np.vstack([placed, points[self.runs :]])

    def exchange(
        self, points: Floats, offers: _Offers, gain: Gain, *, passes: int = _PASSES, ridge: float = 0.0
    ) -> Floats:
        points, matrices = points.copy(), self.matrices(points)
        active = np.arange(len(points))
        for _ in range(passes):
            changed = np.zeros(len(points), dtype=bool)
            information = matrices.mT @ matrices + ridge * np.eye(self.size)
            for run in range(self.runs):
                offered, rows = offers(points[active, run])
                rows = _beside(rows, self.block_columns[run])
                inverse = np.asarray(np.linalg.inv(information[active]), dtype=np.float64)
                gains = gain(inverse, matrices[active, run, np.newaxis], rows).round(DIGITS)
                better = np.flatnonzero(gains.max(axis=1) > 0)
                pick, moved = (better % len(offered), gains.argmax(axis=1)[better]), active[better]
                old, new = matrices[moved, run, np.newaxis], rows[pick][:, np.newaxis]
                information[moved] += new.mT @ new - old.mT @ old
                points[moved, run], matrices[moved, run], changed[moved] = offered[pick], rows[pick], True
            if not (active := np.flatnonzero(changed)).size:
                break
        return points

    def best(self, points: Floats, criterion: Criterion, count: int) -> Floats:
        """Of equally good designs, that with the most different points comes first."""
        matrices = self.matrices(points)
        inverse = np.linalg.inv(matrices.mT @ matrices)
        if criterion == "D":
            loss = np.linalg.slogdet(inverse)[1]
        elif criterion == "I":
            loss = np.log(np.sum(inverse * self._moments(), axis=(1, 2)))
        else:
            rows, size = self.rows(self.model.probes), self.model.size
            loss = np.log([np.sum(rows @ each[:size, :size] * rows, axis=1).max() for each in inverse])
        variety = [-len({row.tobytes() for row in each}) for each in points]
        order = np.lexsort((variety, loss.round(DIGITS)))
        different = np.unique(loss.round(DIGITS)[order], return_index=True)[1]
        return points[order[different[:count]]]

    def _moments(self) -> Floats:
        return np.pad(self.scaling.T @ self.model.moments @ self.scaling, (0, self.block_columns.shape[1]))


def _beside(rows: Floats, block_columns: Floats) -> Floats:
    if not (width := block_columns.shape[-1]):
        return rows
    return np.concatenate([rows, np.broadcast_to(block_columns, (*rows.shape[:-1], width))], axis=-1)
