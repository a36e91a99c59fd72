"""Which methods to run: the handbook's Table 2 or, where its assumptions fail, what the data allow."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simcred.methods._outcome import Options
from simcred.methods._registry import METHODS
from simcred.methods._sample import Sample

Size = Literal["small", "medium", "large"]
Route = Literal["table", "categorical", "trace", "single_value", "summary", "paired", "emulated", "nothing"]

_THREE = ("t_test", "fisher_combined", "ks")
_LOG_THREE = ("log_t_test", "fisher_combined", "ks")
_DESIGNED = ("regression", "emulation")
_LOG_DESIGNED = ("lognormal_regression", "emulation")
_FISHER, _KS, _EXACT, _LOGISTIC = ("fisher_combined",), ("ks",), ("fisher_exact",), ("logistic_regression",)

TABLE_2: dict[tuple[str, str], dict[Size, tuple[str, ...]]] = {
    ("symmetric", "univariate"): {"small": _FISHER, "medium": _THREE, "large": _THREE},
    ("symmetric", "distributed"): {"small": _THREE, "medium": _KS, "large": _KS},
    ("symmetric", "designed"): {"small": _DESIGNED, "medium": _DESIGNED, "large": _DESIGNED},
    ("skewed", "univariate"): {"small": _FISHER, "medium": _LOG_THREE, "large": _LOG_THREE},
    ("skewed", "distributed"): {"small": _LOG_THREE, "medium": _KS, "large": _KS},
    ("skewed", "designed"): {"small": _LOG_DESIGNED, "medium": _LOG_DESIGNED, "large": _LOG_DESIGNED},
    ("binary", "univariate"): {"small": _EXACT, "medium": _EXACT, "large": _EXACT},
    ("binary", "distributed"): {"small": _LOGISTIC, "medium": _LOGISTIC, "large": _LOGISTIC},
    ("binary", "designed"): {"small": _LOGISTIC, "medium": _LOGISTIC, "large": _LOGISTIC},
}


@dataclass(frozen=True)
class Choice:
    route: Route
    size: Size
    methods: tuple[str, ...]
    dropped: dict[str, str]
    """Recommended methods that cannot run on these data, and what each needs."""


def size_limits(continuous: bool) -> tuple[int, int]:
    """The fewest live runs that make a sample medium, and large."""
    return (6, 11) if continuous else (40, 100)


def size_of(sample: Sample) -> Size:
    medium, large = size_limits(sample.continuous)
    return "large" if sample.n_live >= large else "medium" if sample.n_live >= medium else "small"


def choose(sample: Sample, options: Options) -> Choice:
    route, names = _recommended(sample, options)
    dropped = {name: need for name in names if (need := METHODS[name].unmet(sample, options))}
    return Choice(route, size_of(sample), tuple(name for name in names if name not in dropped), dropped)


def _recommended(sample: Sample, options: Options) -> tuple[Route, tuple[str, ...]]:
    if not sample.n_strata:
        return "nothing", ()
    if sample.emulation:
        return "emulated", ("emulation",)
    if sample.distribution == "categorical":
        return "categorical", ("fisher_exact",)
    structure = "distributed" if sample.structure == "trace" else sample.structure
    table = TABLE_2[sample.distribution, structure][size_of(sample)]
    if not sample.continuous:
        return "table", table
    one_each = bool(np.all(sample.live_conditions.n <= 1))
    if sample.n_live == 1 or options.live_is_mean or (one_each and sample.sim.summary):
        return "single_value", ("prediction_interval", "ci_inclusion")
    if sample.structure == "trace" and sample.paired:
        return "trace", ("trace_regression", "paired_bootstrap")
    regression = table[:1] if structure == "designed" else ()
    if sample.paired:
        return "paired", ("paired_t", *regression)
    if sample.summarised:
        return "summary", ("t_test", *regression)
    return "table", table
