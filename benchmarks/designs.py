"""The quality and speed of the designs: `python benchmarks/designs.py [--pyoptex PYTHON]`.

PYTHON is an interpreter that has pyoptex, which simcred does not need. Without it that comparison is left
out. Every design is scored here, with numpy alone. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from statistics import median

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import numpy as np

SEEDS = range(20)
# The handbook's example: platform, countermeasures, altitude and off-boresight angle, in 12 runs.
TERMS = [(0,), (1,), (2,), (3,), (0, 1), (1, 3), (2, 2), (3, 3)]


def timed(function, *arguments):
    """The result, and the processor time that it took: other work on the machine does not count."""
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def d_efficiency(coded, terms):
    coded = np.asarray(coded, dtype=float)
    matrix = np.column_stack([coded[:, list(term)].prod(axis=1) for term in [(), *terms]])
    return np.linalg.det(matrix.T @ matrix / len(matrix)) ** (1 / matrix.shape[1])


def with_pyoptex():
    """Its default search, of 10 starts. The first call is not counted, since it compiles."""
    import pandas as pd
    from pyoptex._seed import set_seed
    from pyoptex.doe import fixed_structure as doe
    from pyoptex.doe.fixed_structure.metric import Dopt
    from pyoptex.utils.model import model2Y2X

    def search(seed):
        set_seed(seed)
        factors = [doe.Factor(name, type="categorical", levels=["a", "b"]) for name in "AB"]
        factors += [doe.Factor(name, type="continuous") for name in "CD"]
        model = pd.DataFrame([[term.count(j) for j in range(4)] for term in [(), *TERMS]], columns=[*"ABCD"])
        functions = doe.default_fn(factors, Dopt(), model2Y2X(model, factors))
        design, _ = doe.create_fixed_structure_design(doe.create_parameters(factors, functions, 12))
        return design.replace({"a": -1, "b": 1}).to_numpy(dtype=float).tolist()

    search(0)
    print(json.dumps([timed(search, seed) for seed in SEEDS]))


def d_optimal(axes, terms, runs, seed):
    from simcred.design._model import Model
    from simcred.design._optimal import optimal
    from simcred.design._space import Space

    space = Space(tuple(axes))
    points, _ = optimal(Model(space, terms), runs, "D", np.random.default_rng(seed))
    return 2 * space.to_unit(points) - 1


def orthogonal_arrays():
    from simcred.design._space import Axis

    for factors, runs in ((7, 8), (11, 12)):
        axes, terms = [Axis.categorical(2)] * factors, [(j,) for j in range(factors)]
        found = [timed(d_optimal, axes, terms, runs, seed) for seed in SEEDS]
        hits = sum(d_efficiency(design, terms) > 1 - 1e-9 for design, _ in found)
        took = median(seconds for _, seconds in found)
        text = (
            f"{factors} factors in {runs} runs: orthogonal for {hits} of {len(SEEDS)} seeds, in {took:.2f} s"
        )
        yield text, hits == len(SEEDS)


def handbook_example(python):
    from simcred.design._space import Axis

    def summary(name, found):
        scores, took = [d_efficiency(design, TERMS) for design, _ in found], median(t for _, t in found)
        text = f"{min(scores):.2%} to {max(scores):.2%} (median {median(scores):.2%}), in {took:.3f} s"
        return f"12-run example, {name}: D-efficiency {text}", scores, took

    axes = [Axis.categorical(2), Axis.categorical(2), Axis(5, 30), Axis(0, 180)]
    text, ours, our_time = summary("simcred", [timed(d_optimal, axes, TERMS, 12, seed) for seed in SEEDS])
    yield text, None
    if python:
        done = subprocess.run([python, __file__, "--as-pyoptex"], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{python} could not run pyoptex:\n{done.stderr}")
        text, theirs, their_time = summary("pyoptex", json.loads(done.stdout.splitlines()[-1]))
        yield text, None
        yield f"Our worst is {min(ours) / max(theirs):.2%} of its best", min(ours) >= 0.99 * max(theirs)
        yield f"We take {our_time / their_time:.0%} of its time", our_time <= their_time


def filling():
    from simcred.design._filling import fast_flexible_filling
    from simcred.design._space import Axis, Space

    mixed = (*map(Axis.categorical, (2, 2, 3)), Axis(0, 180), Axis(5, 30), Axis(0.5, 2))
    for name, axes in (("the handbook's mixed", mixed), ("continuous", (Axis(0, 1),) * 6)):
        points, took = timed(fast_flexible_filling, Space(axes), 1000, np.random.default_rng(1))
        text = f"Fast flexible filling, 1,000 points, six factors ({name}): {took:.1f} s"
        yield text, took < 10 and len(np.unique(points, axis=0)) == 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyoptex", metavar="PYTHON")
    parser.add_argument("--as-pyoptex", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_pyoptex:
        return with_pyoptex()
    missed = False
    for part in (orthogonal_arrays(), handbook_example(arguments.pyoptex), filling()):
        for text, met in part:
            print(text if met is None else f"{text}: {'met' if met else 'MISSED'}", flush=True)
            missed |= met is not None and not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
