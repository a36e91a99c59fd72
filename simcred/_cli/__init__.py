"""The command line.

Private: programs use the names that `simcred` itself exports.
"""

from simcred._cli._main import main

__all__ = ["main"]
