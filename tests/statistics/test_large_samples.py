"""The short cuts for large data, against pandas, scipy and the plain way. All data are notional."""

import threading

import numpy as np
import pandas as pd
import pytest
from helpers import make_plan
from scipy import stats
from studies import DESIGNED, FACTORS, factorial, groups, levels, response
from threadpoolctl import threadpool_info, threadpool_limits

import simcred
from simcred.methods._groups import Groups, reduce_groups
from simcred.methods._outcome import Options
from simcred.methods._permutation import Relabelling
from simcred.methods._sample import Runs, Sample
from simcred.tasks import _compare
from simcred.tasks._steps import FanOut, Step, execute
from simcred.tasks.reading import _cells


@pytest.mark.parametrize(("runs", "size"), [(5000, 7), (5000, 900), (150_000, 70_000)])
def test_groups_are_sorted_as_pandas_sorts_them(runs, size):
    rng = np.random.default_rng(size)
    frame = pd.DataFrame({"g": rng.permutation(np.arange(runs) % size), "y": rng.normal(size=runs).round(1)})
    found = Groups.of(frame.y.to_numpy(), frame.g.to_numpy(), size)
    assert np.array_equal(found.values, frame.sort_values("g", kind="stable").y)
    assert np.array_equal(found.sorted().values, frame.sort_values(["g", "y"]).y)
    assert np.array_equal(found.medians(), frame.groupby("g").y.median())


@pytest.mark.parametrize("starts", [[0, 3, 6, 9], [0, 2, 6, 9], [0], list(range(12))])
def test_small_groups_are_reduced_as_numpy_reduces_them(starts):
    values = np.random.default_rng(1).integers(99, size=(5, 12)).astype(float)
    for operation in (np.add, np.maximum):
        found = reduce_groups(operation, values, np.array(starts))
        assert np.array_equal(found, operation.reduceat(values, starts, axis=1))


def _sample(n_live, n_sim):
    rng = np.random.default_rng(1)
    strata = (rng.permutation(np.repeat(np.arange(len(n)), n)) for n in (n_live, n_sim))
    sides = (Runs(*[rng.integers(4, size=len(each)).astype(float)] * 2, each) for each in strata)
    return Sample("symmetric", "distributed", *sides, np.arange(len(n_live)), len(n_live))


def test_live_runs_take_their_places_before_the_simulated_runs_that_they_tie_with():
    sample = _sample([9, 1, 30], [200, 1, 64])
    both = [np.append(getattr(sample.live, key), getattr(sample.sim, key)) for key in ("values", "stratum")]
    assert np.array_equal(sample.live_places, np.argsort(np.lexsort(both))[:40])


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("n_live", [[3, 3, 3], [1, 1, 1], [3, 1, 2]])
def test_relabellings_choose_every_subset_of_a_stratum_equally_often(n_live, rising):
    labels = Relabelling(_sample(n_live, [4, 600, 900]), Options(alpha=0.05, resamples=50_000))
    drawn = labels.apply(lambda places: places, rising=rising)[1:]
    assert np.all(np.searchsorted(labels.start, drawn, side="right") - 1 == labels.stratum)
    assert np.all(np.diff(drawn if rising else np.sort(drawn)) > 0)
    counts = np.unique(np.sort(drawn[:, : n_live[0]]), axis=0, return_counts=True)[1]
    assert len(counts) == {1: 5, 3: 35}[n_live[0]]  # 5 choose 1, and 7 choose 3
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("digits", [0, 1, 12])
def test_ks_distances_with_and_without_ties_are_scipys(digits):
    rng = np.random.default_rng(digits)
    live, sim = (
        {
            level: rng.normal(mean, 2, n).round(digits)
            for level, mean, n in zip("ABC", (0, 1, 0), sizes, strict=True)
        }
        for sizes in ((5, 40, 2), (300, 2000, 50))
    )
    whole, *each = response(groups(live), groups(sim), levels(*"ABC"), methods=["ks"]).tests
    assert [test.statistic for test in each] == pytest.approx(
        [stats.ks_2samp(live[g], sim[g]).statistic for g in live]
    )
    scores = [np.split(stats.zscore(np.append(live[g], sim[g]), ddof=1), [len(live[g])]) for g in live]
    assert whole.statistic == pytest.approx(
        stats.ks_2samp(*map(np.concatenate, zip(*scores, strict=True))).statistic
    )


def test_threads_change_no_byte(tmp_path, monkeypatch):
    y = {"distribution": "symmetric", "delta": 1, "methods": ["regression", "emulation", "combo"]}
    plan = make_plan(tmp_path, **DESIGNED, responses={"y": y}, data={"live": "live.csv", "sim": "sim.csv"})
    factorial(2, seed=1).to_csv(tmp_path / "live.csv", index=False)
    factorial(10_000, seed=2).to_csv(tmp_path / "sim.csv", index=False)
    assert (
        _compare._BULKY < 10_000 * np.prod([len(each["levels"]) for each in FACTORS.values()]) > _cells._LONG
    )
    with threadpool_limits(2):
        threaded = simcred.evaluate(plan)._to_json()
    monkeypatch.setattr(_compare, "_BULKY", np.inf)
    monkeypatch.setattr(_cells, "_LONG", np.inf)
    with threadpool_limits(1):
        assert simcred.evaluate(plan)._to_json() == threaded


def test_steps_have_one_blas_thread_and_the_callers_setting_is_put_back():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2):
        outside = threads()
        assert execute([Step("look", threads)]) == {"look": {1}}
        assert threads() == outside


def test_bulky_steps_leave_this_thread_and_fail_in_their_order():
    def fail(name):
        raise ValueError(name)

    def fan_out(*actions):
        steps = [Step(str(number), action, bulky=True) for number, action in enumerate(actions)]
        return execute([FanOut("all", lambda: steps, ())])["all"]

    assert fan_out(threading.get_ident)["0"] != threading.get_ident()
    with pytest.raises(ValueError, match="first"):
        fan_out(lambda: fail("first"), lambda: fail("second"))


@pytest.mark.parametrize(("setting", "beyond"), [(0, [-1]), (75, [100, -25.0000002])])
def test_sim_runs_outside_a_range_join_no_condition(setting, beyond):
    def runs(count, *settings):
        rows = [{"g": g, "x": x, "y": 20 + i / count} for g, x in settings for i in range(count)]
        return pd.DataFrame(rows)

    tested = [("A", setting), ("B", setting)]
    sim = runs(20, *tested, *(("B", x) for x in beyond))
    factors = {"g": {"levels": ["A", "B"]}, "x": {"range": [0, 100]}}
    assert [each.n_sim for each in response(runs(3, *tested), sim, {"factors": factors}).conditions] == [
        20,
        20,
    ]
