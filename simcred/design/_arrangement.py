"""Which points to repeat, and how to divide runs among blocks."""

from itertools import combinations

import numpy as np

from simcred.design._model import MOST_COLUMNS, Model, independent, parameters
from simcred.design._space import Floats, Ints, Space

_DIGITS = 9


def repeated(model: Model, points: Floats, runs: int) -> Ints:
    """The point of each run: whole replicates, then the points that add most to the determinant."""
    whole, rest = divmod(runs, len(points))
    rows = np.tile(np.arange(len(points)), whole).tolist()
    if rest:
        matrix = model.matrix(points)
        inverse = np.linalg.inv(whole * matrix.T @ matrix + 1e-4 * np.eye(model.size))
        variance = np.sum(matrix @ inverse * matrix, axis=1)
        for _ in range(rest):
            rows.append(row := int(variance.round(_DIGITS).argmax()))
            shift = inverse @ matrix[row] / np.sqrt(1 + variance[row])
            inverse -= np.outer(shift, shift)
            variance -= (matrix @ shift) ** 2
            variance[row] = -np.inf
    return np.array(rows, dtype=np.intp)


def balanced(space: Space, points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`count` of the points, in which levels, and pairs of levels, occur about equally often.

    Every combination of levels is taken before any is taken again; the rest are chosen one at a time to
    agree least with those already chosen, which is the J2 criterion of Xu (2002).
    """
    if not space.discrete:
        return np.repeat(points[:1], count, axis=0)
    points = points[np.unique(points[:, space.discrete], axis=0, return_index=True)[1]]
    whole, rest = divmod(count, len(points))
    offered = rng.permutation(points)[: 2 * rest + 4096]
    levels, weights = (
        offered[:, space.discrete],
        np.array([len(space.axes[j].levels) for j in space.discrete]),
    )
    cost, chosen = np.zeros(len(offered)), []
    for _ in range(rest):
        chosen.append(row := int(cost.argmin()))
        agreement = (levels == levels[row]) @ weights
        cost += agreement * (agreement + 2 * weights.sum())
        cost[row] = np.inf
    return np.vstack([np.tile(points, (whole, 1)), offered[chosen]])


def blocked(model: Model, points: Floats, blocks: int, rng: np.random.Generator) -> Ints:
    """Blocks of equal size, as nearly orthogonal to the model as swaps make them (Cook and Nachtsheim 1989).

    Main effects count most, then the model's other terms, then two-factor interactions outside the model.
    """
    dealt = np.empty(len(points), dtype=np.intp)
    dealt[np.lexsort((np.zeros(len(points)), *points.T))] = np.arange(len(points)) % blocks
    if blocks == 1:
        return dealt
    effects = _weighted_effects(model, points)
    best, least = dealt, np.inf
    for start in range(int(np.clip(2e5 / len(points) ** 2, 1, 200))):
        block = _swapped(effects, rng.permutation(dealt) if start else dealt.copy(), blocks)
        if (loss := round(float(np.sum(_totals(effects, block, blocks) ** 2)), _DIGITS)) < least:
            best, least = block, loss
        if not least:
            break
    return best


def _weighted_effects(model: Model, points: Floats) -> Floats:
    pairs = [pair for pair in combinations(range(points.shape[1]), 2) if pair not in model.asked]
    fits = parameters(model.space, [*model.asked, *pairs]) <= MOST_COLUMNS
    wider = Model(model.space, [*model.asked, *pairs]) if fits else model
    weights = np.zeros(wider.size)
    for term, columns in wider.columns.items():
        weights[columns] = 1 if len(term) == 1 else 0.4 if term in model.asked else 0.1
    matrix = wider.matrix(points)
    kept = independent(matrix)
    return np.asarray(np.linalg.qr(matrix[:, kept])[0] * weights[kept])


def _totals(effects: Floats, block: Ints, blocks: int) -> Floats:
    return np.asarray((block == np.arange(blocks)[:, np.newaxis]) @ effects)


def _swapped(effects: Floats, block: Ints, blocks: int) -> Ints:
    totals, improved = _totals(effects, block, blocks), True
    while improved and np.sum(totals**2) > 1e-6:
        improved = False
        for run in range(min(len(block), 500)):
            change = effects - effects[run]
            gain = np.sum(change * (totals[block] - totals[block[run]] - change), axis=1).round(_DIGITS)
            if gain[other := gain.argmax()] > 0:
                totals[block[run]] += change[other]
                totals[block[other]] -= change[other]
                block[[run, other]], improved = block[[other, run]], True
    return block
