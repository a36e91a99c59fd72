"""Seeded properties of the whole path from files to results, and the public data sets."""

import json
import random

import numpy as np
import pandas as pd
import pytest
from helpers import make_plan, public_data

import simcred
from simcred._errors import InputError

FACTORS = {"site": {"levels": ["North", "Süd", "007"]}}
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "european": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252"),
    "unicode text": lambda frame, path: frame.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "aligned": lambda frame, path: path.write_text(frame.to_string(index=False), encoding="utf-8"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "json lines": lambda frame, path: frame.to_json(path, orient="records", lines=True),
}


def study(seed):
    """Notional runs of a model that is right at one site, a little off at one and far off at one."""
    rng = np.random.default_rng(seed)

    def runs(each, shifts):
        miss = rng.normal(20 + np.repeat(shifts, each), 2).round(4)
        return pd.DataFrame({"site": np.repeat(FACTORS["site"]["levels"], each), "miss": miss})

    return runs(6, [0, 2.5, 8]), runs(25, [0, 0, 0])


def plan_for(folder, delta=3.0, distribution="symmetric", **keys):
    responses = {"miss": {"distribution": distribution, "delta": delta}}
    data = {"live": "live.dat", "sim": "sim.dat"}
    return make_plan(folder, factors=FACTORS, responses=responses, data=data, resamples=99, **keys)


def conditions(results, key):
    return [condition[key] for condition in results.to_dict()["responses"]["miss"]["conditions"]]


@pytest.mark.parametrize("form", WRITERS)
def test_the_file_format_does_not_change_the_results(tmp_path, form):
    live, sim = study(list(WRITERS).index(form))
    plan = plan_for(tmp_path)
    for name, frame in (("live", live), ("sim", sim)):
        WRITERS[form](frame[["miss", "site"]], tmp_path / f"{name}.xlsx")
        (tmp_path / f"{name}.xlsx").rename(tmp_path / f"{name}.dat")
    assert simcred.evaluate(plan).to_dict() == simcred.evaluate(plan, live, sim).to_dict()


def test_every_digit_of_a_float_survives_a_file(bench):
    values = (np.random.default_rng(1).normal(size=8000) * 10.0 ** np.tile(np.arange(-20, 20), 200)).tolist()
    content = "miss\n" + "\n".join(map(repr, values))
    assert bench.values(content) == bench.values(content.replace(".", ",")) == values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("distribution", ["symmetric", "skewed"])
def test_order_and_units_do_not_change_a_verdict(tmp_path, seed, distribution):
    live, sim = study(seed)
    plan = plan_for(tmp_path, distribution=distribution)
    before = simcred.evaluate(plan, live, sim)
    assert len(set(conditions(before, "verdict"))) > 1
    shuffled = [frame.sample(frac=1, random_state=seed).iloc[:, ::-1] for frame in (live, sim)]
    others = {1.0: simcred.evaluate(plan, *shuffled)}
    for scale in (0.3048, 1e-6):
        converted = [frame.assign(miss=frame["miss"] * scale) for frame in (live, sim)]
        others[scale] = simcred.evaluate(plan_for(tmp_path, 3 * scale, distribution), *converted)
    for scale, after in others.items():
        assert conditions(after, "verdict") == conditions(before, "verdict")
        assert after.recommendation == before.recommendation
        np.testing.assert_allclose(
            conditions(after, "interval"), scale * np.array(conditions(before, "interval"))
        )


SPLINTERS = [
    *(
        b"",
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        b",",
        b";",
        b"\t",
        b'"',
        b"  ",
        b"#",
        b"-",
        b"0",
        b":",
    ),
    *(b"1e999", b"NA", b"Total", b"(ft)", b"sep=", b"*", b"&a ", b"[", b"}", b"!!", b"\\", b"- ", b"9" * 400),
]


def mangled(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([*SPLINTERS, content[rng.randrange(len(content) + 1) :][:30]])
        content = content[:at] + piece + content[at + rng.choice([0, 0, 1, 3, 20, 10**6]) :]
    return content


def outcome(plan_path):
    """Anything but a result or an error that exits with status 2 escapes, and fails the test."""
    try:
        json.dumps(simcred.evaluate(simcred.load_plan(plan_path)).to_dict(), allow_nan=False)
    except InputError as error:
        assert str(error)
        return "refused"
    return "result"


@pytest.mark.parametrize("form", [*WRITERS, "plan"])
def test_a_mangled_file_gives_a_result_or_a_refusal(tmp_path, form):
    live, sim = study(0)
    plan_for(tmp_path)
    sim.to_csv(tmp_path / "sim.dat", index=False)
    WRITERS.get(form, WRITERS["csv"])(live, tmp_path / "live.xlsx")
    (tmp_path / "live.xlsx").rename(tmp_path / "live.dat")
    assert outcome(tmp_path / "plan.yaml") == "result"
    target = tmp_path / ("plan.yaml" if form == "plan" else "live.dat")
    content, rng, seen = target.read_bytes(), random.Random(form), set()
    for _ in range(25):
        target.write_bytes(mangled(content, rng))
        seen.add(outcome(tmp_path / "plan.yaml"))
    assert "refused" in seen


def evaluated(relative):
    return simcred.evaluate(simcred.load_plan(public_data(relative))).to_dict()


# The expected values below come with the public data sets, and were computed with R 4.2 or scipy.


def test_fire_temperatures():
    results = evaluated("fire/plan.yaml")
    series = {
        each["factors"]["series"]: each for each in results["responses"]["temperature_rise"]["conditions"]
    }
    assert sum(each["n_live"] for each in series.values()) == 55
    passing = {name: each["ratio"] for name, each in series.items() if each["verdict"] == "pass"}
    assert passing == pytest.approx({"VTT": 0.88482, "NIST / NRC": 0.89398, "NBS": 1.06666}, abs=1e-5)
    assert series["NIST / NRC"]["ratio_interval"] == pytest.approx([0.86840, 0.92030], abs=1e-5)
    assert [each["verdict"] for each in series.values()].count("inconclusive") == 4
    assert results["recommendation"] == "insufficient_evidence"


def test_fire_smoke():
    results = evaluated("fire/smoke.yaml")
    (condition,) = results["responses"]["smoke"]["conditions"]
    assert [condition["ratio"], *condition["ratio_interval"]] == pytest.approx(
        [0.45163, 0.31554, 0.64643], abs=1e-5
    )
    assert (condition["n_live"], results["recommendation"]) == (15, "not_usable")


def test_wheat_growth():
    results = evaluated("wheat-growth/plan.yaml")
    for name, pairs, difference in (("dry_matter", 4, -0.62215), ("leaf_area", 3, -0.12895)):
        (condition,) = results["responses"][name]["conditions"]
        assert (condition["n_live"], condition["difference"]) == (pairs, pytest.approx(difference, abs=1e-5))
    assert results["recommendation"] == "insufficient_evidence"
