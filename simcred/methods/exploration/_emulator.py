"""Choose an emulator by its error at held-out settings, and give it error bars that those errors bear out.

An emulator's own variance supposes that its form is right. Two things are added. One is its disagreement with
the other emulators, each weighted by how well it predicts held-out settings (after Buckland, Burnham and
Augustin, 1997). The other is the held-out error itself: a deterministic simulation shows that error exactly,
so the variance is scaled to it; of a noisy one's, whatever noise does not explain is added. On a grid, the
error of interpolating between its values, which no held-out setting shows, comes on top.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simcred.methods._estimate import t_quantile
from simcred.methods._sample import Floats, Ints
from simcred.methods.exploration._basis import MOST_COLUMNS, Basis, distinct_orders
from simcred.methods.exploration._cells import CellMeans
from simcred.methods.exploration._fit import Fit, Prediction
from simcred.methods.exploration._noise import NoiseShape, noise_shape
from simcred.methods.exploration._points import Points
from simcred.methods.exploration._regression import Regression
from simcred.methods.exploration._unchecked import between_values, remoteness

MOST_KRIGED = 2000
"""Kriging takes at most this many settings, and all emulators are checked on the same ones."""
MOST_KRIGED_FACTORS = 30
NEARBY = 0.1
"""Where binary runs all ended one way, this share of them is taken to speak for any one setting."""
_SPARE_RUNS = 4
_CONTESTS = 64
_OWN_SPREAD = 10  # replicates from which a setting's own variance is believed
_PARAMETER_COST = 0.5  # in log likelihood: where held-out errors all but tie, the simpler emulator wins


class CannotEmulate(Exception):
    """The runs are too few, or the factors' effects cannot be told apart."""

    def __init__(self, *, settings_needed: int = 0, aliased: bool = False) -> None:
        super().__init__()
        self.settings_needed, self.aliased = settings_needed, aliased


@dataclass(frozen=True)
class Score:
    """How one emulator predicts the mean of the runs at a setting that it has not seen."""

    name: str
    rmse: float
    coverage: float
    """Of its own prediction intervals, before any widening."""
    weight: float


@dataclass(frozen=True)
class HeldOut:
    """The chosen emulator at the checked settings. `sd` and `margin` are those of its widened prediction."""

    rows: Ints
    mean: Floats
    sd: Floats
    margin: Floats


@dataclass(frozen=True)
class Emulator:
    points: Points
    fits: tuple[Fit, ...]
    """The chosen one first."""
    weights: Floats
    shape: NoiseShape
    noise_level: float
    df: float
    stretch: float = 1.0
    excess: float = 0.0
    scores: tuple[Score, ...] = ()
    held_out: HeldOut | None = None

    @property
    def name(self) -> str:
        return self.fits[0].name

    def mean(self, x: Floats) -> Floats:
        return self.fits[0].mean(x)

    def predict(self, x: Floats) -> Prediction:
        """See `Fit.predict`. The error over the root of its variance is Student's t with `df`."""
        found = self.combined([fit.predict(x) for fit in self.fits])
        # Small held-out errors may narrow the interval only as far out as there were runs to hold out.
        restored = self.stretch ** -remoteness(self.points, x) if self.stretch < 1 else 1
        variance = restored * found.variance + between_values(self.points, self.mean, x)
        if self.points.binary and self.points.deterministic:
            variance += found.mean * (1 - found.mean)
        return Prediction(found.mean, variance)

    def combined(self, each: list[Prediction]) -> Prediction:
        mean = each[0].mean
        variance = self.weights @ np.array([p.variance + (p.mean - mean) ** 2 for p in each])
        return Prediction(mean, self.stretch * variance + self.excess)

    def noise(self, x: Floats) -> Floats:
        """The variance of one run about the simulation's mean."""
        if self.points.deterministic:
            return np.zeros(len(x))
        if self.points.binary:
            return np.asarray((p := self.mean(x)) * (1 - p))
        if isinstance(self.fits[0], CellMeans):
            return self.fits[0].noise_at(x)
        return self.noise_level * self.shape(x)


def build_emulator(points: Points, alpha: float, rng: np.random.Generator) -> Emulator:
    points = points.thinned(rng)
    if CellMeans.suit(points):
        cells = CellMeans(points)
        return Emulator(points, (cells,), np.ones(1), NoiseShape(), 0.0, cells.df)
    checked = rng.permutation(len(points))[:MOST_KRIGED]
    shape, noisy = NoiseShape(), not (points.deterministic or points.binary)
    replicated = points.n > 1
    if noisy and replicated.mean() > 0.5:
        df = points.n[replicated] - 1
        shape = noise_shape(points, points.x[replicated], points.ss[replicated] / df, df)
    fits = _fit_all(points, shape(points.x), checked)
    if noisy and replicated.mean() <= 0.5:
        best = fits[int(np.argmax(_merits(points, fits, checked)))]
        errors = (points.mean[checked] - best.held_out.mean) ** 2 * points.n[checked]
        errors /= 1 + best.held_out.variance * points.n[checked] / best.noise
        shape = noise_shape(points, points.x[checked], errors, np.ones(len(checked)))
        if shape.basis:
            fits = _fit_all(points, shape(points.x), checked)
    return _choose(points, fits, shape, checked, alpha, rng)


