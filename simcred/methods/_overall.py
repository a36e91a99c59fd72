"""One answer to "do live and simulated data differ at all?" from all the selected methods."""

from collections.abc import Iterable
from math import isfinite, nan

from simcred.methods._outcome import Outcome
from simcred.methods._permutation import p_value, smallest_p


def overall_p_value(outcomes: Iterable[Outcome]) -> float:
    """Tests that share the relabellings give their calibrated smallest p-value; Bonferroni joins the rest."""
    tests = [outcome for outcome in outcomes if outcome.counts and isfinite(outcome.p_value)]
    nulls = [outcome.null for outcome in tests if outcome.null is not None]
    apart = [outcome for outcome in tests if outcome.null is None or len(nulls) == 1]
    p_values = [each.p_value if each.safe_p_value is None else each.safe_p_value for each in apart]
    if len(nulls) > 1:
        p_values.append(float(p_value(smallest_p(nulls))))
    p_values = [p for p in p_values if isfinite(p)]
    return min(1.0, min(p_values) * len(p_values)) if p_values else nan
