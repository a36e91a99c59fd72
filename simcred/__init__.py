"""Judge whether a simulation is good enough for its intended use.

The names in `__all__` are the whole public API. Everything in the subpackages is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from simcred._errors import DataError, InputError, PlanError

if _TYPE_CHECKING:
    from simcred._api import evaluate
    from simcred.schemas._load import load_plan
    from simcred.schemas._plan import Plan
    from simcred.schemas._results import Results

__all__ = ["DataError", "InputError", "Plan", "PlanError", "Results", "evaluate", "load_plan"]

# Imported on first use, so that `simcred --help` does not wait for the scientific libraries.
_HOMES = {
    "evaluate": "simcred._api",
    "load_plan": "simcred.schemas._load",
    "Plan": "simcred.schemas._plan",
    "Results": "simcred.schemas._results",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("simcred")
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'simcred' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
