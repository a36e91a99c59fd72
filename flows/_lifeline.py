"""A child process that lives only as long as its standard input is open.

The system closes that pipe however the parent ends, even by SIGKILL.
"""

import os
import threading


def end_with_parent() -> None:
    # On Windows a read that is waiting on standard input blocks the loading of extension modules.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_wait, args=(lifeline,), daemon=True).start()


def _wait(lifeline: int) -> None:
    os.read(lifeline, 1)
    # Nothing needs tidying: SQLite keeps what was committed, and a run folder appears whole or not at all.
    os._exit(0)
