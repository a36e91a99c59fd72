"""Run the calibration study, print its tables, and exit with 1 if any rate misses its bound."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from calibration import tables
from calibration.experiments import ALPHAS, experiments
from calibration.measures import run
from calibration.trace_tests import old_and_new


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400, help="simulated studies in each scenario")
    parser.add_argument("--only", default="", help="run only the groups whose name holds this text")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    chosen = [each for each in experiments(arguments.studies) if arguments.only in each.group]
    rates = []
    with ProcessPoolExecutor(arguments.workers) as pool:
        for found in pool.map(run, chosen):
            print(*map(tables.line, found), sep="\n", file=sys.stderr, flush=True)
            rates += found
    for alpha in ALPHAS:
        print(f"\nAt alpha {alpha}:\n\n{tables.promises(rates, alpha)}")
    print("", tables.methods(rates), tables.sensitivity(rates), tables.limits(rates), sep="\n\n")
    if not arguments.only:
        print(
            "\nTrace-driven, valid model: old test {:.3f}, new {:.3f}".format(
                *old_and_new(5 * arguments.studies)
            )
        )
    missed = [rate for rate in rates if rate.missed]
    studies = sum(each.studies for each in chosen)
    print(
        f"\n{studies:,} studies in {len(chosen)} scenarios; {len(missed)} of {len(rates)} rates miss their "
        "bounds."
    )
    print(*map(tables.line, missed), sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
