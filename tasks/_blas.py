"""Linear algebra on one thread. With several, the last digit of a sum depends on how many there are."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_LOCK = threading.Lock()
_LIMIT = ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so it is lifted only when the last thread inside has left."""
    global _users
    with _LOCK:
        if not _users:
            _LIMIT.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _LOCK:
            _users -= 1
            if not _users:
                _LIMIT.close()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401 (loads numpy's library and its own, which must precede the search)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
