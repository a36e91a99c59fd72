"""What it takes to repeat a run."""

import hashlib
import platform
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

from simcred.schemas._plan import Plan
from simcred.schemas._results import Results

_PACKAGES = ("simcred", "numpy", "scipy", "scikit-learn", "pandas")


@dataclass(frozen=True)
class Provenance:
    plan_file: str
    plan_digest: str
    results_digest: str | None
    """None before there are results."""
    versions: dict[str, str]
    """Of what the numbers depend on."""


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"Python": platform.python_version()}


def provenance(plan: Plan, results: Results | None = None) -> Provenance:
    return Provenance(
        plan_file=plan._document.path.name,
        plan_digest=hashlib.sha256(plan._document.raw).hexdigest(),
        results_digest=hashlib.sha256(results._to_json()).hexdigest() if results else None,
        versions=dict(_versions()),
    )
