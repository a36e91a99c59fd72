"""Time every speed target against its yardstick, and print the table of docs/speed.md.

    python benchmarks/speed.py [PART ...]

It needs the extra `test`, and a machine that is otherwise idle. The exit status is 1 if a target is missed.
"""

import argparse
import os
import platform
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from timing.campaigns import growth, million
from timing.commands import missile, start
from timing.methods import permutation, regression
from timing.workers import workers

PARTS = {part.__name__: part for part in (missile, start, regression, permutation, million, growth, workers)}


def _isolate(folder: Path) -> None:
    """Prefect and simcred get new home folders, no server of the user's, and no leave to send usage data."""
    for name in [name for name in os.environ if name.startswith("PREFECT")]:
        del os.environ[name]
    os.environ.update(
        SIMCRED_HOME=str(folder / "simcred-home"),
        PREFECT_HOME=str(folder / "prefect-home"),
        PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="120",
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        DO_NOT_TRACK="1",
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", metavar="PART", nargs="*", help=f"{', '.join(PARTS)} (default: all)")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"there is no part called {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    print("\n| Work | Against | Ratio | Target |\n|---|---|---|---|", flush=True)
    all_met = True
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        _isolate(Path(folder))
        for name in names:
            for row in PARTS[name](Path(folder)):
                print(row, flush=True)
                all_met &= row.met
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
