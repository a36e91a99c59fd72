"""Each kind of design, made to a size: its points, their replicates, centre points and blocks."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simcred.design import _classical as classical
from simcred.design import _filling as filling
from simcred.design._arrangement import balanced, blocked, repeated
from simcred.design._fractions import MOST_BASE_FACTORS, Fraction, least_aberration, separating
from simcred.design._model import Model
from simcred.design._optimal import Criterion, optimal
from simcred.design._score import confounded
from simcred.design._space import Floats, InfeasibleError, Space, distinct
from simcred.schemas._design import MAX_RUNS
from simcred.tasks.designing._draft import Draft, Size
from simcred.tasks.designing._region import Region

_Rng = np.random.Generator

TITLES = {
    "factorial": "full factorial",
    "fractional": "fractional factorial",
    "ccd": "central composite design",
    "d-optimal": "D-optimal design",
    "i-optimal": "I-optimal design",
    "g-optimal": "G-optimal design",
    "grid": "grid",
    "maximin": "maximin design",
    "lhs": "Latin hypercube",
    "fff": "fast flexible filling design",
    "maxpro": "MaxPro design",
    "hybrid": "hybrid design",
    "matched": "the live design, repeated",
}
_CRITERIA: dict[str, Criterion] = {"d-optimal": "D", "i-optimal": "I", "g-optimal": "G"}
_FILLERS: dict[str, tuple[Callable[[Space, int, _Rng], Floats], int]] = {
    "maximin": (filling.maximin, 5000),
    "lhs": (filling.latin_hypercube, 100_000),
    "fff": (filling.fast_flexible_filling, 100_000),
    "maxpro": (filling.maximum_projection, filling.MOST_FOR_PAIRS),
}
FILLING = ("grid", *_FILLERS)
_MOST_SEARCHED = 200
"""A larger optimal design is a smaller one, replicated."""
_SMALLER = "use d-optimal"


def draft(kind: str, region: Region, size: Size, rng: _Rng) -> Draft:
    if size.blocks > 1 and size.runs and size.runs < 2 * size.blocks:
        problem = f"{size.runs:,} runs cannot fill {size.blocks} blocks with two each."
        raise InfeasibleError(problem, "Allow more runs, or use fewer blocks.")
    if not region.names and kind != "factorial":
        raise InfeasibleError(f"The {TITLES[kind]} needs a factor, and there is none.", "Leave out the kind.")
    if kind in FILLING:
        return _filling(kind, region, replace(size, centre_points=None), rng)
    if not region.space.continuous:
        size = replace(size, centre_points=None)
    if kind in _CRITERIA:
        made = _optimal(region, _CRITERIA[kind], size, rng)
    else:
        made = {"factorial": _factorial, "fractional": _fractional, "ccd": _composite}[kind](
            region, size, rng
        )
    if hidden := confounded(region.model, made.points, made.block):
        blocks = f" in {size.blocks} blocks" if size.blocks > 1 else ""
        problem = f"This {TITLES[kind]}{blocks} cannot estimate {region.term_names(hidden)}."
        other = "" if kind in _CRITERIA else f", {_SMALLER}"
        raise InfeasibleError(
            problem, f"Allow more runs{other}, or ask for fewer terms{' or blocks' * bool(blocks)}."
        )
    return made


def usual_points(model: Model, blocks: int) -> int:
    """For an optimal design: at least four runs for error, and a multiple of four."""
    return 4 * math.ceil((model.size + blocks + 3) / 4)


def usual_filling(space: Space) -> int:
    """Ten points for each continuous factor in each combination of levels (Loeppky, Sacks and Welch 2009)."""
    slices = len(distinct(space.pool[:, space.discrete])[0])
    return min(slices * (10 * len(space.continuous) or 1), max(1000, 10 * len(space.axes)))


def fill(kind: str, space: Space, points: int, rng: _Rng) -> Floats:
    make, most = _FILLERS[kind]
    if points > most:
        remedy = "Ask for fewer runs" + (", or use lhs or fff." if most < _FILLERS["lhs"][1] else ".")
        raise InfeasibleError(f"A {TITLES[kind]} has at most {most:,} points, not {points:,}.", remedy)
    return make(space, points, rng)


def _factorial(region: Region, size: Size, rng: _Rng) -> Draft:
    if not region.names and not size.runs and not size.replicates and size.side == "live":
        problem = "With no factors, a design is only a number of runs, and none is given."
        raise InfeasibleError(
            problem, "Give --runs or `design.live_runs`; `simcred power` suggests a number."
        )
    _limit(classical.factorial_size(region.model), "The full factorial")
    return _from_points(region, classical.factorial(region.model), size, rng, "The full factorial")


def fraction_for(model: Model, size: Size, rng: _Rng) -> Fraction:
    """The largest fraction that fits or, with no limit, the smallest that leaves a run over for error."""
    axes = classical.two_level_axes(model)
    others = classical.factorial_size(model) >> len(axes)
    terms = [tuple(map(axes.index, term)) for term in model.asked if set(term) <= set(axes)]
    full, found = Fraction(len(axes), tuple(1 << bit for bit in range(len(axes)))), None
    for base in range(len(axes).bit_length(), min(len(axes), MOST_BASE_FACTORS) + 1):
        if found and size.room is not None and others << base > size.room:
            break
        fraction = full if base == len(axes) else separating(least_aberration(len(axes), base), terms, rng)
        found = fraction or found
        if found and size.room is None and size.least(others << base) >= model.size + size.blocks:
            break
    return found or full


def _fractional(region: Region, size: Size, rng: _Rng) -> Draft:
    axes = classical.two_level_axes(region.model)
    fraction = fraction_for(region.model, size, rng)
    what = "The smallest fraction that estimates the model"
    if fraction.base == len(axes):
        _limit(classical.factorial_size(region.model), what)
        made = _from_points(region, classical.factorial(region.model), size, rng, what)
        cause = (
            "A fraction needs three two-level factors"
            if len(axes) < 3
            else "No smaller fraction is called for"
        )
        return replace(made, notes=[f"{cause}, so this is the full factorial.", *made.notes])
    _limit(classical.factorial_size(region.model) >> (len(axes) - fraction.base), what)
    made = _from_points(region, classical.fractional(region.model, fraction), size, rng, what)
    return replace(made, fraction=fraction, fraction_axes=tuple(axes))


def _composite(region: Region, size: Size, rng: _Rng) -> Draft:
    space, count = region.space, len(region.space.continuous)
    if not count:
        problem = "A central composite design needs a continuous factor without bins, and there is none."
        raise InfeasibleError(problem, "Use factorial or d-optimal.")
    slices = math.prod(len(space.axes[j].levels) for j in space.discrete)
    beside, cube = (2 * count if count > 1 else 0) + (size.centre_points is None), None
    for base in range(min(count - 1, MOST_BASE_FACTORS), count.bit_length() - 1, -1):
        if slices * (2 ** (cube.base if cube else count) + beside) <= (size.room or MAX_RUNS):
            break
        if ((smaller := least_aberration(count, base)).resolution or 5) < 5:
            break
        cube = smaller
    _limit(slices * (2 ** (cube.base if cube else count) + beside), "The central composite design")
    points = classical.central_composite(space, cube)
    if size.centre_points is None:
        points = np.vstack([points, distinct(classical.at_centre(space, points))[0]])
    made = _from_points(region, points, size, rng, "The central composite design")
    notes = [f"The cube is a 1/{2 ** (count - cube.base)} fraction, of resolution V or more."] if cube else []
    return replace(made, notes=notes + made.notes)


def _from_points(region: Region, every: Floats, size: Size, rng: _Rng, what: str) -> Draft:
    points = every[region.space.allows(every)]
    if not len(points):
        raise InfeasibleError(f"{what} has no point that the rules allow.", f"Loosen them, or {_SMALLER}.")
    size.require(len(points), what, _SMALLER if region.names else "")
    made = _arranged(region, points, _centre(region, size, rng), size, rng)
    if lost := len(every) - len(points):
        made.notes.append(f"The rules forbid {lost:,} of its {len(every):,} points, which are left out.")
    return replace(made, forbidden=lost)


def _centre(region: Region, size: Size, rng: _Rng) -> Floats:
    if not size.centre_points:
        return region.space.pool[:0]
    centres = classical.at_centre(region.space, region.space.pool)
    if not region.space.allows(centres).any():
        raise InfeasibleError("The rules forbid the centre point.", "Remove `design.centre_points`.")
    return balanced(region.space, centres[region.space.allows(centres)], size.centre_points, rng)


def _arranged(region: Region, points: Floats, centre: Floats, size: Size, rng: _Rng) -> Draft:
    total = _limit(size.total(len(points)), "The design")
    if total < 2 * size.blocks and size.blocks > 1:
        problem = f"{total:,} runs cannot fill {size.blocks} blocks with two each."
        raise InfeasibleError(problem, "Ask for more runs, or fewer blocks.")
    runs = np.vstack([points[repeated(region.model, points, total - len(centre))], centre])
    return Draft(runs, blocked(region.model, runs, size.blocks, rng))


def _optimal(region: Region, criterion: Criterion, size: Size, rng: _Rng) -> Draft:
    model, centre = region.model, _centre(region, size, rng)
    blocks = size.blocks if size.each == 1 else 1
    what = f"A model with {model.size} parameters" + (f" in {blocks} blocks" if blocks > 1 else "")
    size.require(max(model.size + blocks - 1 - bool(len(centre)), 1), what, "ask for fewer terms or factors")
    count = usual_points(model, blocks) if size.room is None else size.room
    copies = math.ceil(count / max(_MOST_SEARCHED, 4 * (model.size + blocks)))
    if size.each == 1 and copies == 1:
        return Draft(*optimal(model, count, criterion, rng, fixed=centre, blocks=blocks))
    points = optimal(model, count // copies, criterion, rng, fixed=centre)[0][: count // copies]
    return _arranged(region, points, centre, replace(size, runs=size.total(count), from_flag=True), rng)


def _filling(kind: str, region: Region, size: Size, rng: _Rng) -> Draft:
    space = region.space
    if size.side == "sim":
        size = replace(size, replicates=None, usual_replicates=1)
    size.require(1, f"A {TITLES[kind]}")
    count = size.room or usual_filling(space)
    if kind == "grid":
        points = _grid(space, size, count)
        size = replace(size, runs=len(points) * size.each) if space.continuous else size
    else:
        points = fill(kind, space, count, rng)
    made = _arranged(region, points, points[:0], size, rng)
    if kind in ("lhs", "maxpro") and space.irregular:
        made.notes.append("The rules cut into the ranges, so the points are uniform but not strictly Latin.")
    return made


def _grid(space: Space, size: Size, most: int) -> Floats:
    """The finest grid that has at most `most` allowed points."""
    _limit(filling.grid_size(space, 2), "The coarsest grid")
    points = filling.grid(space, 2)
    size.require(len(points), "The coarsest grid", "use fff")
    low, high = 2, MAX_RUNS if space.continuous else 2
    while low < high:
        count = (low + high + 1) // 2
        fits = filling.grid_size(space, count) <= min(MAX_RUNS, most * (1000 if space.restricted else 1))
        if fits and len(finer := filling.grid(space, count)) <= most:
            low, points = count, finer
        else:
            high = count - 1
    if not len(points):
        raise InfeasibleError("The grid has no point that the rules allow.", "Allow more runs, or use fff.")
    return points


def _limit(runs: int, what: str) -> int:
    if runs > MAX_RUNS:
        problem = f"{what} would have {runs:,} runs; the limit is {MAX_RUNS:,}."
        raise InfeasibleError(problem, "Use an optimal or space-filling kind, with fewer runs.")
    return runs