def _fit_all(points: Points, shape: Floats, checked: Ints) -> list[Fit]:
    first = Basis.of(points, "first_order")
    needed = first.size + (_SPARE_RUNS if points.pure_df < _SPARE_RUNS else 1)
    if len(points) < needed:
        raise CannotEmulate(settings_needed=needed)
    if not first.identified(points.x):
        raise CannotEmulate(aliased=True)
    room = min(len(points) - (needed - first.size), max(MOST_COLUMNS, first.size))
    fits: list[Fit] = [
        Regression(order, points, basis, shape, checked)
        for order, basis in distinct_orders(points).items()
        if basis.size <= room and basis.identified(points.x)
    ]
    curved = sum(axis.curved for axis in points.axes)
    if 0 < curved <= MOST_KRIGED_FACTORS and len(points) >= first.size + 3 * curved + _SPARE_RUNS:
        fits.append(Regression("additive", points, first, shape, checked, smooth=True))
    if points.varied and len(points.varied) <= MOST_KRIGED_FACTORS:
        from simcred.methods.exploration._kriging import Kriging

        if points.binary:
            p = fits[int(np.argmax(_merits(points, fits, checked)))].mean(points.x)
            shape = np.maximum(p * (1 - p), 0.02)
        fits.append(Kriging(points, shape, checked))
    return fits


def _merits(points: Points, fits: list[Fit], checked: Ints, shape: Floats | float = 1.0) -> Floats:
    """The log likelihood of each emulator's held-out errors, less a charge for its parameters."""
    observed, weights = points.mean[checked], points.weights[checked] / shape
    errors = (observed - np.array([fit.held_out.mean for fit in fits])) ** 2 @ weights / weights.sum()
    likelihood = -len(checked) / 2 * np.log(errors + (1e3 * points.resolution) ** 2)
    return np.asarray(likelihood - _PARAMETER_COST * np.array([fit.size for fit in fits]))


def _choose(
    points: Points, fits: list[Fit], shape: NoiseShape, checked: Ints, alpha: float, rng: np.random.Generator
) -> Emulator:
    observed, relative = points.mean[checked], shape(points.x[checked])
    merits = _merits(points, fits, checked, relative)
    weights = special.softmax(merits)
    if points.deterministic:
        # A few hard settings can decide the contest, so it is rerun on reweighted ones (Yao et al., 2018).
        draws = rng.exponential(size=(_CONTESTS, len(checked)))
        weights = np.mean([special.softmax(_merits(points, fits, checked, 1 / row)) for row in draws], axis=0)
    kept = [k for k in np.argsort(-merits, kind="stable") if weights[k] > 1e-3]
    best = fits[kept[0]]
    level = best.noise
    if points.pure_df >= _OWN_SPREAD:
        level = float(np.sum(points.ss / shape(points.x))) / points.pure_df
    df = np.inf if points.binary else best.df
    emulator = Emulator(
        points, tuple(fits[k] for k in kept), weights[kept] / weights[kept].sum(), shape, level, df
    )

    found = emulator.combined([fit.held_out for fit in emulator.fits])
    errors = observed - found.mean
    noise = emulator.noise(points.x[checked]) / points.n[checked]
    if points.binary and not points.moves:
        # No held-out run can err, yet n runs that all end one way only put the other's chance near 1 / n.
        emulator = replace(emulator, excess=min(1 / (NEARBY * points.weights.sum()), 0.5) ** 2)
    elif points.deterministic and not points.binary:
        emulator = _scaled(emulator, errors / np.sqrt(found.variance))
    elif not points.deterministic:
        emulator = _with_excess(emulator, errors, found.variance, noise)
    variance = emulator.combined([fit.held_out for fit in emulator.fits]).variance
    sd = np.sqrt(variance + noise)
    held_out = HeldOut(checked, found.mean, sd, t_quantile(emulator.df, alpha) * sd)

    def score(fit: Fit, weight: float) -> Score:
        errors = np.abs(observed - fit.held_out.mean)
        own = noise if points.binary or points.deterministic else fit.noise * relative / points.n[checked]
        margin = t_quantile(fit.df, alpha) * np.sqrt(fit.held_out.variance + own)
        return Score(fit.name, float(np.sqrt(np.mean(errors**2))), float(np.mean(errors <= margin)), weight)

    return replace(emulator, held_out=held_out, scores=tuple(map(score, fits, weights.tolist())))


def _scaled(emulator: Emulator, standardised: Floats) -> Emulator:
    """Fit a scaled Student's t to the standardised held-out errors, whose tails are often long."""
    df = np.array([2.0, 3, 4, 6, 10, 30])[:, np.newaxis]
    squares = np.maximum(standardised**2, 1e-6)
    scale = np.full(df.shape, np.mean(squares))
    for _ in range(50):
        scale = np.mean((df + 1) * squares / (df + squares / scale), axis=1, keepdims=True)
    density = -special.betaln(df / 2, 0.5) - np.log(df * scale) / 2
    likelihood = np.sum(density - (df + 1) / 2 * np.log1p(squares / (scale * df)), axis=1)
    best = int(np.argmax(likelihood))
    return replace(
        emulator, stretch=float(scale[best, 0]), df=float(1 / (1 / df[best, 0] + 1 / len(squares)))
    )


def _with_excess(emulator: Emulator, errors: Floats, variance: Floats, noise: Floats) -> Emulator:
    """Add the held-out error that is beyond noise and the emulator's variance by more than chance."""
    points = emulator.points
    if not points.pure_df:
        return emulator
    expected = variance + noise
    weights = 1 / (expected + np.median(expected)) ** 2
    excess = float(np.average(errors**2 - expected, weights=weights))
    chance = np.sqrt(2 * np.sum((weights * expected) ** 2)) / weights.sum()
    if excess <= chance:
        return emulator
    share = excess / (excess + float(np.median(variance)))
    df = 1 / (share**2 / (len(errors) - 1) + (1 - share) ** 2 / emulator.df)
    return replace(emulator, excess=excess - chance, df=df)
