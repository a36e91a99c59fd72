"""Which methods run."""

import json

import numpy as np
import pytest
from calibration.worlds import World
from studies import DETERMINISTIC, MATCHED, L, P, S, evaluate, groups, levels, response

import simcred
from simcred.methods._registry import METHODS, REFERENCES

# The handbook's Table 2: small, medium, large.
T, LOG_T = "t_test fisher_combined ks", "log_t_test fisher_combined ks"
TABLE_2 = {
    ("skewed", "univariate"): ["fisher_combined", LOG_T, LOG_T],
    ("skewed", "distributed"): [LOG_T, "ks", "ks"],
    ("skewed", "designed"): ["lognormal_regression emulation"] * 3,
    ("symmetric", "univariate"): ["fisher_combined", T, T],
    ("symmetric", "distributed"): [T, "ks", "ks"],
    ("symmetric", "designed"): ["regression emulation"] * 3,
    ("binary", "univariate"): ["fisher_exact"] * 3,
    ("binary", "distributed"): ["logistic_regression"] * 3,
    ("binary", "designed"): ["logistic_regression"] * 3,
}


@pytest.mark.parametrize(("distribution", "structure"), TABLE_2)
def test_every_cell_at_both_ends_of_its_size(distribution, structure):
    edges = [(4, 39), (40, 99), (100, 120)] if distribution == "binary" else [(4, 5), (6, 10), (11, 30)]
    for size, ends, methods in zip(
        ("small", "medium", "large"), edges, TABLE_2[distribution, structure], strict=True
    ):
        for runs in ends:
            world = World(distribution, structure, 1 if structure == "univariate" else 2, 120, 20)
            live, sim = world.draw(np.random.default_rng(0))
            live = live.iloc[np.linspace(0, len(live) - 1, runs).astype(int)]
            found = simcred.evaluate(world.plan, live, sim).responses["y"]
            assert (found.selection.size, found.selection.methods) == (size, methods.split())
            assert [
                test.method for test in found.tests if test.condition is None and test.p_value
            ] == methods.split()


@pytest.mark.parametrize(
    ("live", "sim", "plan", "methods"),
    [
        (L, P, MATCHED, ["paired_t"]),
        (L, [20], DETERMINISTIC, ["paired_t"]),
        (L, [20, 20, 20], {}, ["paired_t"]),
        (L, P, MATCHED | {"structure": "trace"}, ["trace_regression", "paired_bootstrap"]),
        ([20], S, {}, ["prediction_interval", "ci_inclusion"]),
        (L, [20], {}, ["fisher_combined", "ks"]),  # one random run is no exact value, and has no spread for t
    ],
)
def test_the_data_decide_where_the_table_does_not_apply(live, sim, plan, methods):
    assert response(live, sim, plan).selection.methods == methods


def test_listed_methods_are_said_to_depart_from_the_table():
    selection = response(L, S, methods=["combo"]).selection
    assert selection.departs_from_table
    assert "departs from the table" in selection.reason
    assert not response(L, S, methods=["ks", "t_test", "fisher_combined"]).selection.departs_from_table


def test_listed_methods_that_cannot_run_say_what_they_need():
    with pytest.raises(simcred.PlanError) as error:
        evaluate(L, S, methods=["paired_t", "ks", "p_tail_2d"])
    first, second = str(error.value).splitlines()
    assert "line" in first
    assert "'paired_t' cannot run" in first and "match_by" in first
    assert "`coordinates`" in second


AWKWARD = {
    "constant": ([5.0] * 12, [5.0] * 12),
    "constant live": ([5.0] * 12, np.arange(1.0, 13)),
    "constant sim": (np.arange(1.0, 13), [5.0] * 12),
    "one tie broken": ([5.0] * 11 + [6], [5.0] * 11 + [6]),
    "apart": (np.arange(1.0, 13) * 1e9, np.arange(1.0, 13) * 1e-9),
    "single": ([5.0], [6.0]),
    "two": ([5.0, 7], [6.0, 9]),
}
AWKWARD_COUNTS = {
    "all hits": ([1] * 12, [1] * 12),
    "opposite": ([1] * 12, [0] * 12),
    "one miss": ([1] * 11 + [0], [1] * 12),
    "single": ([1], [0]),
}


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.run])
def test_awkward_data_give_a_result_or_a_clear_message(name):
    method, ran = METHODS[name], 0
    assert method.source.startswith(tuple(REFERENCES))
    distribution = method.distributions[0]
    for live, sim in (AWKWARD if distribution == "symmetric" else AWKWARD_COUNTS).values():
        frames = [
            groups({"A": x, "B": x[: len(x) // 2 + 1]}).eval("x = y").eval("z = y") for x in (live, sim)
        ]
        keys = {"coordinates": ["x", "z"]} if name == "p_tail_2d" else {}
        for plan in ({}, MATCHED):
            try:
                plan = plan | levels("A", "B") | {"resamples": 99}
                results = evaluate(
                    *frames, plan, methods=[name], distribution=distribution, delta=0.01, **keys
                )
            except simcred.PlanError as error:
                assert "it needs" in str(error)
            else:
                ran += 1
                assert "nan" not in json.dumps(results.to_dict(), allow_nan=False).lower()
                assert all(c.verdict != "pass" for c in results.responses["y"].conditions)
    assert ran
