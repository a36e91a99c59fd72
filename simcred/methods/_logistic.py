"""Logistic regression of a binary response on the source and its interactions with the factors.

Each stratum's own success rate is conditioned out (Cox, 1958), so the model needs no terms for the factors
themselves and matched runs do not bias it. The joint score test gets an exact p-value by relabelling. The
estimates use Firth's (1993) penalty, which keeps them finite under separation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from simcred.methods._linear import factor_design
from simcred.methods._outcome import Check, Line, Options, Outcome, exp
from simcred.methods._permutation import Relabelling, tested
from simcred.methods._proportions import hits, hypergeometric_log_mass, z_quantile
from simcred.methods._sample import Floats, Ints, Sample


@dataclass(frozen=True)
class ConditionalLikelihood:
    """Live successes given each stratum's total: noncentral hypergeometric with log odds ratio `x @ beta`."""

    x: Floats
    observed: Floats
    log_mass: Floats

    def cumulants(self, beta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        support = np.arange(self.log_mass.shape[1])
        tilted = self.log_mass + np.outer(self.x @ beta, support)
        top = tilted.max(axis=1, keepdims=True)
        mass = np.exp(tilted - top)
        norm = mass.sum(axis=1, keepdims=True)
        mass /= norm
        mean = mass @ support
        centred = support - mean[:, np.newaxis]
        second = mass * centred * centred
        return (np.log(norm) + top)[:, 0], mean, second.sum(axis=1), (second * centred).sum(axis=1)

    def information(self, variance: Floats) -> Floats:
        return self.x.T @ (self.x * variance[:, np.newaxis])

    def penalised(self, beta: Floats) -> float:
        log_norm, _, variance, _ = self.cumulants(beta)
        log_det = np.linalg.slogdet(self.information(variance))[1]
        return float(self.observed @ (self.x @ beta) - log_norm.sum() + log_det / 2)

    def firth(self) -> tuple[Floats, Floats]:
        """The estimates and their covariance, by Fisher scoring with step halving."""
        beta = np.zeros(self.x.shape[1])
        for _ in range(200):
            _, mean, variance, third = self.cumulants(beta)
            covariance = np.linalg.inv(self.information(variance))
            leverage = np.sum((self.x @ covariance) * self.x, axis=1)
            step = covariance @ (self.x.T @ (self.observed - mean + leverage * third / 2))
            step /= max(1.0, np.abs(self.x @ step).max() / 2)
            current = self.penalised(beta)
            while np.abs(step).max() > 1e-7 and not self.penalised(beta + step) > current:
                step /= 2
            if np.abs(step).max() <= 1e-7:
                break
            beta = beta + step
        return beta, np.asarray(covariance, dtype=np.float64)

    def separated(self) -> bool:
        """Whether the plain likelihood rises without limit in some direction, as a linear programme."""
        possible = np.isfinite(self.log_mass)
        least, most = possible.argmax(axis=1), possible.shape[1] - 1 - possible[:, ::-1].argmax(axis=1)
        side = (self.observed == most).astype(float) - (self.observed == least)
        inner = self.x[side == 0]
        if not side.any() or (len(inner) and np.linalg.matrix_rank(inner) == self.x.shape[1]):
            return False
        signed = np.unique(self.x[side != 0] * side[side != 0, np.newaxis], axis=0)
        best = optimize.linprog(
            -signed.sum(axis=0), -signed, np.zeros(len(signed)), inner, np.zeros(len(inner)), bounds=(-1, 1)
        )
        return bool(best.success and -best.fun > 1e-7)


def logistic_regression(sample: Sample, options: Options) -> Outcome:
    labels = Relabelling(sample, options)
    live, sim = hits(sample)
    size, successes, n = labels.size.astype(float), live + sim, sample.live_strata.n
    # A stratum in which every run, live and simulated, ends the same way says nothing about an odds ratio.
    mixed = (successes > 0) & (successes < size)
    if not mixed.any():
        return Outcome(0.0, 1.0, checks=(Check("can_reject", False, {"least_p": 1.0}),))
    model = factor_design(replace(sample, condition_of=sample.condition_of[mixed]), second_order=False)
    x = model.matrix[np.searchsorted(model.conditions, sample.condition_of[mixed])]
    log_mass = hypergeometric_log_mass(size[mixed], successes[mixed], n[mixed])
    likelihood = ConditionalLikelihood(x, live[mixed], log_mass)
    _, mean, variance, _ = likelihood.cumulants(np.zeros(model.rank))
    whitened = np.linalg.solve(np.linalg.cholesky(likelihood.information(variance)), x.T).T
    values = labels.values.astype(np.uint8)  # Small, so that looking runs up at random is quick.

    def score(at: Ints) -> Floats:
        sums = labels.stratum_sums(values.take(at).astype(np.float64))
        return np.asarray(np.sum(((sums[:, mixed] - mean) @ whitened) ** 2, axis=1))

    null = labels.apply(score, rising=False)
    beta, covariance = likelihood.firth()
    continuous = {factor.name for factor in sample.factors if factor.levels is None}
    lines, start = [], 0
    for term in model.terms:
        part = slice(start, start := start + term.columns.shape[1])
        span = 1 if not term.factors else 2 if term.factors[0] in continuous else -2
        lines.append(_wald(term.name, span * beta[part], span**2 * covariance[part, part], options.alpha))
    outcome = tested(null, options)
    return replace(
        outcome,
        estimate=lines[0].estimate,
        interval=lines[0].interval,
        estimate_of="odds_ratio",
        details={"df_model": model.rank},
        terms=tuple(lines) if len(lines) > 1 else (),
        checks=(
            *outcome.checks,
            Check("separation", not likelihood.separated()),
            *([model.aliasing] if sample.factors else []),
        ),
    )


def _wald(name: str, beta: Floats, covariance: Floats, alpha: float) -> Line:
    statistic = float(beta @ np.linalg.solve(covariance, beta))
    line = Line(name, statistic, float(special.chdtrc(len(beta), statistic)))
    if len(beta) > 1:
        return line
    odds, low, high = exp(beta[0] + np.array([0, -1, 1]) * z_quantile(alpha) * np.sqrt(covariance[0, 0]))
    return replace(line, estimate=odds, interval=(low, high))
