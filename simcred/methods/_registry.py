"""Every method that a plan can name."""

from simcred.methods import (
    _bootstrap_regression,
    _contingency,
    _distribution_tests,
    _emulation,
    _inclusion,
    _intervals,
    _logistic,
    _p_tails,
    _rank_tests,
    _regression,
    _robust,
    _spread,
    _t_tests,
    _trace,
)
from simcred.methods import _needs as need
from simcred.methods._method import Method

REFERENCES = {
    "Handbook": "Institute for Defense Analyses (2019). Handbook on Statistical Design and Analysis "
    "Techniques "
    "for Modeling and Simulation Validation.",
    "Kleijnen 1995": "Kleijnen, J. P. C. (1995). Statistical validation of simulation models. European "
    "Journal "
    "of Operational Research.",
    "Kleijnen 1996": "Kleijnen, J. P. C., Bettonvil, B. and Van Groenendaal, W. (1996). Validation of "
    "trace-driven simulation models: regression analysis revisited. Winter Simulation Conference.",
    "Kleijnen 1999": "Kleijnen, J. P. C. (1999). Validation of models: statistical techniques and data "
    "availability. Winter Simulation Conference, 647–654.",
    "Petty": "Petty, M. D. Calculating and using confidence intervals for model validation.",
    "Ferson": "Ferson, S., Oberkampf, W. L. and Ginzburg, L. (2008). Model validation and predictive "
    "capability "
    "for the thermal challenge problem. Computer Methods in Applied Mechanics and Engineering 197.",
}

REFUSED = dict.fromkeys(
    ("slope_intercept", "slope_intercept_test", "slope_1_intercept_0", "unit_slope", "naive_regression"),
    "Regressing simulated on live values and testing for slope 1 and intercept 0 rejects valid models far "
    "too often: unless the two agree perfectly, a valid model's slope is below 1 (Kleijnen, 1996). Use "
    "`trace_regression`, which regresses differences on sums.",
)

_CONTINUOUS = ("symmetric", "skewed")
_BINARY = ("binary",)
_COUNTS = ("binary", "categorical")
_RELABELLED = (need.RUNS, need.RANDOM)
_MEANS = "a difference in means"
_DISTRIBUTIONS = "a difference in distribution"
_SOMEWHERE = "a difference over the factor space"
_RATES = "a difference in success rate"

