"""The handbook's bootstrapped regression, calibrated.

Each resample gives every live run one simulation run from its stratum, and fits the factors, the source and
all their two-way interactions to the balanced data. Balance splits that fit into one on the pairs' sums and
one on their differences, so all resamples are a few matrix products.

The median of the resamples' p-values is far too large to be a p-value. The test sets the median F statistic
against its own distribution under relabelling.
"""

from dataclasses import replace

import numpy as np

from simcred.methods._estimate import f_p_value
from simcred.methods._linear import Design, Term, factor_design, term_bases, weighted_basis
from simcred.methods._outcome import Line, Options, Outcome
from simcred.methods._permutation import Relabelling, tested
from simcred.methods._sample import Floats, Ints, Sample, divide

_RESAMPLES = 1000
_RESAMPLES_PER_RELABELLING = 31


def _by_run(model: Design, conditions: Ints) -> Design:
    rows = np.searchsorted(model.conditions, conditions)
    return replace(model, terms=tuple(Term(term.factors, term.columns[rows]) for term in model.terms))


def _squares(values: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", values, values))


class BalancedFit:
    """The regression of a run for each of these conditions from each source."""

    def __init__(self, sample: Sample, conditions: Ints) -> None:
        self.source = _by_run(factor_design(sample, second_order=False), conditions)
        self.ones = np.ones(len(conditions))
        self.source_basis = weighted_basis(self.source.terms, self.ones)
        factors = _by_run(factor_design(sample, second_order=True), conditions)
        self.factor_basis = weighted_basis(factors.terms, self.ones)
        self.df = 2 * len(conditions) - self.source.rank - factors.rank

    def f(self, live: Floats, sim: Floats, basis: Floats) -> Floats:
        """The F statistic of the source terms that `basis` spans."""
        differences, sums = live - sim, live + sim
        by_source = _squares(differences @ self.source_basis)
        error = _squares(differences) + _squares(sums) - by_source - _squares(sums @ self.factor_basis)
        explained = by_source if basis is self.source_basis else _squares(differences @ basis)
        return np.nan_to_num(divide(explained / basis.shape[1], error / self.df))


def bootstrap_regression(sample: Sample, options: Options) -> Outcome:
    labels = Relabelling(
        sample, replace(options, resamples=options.resamples or max(999, int(10 / options.alpha)))
    )
    fit = BalancedFit(sample, sample.condition_of[labels.stratum])
    values = labels.values - labels.values.mean()
    generator = options.generator("bootstrap_regression")
    sim_before = (labels.start - labels.first_column)[labels.stratum]
    n_sim, columns = labels.n_sim[labels.stratum], np.arange(len(labels.stratum))

    def draw(live: Ints, count: int) -> Floats:
        """For each relabelling, `count` resamples from the runs that it calls simulated."""
        nth = sim_before + (generator.random((count, *live.shape)) * n_sim).astype(np.intp)
        if len(columns) == sample.n_strata:  # One live run in each stratum, which is stepped over.
            nth += columns
            return np.asarray(values[nth + (nth >= live)])
        apart = len(values) * np.arange(len(live))[:, np.newaxis]
        skipped = np.searchsorted((live - columns + apart).ravel(), nth + apart, side="right")
        return np.asarray(values[nth + skipped - len(columns) * np.arange(len(live))[:, np.newaxis]])

    def median_f(live: Ints) -> Floats:
        f = fit.f(values[live], draw(live, _RESAMPLES_PER_RELABELLING), fit.source_basis)
        return np.asarray(np.median(f, axis=0))

    outcome = tested(labels.apply(median_f), options)
    observed = labels.observed[np.newaxis]
    resampled = draw(observed, _RESAMPLES)

    def median_line(name: str, basis: Floats) -> Line:
        f = float(np.median(fit.f(values[observed], resampled, basis)))
        return Line(name, f, float(f_p_value(basis.shape[1], fit.df, f)))

    return replace(
        outcome,
        details={"median_p_value": median_line("all", fit.source_basis).p_value, "resamples": _RESAMPLES},
        terms=tuple(median_line(term.name, basis) for term, basis in term_bases(fit.source, fit.ones)),
        checks=(*outcome.checks, fit.source.aliasing),
        null=None,
    )
