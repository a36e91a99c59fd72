"""Run strict mypy on the source: `python .ci/typecheck.py [mypy options]`.

mypy cannot follow the package mapping in pyproject.toml, so the parts are first copied under one folder.
Faults are printed with their paths in the checkout.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main(options: list[str]) -> int:
    settings = ROOT / "pyproject.toml"
    mapping = tomllib.loads(settings.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
    command = [sys.executable, "-m", "mypy", "--config-file", settings, "--cache-dir", ROOT / ".mypy_cache"]
    with tempfile.TemporaryDirectory() as folder:
        for package, source in sorted(mapping.items()):
            target = Path(folder, *package.split("."))
            shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
        done = subprocess.run([*command, "-p", "simcred", *options], cwd=folder, stdout=subprocess.PIPE)
    moved = "|".join(source for package, source in mapping.items() if package != "simcred")
    print(re.sub(rf"(?m)^simcred[/\\](?=({moved})[/\\])", "", done.stdout.decode(errors="replace")), end="")
    return done.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