# fmt: off
METHODS = {
    "t_test": Method(
        "Welch's t test", _t_tests.t_test, _CONTINUOUS, (need.live_runs(2), need.SIM_RUNS),
        "Handbook, appendix 1a", ("distributions",), "t", _MEANS,
        "Compares the live and simulated means without assuming equal spreads. It rolls all conditions up, "
        "so errors of opposite sign can cancel.",
    ),
    "log_t_test": Method(
        "Welch's t test on logarithms", _t_tests.log_t_test, _CONTINUOUS,
        (need.live_runs(2), need.SIM_RUNS, need.POSITIVE),
        "Handbook, appendix 1a", ("distributions",), "t", "a difference in geometric means",
        "Welch's t test on the logarithms of a skewed response. It compares geometric means.",
    ),
    "pooled_t": Method(
        "Pooled two-sample t test", _t_tests.pooled_t, _CONTINUOUS, (need.REPLICATED,),
        "Kleijnen 1999, section 3", ("distributions",), "t", _MEANS,
        "Student's test with one variance for live and simulated runs, and conditions as blocks.",
    ),
    "paired_t": Method(
        "Paired t test", _t_tests.paired_t, _CONTINUOUS, (need.MATCHED, need.live_runs(2)),
        "Kleijnen 1996, section 2", ("pairs",), "t", _MEANS,
        "Tests whether each live run minus its own simulated value averages zero.",
    ),
    "johnson_t": Method(
        "Johnson's modified t test", _robust.johnson_t, _CONTINUOUS, (need.RUNS, need.FOR_SKEWNESS),
        "Kleijnen 1999, section 3", ("distributions",), "t", _MEANS,
        "A t test corrected for skewness, in each condition.",
    ),
    "jackknife": Method(
        "Jackknife", _robust.jackknife, _CONTINUOUS, (need.RUNS, need.TO_RESAMPLE),
        "Kleijnen 1999, section 3", ("estimate",), "t", "a difference",
        "Compares the means, or a quantile, in each condition. The error comes from leaving out one run at "
        "a time.",
    ),
    "bootstrap": Method(
        "Bootstrap", _robust.bootstrap, _CONTINUOUS, (need.RUNS, need.TO_RESAMPLE),
        "Kleijnen 1999, section 3", ("estimate",), "t", "a difference",
        "Compares the means, or a quantile, in each condition. The error comes from resampling the runs.",
    ),
    "rank_sum": Method(
        "Wilcoxon rank-sum test", _rank_tests.rank_sum, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix 1", ("cdf",), "U", "a shift",
        "Tests whether live runs tend to rank above or below the simulated runs at the same settings.",
    ),
    "signed_rank": Method(
        "Wilcoxon signed-rank test", _rank_tests.signed_rank, _CONTINUOUS, (need.MATCHED, need.live_runs(2)),
        "Handbook, appendix 1", ("pairs",), "V", "a shift",
        "Tests whether matched differences lie symmetrically about zero, whatever their distribution.",
    ),
    "variance_test": Method(
        "Variance test", _spread.variance_test, _CONTINUOUS, (need.live_runs(2), need.SPREAD),
        "Handbook, appendix 1", ("distributions",), "statistic", "a difference in spread",
        "The F test of live against simulated variance within conditions; for pairs, Pitman and Morgan's t. "
        "It relies on normal data.",
    ),
    "empirical_median": Method(
        "Empirical test of the median", _distribution_tests.empirical_median, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix (empirical test 1)", ("cdf",), "smaller tail", "a shift",
        "Finds how far out in the simulated distribution the live median lies.",
    ),
    "empirical_quartiles": Method(
        "Empirical test of the quartiles", _distribution_tests.empirical_quartiles, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix (empirical test 2)", ("cdf",), "smaller tail", "a shift or a wider live spread",
        "Finds how far out in the simulated distribution the more extreme live quartile lies.",
    ),
    "ks": Method(
        "Kolmogorov-Smirnov test", _distribution_tests.ks, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix 2a", ("cdf",), "D", _DISTRIBUTIONS,
        "The largest gap between the live and simulated cumulative distributions, after the runs at each "
        "setting are put on one scale.",
    ),
    "parametric_ks": Method(
        "Parametric Kolmogorov-Smirnov test", _distribution_tests.parametric_ks, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix", ("cdf",), "D", _DISTRIBUTIONS,
        "The largest gap between the live runs and the normal (or lognormal) distribution fitted to all "
        "runs.",
    ),
    "anderson_darling": Method(
        "Anderson-Darling test", _distribution_tests.anderson_darling, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix 2", ("cdf",), "A²", _DISTRIBUTIONS,
        "Compares the live and simulated cumulative distributions, with more weight on the tails.",
    ),
    "fisher_combined": Method(
        "Fisher's combined probability test", _p_tails.fisher_combined, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix 2b", ("p_tails", "distributions"), "X²",
        "live runs too far out in the simulation's tails",
        "Finds where each live run falls among its simulation runs (its p-tail), and combines the p-tails.",
    ),
    "p_tail_uniformity": Method(
        "Uniformity test on p-tails", _p_tails.uniformity, _CONTINUOUS, (need.RUNS, need.REPLICATED),
        "Handbook, appendix 2b", ("p_tails",), "D", _DISTRIBUTIONS,
        "Tests whether the p-tails spread evenly from 0 to 1. Unlike Fisher's test it notices a simulation "
        "that scatters too much.",
    ),
    "p_tail_2d": Method(
        "Two-dimensional p-tails", _p_tails.contour_p_tails, _CONTINUOUS, (need.POINTS, need.REPLICATED),
        "Handbook, appendix 2b", ("plane",), "X²", "live misses where the simulation puts few",
        "Fisher's test on the share of simulated misses outside the density contour through each live miss.",
    ),
    "combo": Method(
        "Combo test", _distribution_tests.combo, _CONTINUOUS, _RELABELLED,
        "Handbook, appendix 2c", ("cdf", "p_tails"), "smallest p", "a difference in centre, spread or shape",
        "The smallest p-value of the t, Kolmogorov-Smirnov and Fisher tests, corrected for taking the "
        "smallest.",
    ),
    "area_metric": Method(
        "Area metric with u-pooling", _p_tails.area_metric, _CONTINUOUS, (need.RUNS, need.REPLICATED),
        "Ferson", ("u_pool",), "area", _DISTRIBUTIONS,
        "The area between the pooled p-tails' distribution and the uniform, set against what a perfect model "
        "would leave with as few runs.",
    ),
    "regression": Method(
        "Regression on differences", _regression.regression, _CONTINUOUS, (need.SPARE_RUNS,),
        "Handbook, appendix 3a", ("terms",), "F", _SOMEWHERE,
        "Fits each live run minus its simulated mean on the factors, and tests that every coefficient is "
        "zero. Its terms show which factor the model gets wrong.",
    ),
    "lognormal_regression": Method(
        "Lognormal regression on differences", _regression.lognormal_regression, _CONTINUOUS,
        (need.SPARE_RUNS, need.POSITIVE),
        "Handbook, appendix 3a", ("terms",), "F", _SOMEWHERE,
        "Regression on the differences of logarithms, so that its terms are ratios.",
    ),
    "pooled_regression": Method(
        "Pooled regression with a source term", _regression.pooled_regression, _CONTINUOUS,
        (need.REPLICATED,),
        "Handbook, appendix 3a", ("terms",), "F", _SOMEWHERE,
        "One model of all runs, testing the source (live or simulated) and its interactions with the "
        "factors. It assumes equal spreads.",
    ),
    "bootstrap_regression": Method(
        "Bootstrapped regression", _bootstrap_regression.bootstrap_regression, _CONTINUOUS,
        (need.RUNS, need.REPLICATED, need.SPARE_PAIRS),
        "Handbook, appendix 3a", ("distributions",), "median F", _SOMEWHERE,
        "Refits the pooled regression on resamples with as many simulated runs as live ones. Its terms show "
        "the handbook's median p-values, which are much too large; the test as a whole is calibrated.",
    ),
    "wald": Method(
        "Wald comparison of separate models", _regression.wald, _CONTINUOUS,
        (need.SPARE_RUNS, need.REPLICATED),
        "Handbook, section 3.D", ("estimate",), "W", _SOMEWHERE,
        "Fits the factors to live and to simulated runs apart, and tests that the two sets of coefficients "
        "agree.",
    ),
    "emulation": Method(
        "Emulation and prediction", _emulation.emulation, (*_CONTINUOUS, "binary"),
        (need.RUNS, need.REPLICATED),
        "Handbook, appendix 3b", ("prediction_intervals",), "deviance",
        "live runs outside the simulation's predictions",
        "Predicts each live result from the simulation's runs, and tests whether the live results lie too "
        "far out in those predictions.",
        emulated=True,
    ),
    "trace_regression": Method(
        "Regression of differences on sums", _trace.trace_regression, _CONTINUOUS,
        (need.PAIRS, need.live_runs(3), need.POSITIVE_IF_TRANSFORMED),
        "Kleijnen 1996, section 2", ("pairs", "differences_on_sums"), "F", "a difference in mean or variance",
        "For trace-driven runs. A zero intercept and slope mean equal means and equal variances.",
    ),
    "paired_bootstrap": Method(
        "Paired bootstrap", _robust.paired_bootstrap, _CONTINUOUS,
        (need.MATCHED, need.live_runs(_robust.FEWEST_RUNS)),
        "Kleijnen 1999, section 4", ("pairs",), "t", _MEANS,
        "Resamples the matched differences to test their mean without assuming that they are normal.",
    ),
    "positive_correlation": Method(
        "Positive correlation test", _trace.positive_correlation, (*_CONTINUOUS, "binary"), (need.STRATA,),
        "Kleijnen 1995, section 4.5", ("pairs",), "t", "a positive correlation",
        "A weaker test, for a model that is used only to rank: do simulated results rise with live ones?",
    ),
    "ci_inclusion": Method(
        "Confidence interval inclusion", _inclusion.ci_inclusion, _CONTINUOUS,
        (need.UNMATCHED, need.SIM_SPREAD),
        "Petty, section 3", ("inclusion",), "t", _MEANS,
        "Asks whether the live value lies in the confidence interval of the simulated mean. It counts as a "
        "test only if the live value is a known mean.",
    ),
    "prediction_interval": Method(
        "Prediction interval inclusion", _inclusion.prediction_interval, _CONTINUOUS,
        (need.UNMATCHED, need.REPLICATED),
        "Handbook, section 3.C", ("inclusion",), "t", "a live value outside the simulation's prediction",
        "Asks whether the live value lies where the simulation expects a single outcome to fall.",
    ),
    "confidence_interval": Method(
        "Confidence intervals of the means", _intervals.confidence_interval, _CONTINUOUS, (),
        "Handbook, section 3.C", ("distributions",), "", "",
        "Describes the live and the simulated mean of each condition, each with its own interval.",
    ),
    "tolerance_interval": Method(
        "Tolerance intervals", _intervals.tolerance_interval, _CONTINUOUS, (),
        "Handbook, section 3.C", ("distributions",), "", "",
        "Bounds the plan's percentile, or else 90% of outcomes, for live and simulated runs in each "
        "condition. It relies on normal (or lognormal) data.",
    ),
    "fisher_exact": Method(
        "Fisher's exact test", _contingency.fisher_exact, _COUNTS, (),
        "Handbook, appendix 4a", ("proportions",), "statistic", "a difference in the shares of the outcomes",
        "The exact chance of a table of live and simulated outcomes as unlikely as the one observed.",
    ),
    "chi_squared": Method(
        "Chi-squared test", _contingency.chi_squared, _COUNTS, (),
        "Handbook, appendix 4", ("proportions",), "X²", "a difference in the shares of the outcomes",
        "Pearson's comparison of observed and expected counts, with an exact p-value.",
    ),
    "permutation": Method(
        "Permutation test of the odds ratio", _contingency.odds_permutation, _BINARY, (),
        "Handbook, appendix 4", ("proportions",), "odds ratio", _RATES,
        "Sets the odds ratio against those that arise when runs are relabelled as live or simulated at "
        "random.",
    ),
    "logistic_regression": Method(
        "Logistic regression", _logistic.logistic_regression, _BINARY, (),
        "Handbook, appendix 4b", ("proportions", "terms"), "X²", _RATES,
        "Tests whether the odds of success depend on the source (live or simulated), overall or by factor. "
        "The p-value is exact, and the odds ratios carry Firth's correction.",
    ),
    "detection_probabilities": Method(
        "Detection probabilities with Bonferroni", _contingency.detection_probabilities, _BINARY, (),
        "Kleijnen 1995, section 3.2", ("proportions",), "z", "a difference in a detection probability",
        "Compares the live and simulated probability for each object and scenario, two-sided, and shares "
        "alpha among them.",
    ),
    "expected_effects": Method(
        "Experts' expected effects", None, (*_CONTINUOUS, "binary"), (),
        "Kleijnen 1999, section 2", (), "", "",
        "Checks that the simulation moves with each factor in the way that experts expect. It needs no live "
        "data, and runs whenever the response states them.",
    ),
}
# fmt: on
