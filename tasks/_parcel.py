"""A step, packed to run in another process, which may be on another machine."""

import pickle
import platform
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

from simcred.tasks._blas import one_blas_thread
from simcred.tasks._source_digest import source_digest
from simcred.tasks._steps import Call

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "pydantic")

Software = dict[str, str]


class MismatchError(RuntimeError):
    """A worker has other software than the command, and so might find other numbers."""


@cache
def software() -> Software:
    """What a step's output depends on."""
    return {
        "Python": ".".join(platform.python_version_tuple()[:2]),
        "simcred": f"{version('simcred')} (code {source_digest()})",
        **{name: version(name) for name in _LIBRARIES},
    }


def require(wanted: Software) -> None:
    """Raises `MismatchError` unless this process has just that software."""
    here = software()
    if others := [
        f"{name} {here.get(name)}, not {wanted[name]}" for name in wanted if here.get(name) != wanted[name]
    ]:
        raise MismatchError(f"A worker on {platform.node()} has {'; '.join(others)}.")


@dataclass(frozen=True)
class Parcel:
    """The call stays as bytes until the worker is known to be fit for it. A scheduler never unpacks it."""

    needs: Software
    content: bytes

    @classmethod
    def of(cls, call: Call) -> "Parcel":
        return cls(software(), pickle.dumps(call, pickle.HIGHEST_PROTOCOL))

    def __call__(self) -> Any:
        require(self.needs)
        with one_blas_thread():
            return pickle.loads(self.content)()
