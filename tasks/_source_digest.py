"""Tells apart two copies of simcred that have the same version number."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

_COMPUTING = ("simcred.methods", "simcred.schemas", "simcred.tasks")


@cache
def source_digest() -> str:
    """Of the code that finds and words the results, whatever its line endings."""
    digest = hashlib.sha256()
    for package in _COMPUTING:
        sources = Path(str(files(package))).rglob("*.py")
        for source in sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in sources):
            digest.update(source)
    return digest.hexdigest()[:12]
