"""Regressions that ask where in the factor space live and simulated runs differ (handbook, appendix 3a)."""

from dataclasses import replace

import numpy as np

from simcred.methods._difference_model import DifferenceModel
from simcred.methods._estimate import f_p_value, t_quantile
from simcred.methods._linear import Term, design, factor_design, term_bases
from simcred.methods._outcome import Check, Line, Options, Outcome, effect
from simcred.methods._permutation import Relabelling
from simcred.methods._sample import Floats, Ints, Sample, divide
from simcred.methods._scaling import sim_variances
from simcred.methods._t_tests import equal_spread


def _f_tests(model: DifferenceModel, variance: float, df: int, alpha: float) -> Outcome:
    """The joint test that every coefficient is zero, the mean included, and a test for each term."""
    scores = model.scores(model.differences)
    lines = []
    for term, basis in term_bases(model.design, model.weights):
        f = float(np.mean((scores @ basis) ** 2) / variance)
        line = Line(term.name, f, float(f_p_value(basis.shape[1], df, f)))
        if len(term.factors) <= 1 and basis.shape[1] == 1:
            line = _with_estimate(line, model, term, basis[:, 0], np.sqrt(variance) * t_quantile(df, alpha))
        lines.append(line)
    f = float(np.mean((scores @ model.basis) ** 2) / variance)
    return Outcome(
        statistic=f,
        p_value=float(f_p_value(model.design.rank, df, f)),
        estimate=lines[0].estimate,
        interval=lines[0].interval,
        estimate_of=effect(model.sample, 0, 0)["estimate_of"],
        details={"df_model": model.design.rank, "df_error": df},
        terms=tuple(lines),
        checks=(model.design.aliasing,),
    )


def _with_estimate(line: Line, model: DifferenceModel, term: Term, direction: Floats, margin: float) -> Line:
    """The mean difference, or its change from a factor's first level or lowest setting to its last."""
    length = direction @ (term.columns[:, 0] * np.sqrt(model.weights))
    continuous = {factor.name for factor in model.sample.factors if factor.levels is None}
    span = 1 if not term.factors else 2 if term.factors[0] in continuous else -2
    centre = float(span * (model.scores(model.differences) @ direction) / length)
    found = effect(model.sample, centre, float(abs(span * margin / length)))
    return replace(line, estimate=found["estimate"], interval=found["interval"])


def _on_differences(sample: Sample, options: Options) -> Outcome:
    """The error comes from the live runs' own scatter, so the test does not assume equal spreads."""
    model = DifferenceModel(sample, design(sample, sample.n_live))
    ss, df = model.residual
    outcome = _f_tests(model, model.error_variance(ss, df), df, options.alpha)
    lack, lack_df = model.lack_of_fit
    if lack_df > 0 and df > lack_df and ss > lack * (1 + 1e-9):
        p = float(f_p_value(lack_df, df - lack_df, (lack / lack_df) / ((ss - lack) / (df - lack_df))))
        outcome = replace(outcome, checks=(*outcome.checks, Check("model_fit", p > 0.01, {"p": p})))
    if sample.summarised or not sample.replicated:
        return outcome
    return replace(outcome, null=_null(model, options))


def _null(model: DifferenceModel, options: Options) -> Floats:
    """The share of the differences' sum of squares that the model explains, which rises with F."""
    labels = Relabelling(model.sample, options)
    values = labels.centred()

    def explained(live: Ints) -> Floats:
        chosen = values[live]
        sums, squares = labels.stratum_sums(chosen), labels.stratum_sums(chosen**2)
        differences = sums / labels.n_live + sums / labels.n_sim
        within = (squares - sums**2 / labels.n_live) / model.variances
        whole = differences**2 @ model.stratum_weights + within.sum(axis=1)
        return np.nan_to_num(divide(np.sum((model.scores(differences) @ model.basis) ** 2, axis=1), whole))

    return labels.apply(explained, rising=False)


def regression(sample: Sample, options: Options) -> Outcome:
    return _on_differences(sample.as_recorded(), options)


def lognormal_regression(sample: Sample, options: Options) -> Outcome:
    return _on_differences(sample.as_logarithms(), options)


def pooled_regression(sample: Sample, options: Options) -> Outcome:
    """All runs in one model: a mean for each stratum, a source term, and its interaction with each factor.

    Giving each stratum its own mean removes the confounding that the handbook warns of when simulated runs
    far outnumber live ones. Those runs then supply most of the error, so equal spreads are assumed.
    """
    model = DifferenceModel(sample, factor_design(sample, second_order=False))
    ss, df = model.residual
    ss += float(np.sum(sample.sim_strata.ss / model.variances))
    df += sample.n_sim - sample.n_strata
    outcome = _f_tests(model, model.error_variance(ss, df), df, options.alpha)
    return replace(outcome, checks=(*outcome.checks, equal_spread(sample, options)))


def wald(sample: Sample, options: Options) -> Outcome:
    """Wald's test that separate main-effects models of live and simulated runs have equal coefficients.

    The simulated means are weighted as the live runs are, so both models estimate the same thing even where
    they lack a term. The statistic over its degrees of freedom is referred to F, with the live error df.
    """
    model = factor_design(sample, second_order=False)
    x = model.matrix[np.searchsorted(model.conditions, sample.condition_of)]
    live, sim = sample.live_strata, sample.sim_strata
    inverse = np.linalg.inv(x.T @ (x * live.n[:, np.newaxis]))
    solver = inverse @ (x.T * live.n)
    df = sample.n_live - model.rank
    ss = float(live.ss.sum() + live.n @ (live.mean - x @ (solver @ live.mean)) ** 2)
    if not ss > sample.n_live * (1e-12 * np.abs(live.mean).max()) ** 2:
        return Outcome()
    sim_error = np.nan_to_num(sim_variances(sample), nan=ss / df) / sim.n
    covariance = ss / df * inverse + (solver * sim_error) @ solver.T
    gap = solver @ (live.mean - sim.mean)

    def line(name: str, part: slice) -> Line:
        statistic = float(gap[part] @ np.linalg.solve(covariance[part, part], gap[part]))
        size = len(gap[part])
        return Line(name, statistic, float(f_p_value(size, df, statistic / size)))

    ends = np.cumsum([term.columns.shape[1] for term in model.terms])
    parts = (slice(end - term.columns.shape[1], end) for term, end in zip(model.terms, ends, strict=True))
    whole = line("all", slice(None))
    return Outcome(
        whole.statistic,
        whole.p_value,
        details={"df_model": model.rank, "df_error": df},
        terms=tuple(line(term.name, part) for term, part in zip(model.terms, parts, strict=True)),
        checks=(model.aliasing,),
        **effect(sample, gap[0], float(t_quantile(df, options.alpha) * np.sqrt(covariance[0, 0]))),
    )
