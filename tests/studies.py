"""Small notional studies, judged through the public `evaluate`."""

import tempfile
from itertools import product

import numpy as np
import pandas as pd
from helpers import make_plan

import simcred

# The samples behind the R calls that the tests quote; P is S[1:10], paired with L.
L = [21.3, 24.8, 19.6, 27.1, 23.4, 25.9, 22.2, 30.5, 20.7, 26.3]
S = [19.2, 22.6, 20.1, 18.4, 23.7, 21.9, 17.5, 20.8, 24.4, 19.9, 22.0, 21.1]
P = S[:10]
MATCHED = {"data": {"match_by": "row"}}
DETERMINISTIC = {"model": {"name": "M", "randomness": "none"}}
FACTORS = {"a": {"levels": ["A", "B"]}, "b": {"levels": ["L", "M", "H"]}, "c": {"levels": ["Y", "N"]}}
DESIGNED = {"structure": "designed", "factors": FACTORS}


def evaluate(live, sim, plan=None, **response):
    """`live` and `sim` are frames, or lists of the response `y`. Keywords are the response's keys."""
    keys = {"responses": {"y": {"distribution": "symmetric", "delta": 1} | response}} | (plan or {})
    frames = (x if x is None or isinstance(x, pd.DataFrame) else pd.DataFrame({"y": x}) for x in (live, sim))
    with tempfile.TemporaryDirectory() as folder:
        return simcred.evaluate(make_plan(folder, **keys), *frames)


def response(live, sim, plan=None, **keys):
    return evaluate(live, sim, plan, **keys).responses["y"]


def condition(live, sim, plan=None, **keys):
    (only,) = response(live, sim, plan, **keys).conditions
    return only


def method(name, live, sim, plan=None, **keys):
    """The named method's test of the whole response."""
    return response(live, sim, plan, methods=[name], **keys).tests[0]


def kinds(remarks):
    return [remark.kind for remark in remarks]


def groups(values, name="g"):
    """A frame from {level: values}."""
    return pd.DataFrame([{name: level, "y": y} for level, each in values.items() for y in each])


def levels(*names):
    return {"factors": {"g": {"levels": list(names)}}}


def factorial(replicates, seed, shift=lambda runs: 0, sd=1):
    """The 2 x 3 x 2 design, with normal noise."""
    rows = [row for row in product(*(f["levels"] for f in FACTORS.values())) for _ in range(replicates)]
    runs = pd.DataFrame(rows, columns=list(FACTORS))
    mean = 20 + 3 * (runs.a == "B") + runs.b.map({"L": 0, "M": 2, "H": 5}) + shift(runs)
    return runs.assign(y=np.random.default_rng(seed).normal(mean, sd))


def with_moments(mean, sd, n):
    """Values that have exactly this mean and standard deviation."""
    z = np.linspace(-1, 1, n)
    return mean + sd * z / z.std(ddof=1)


def outcomes(hits, runs):
    return [1] * hits + [0] * (runs - hits)
