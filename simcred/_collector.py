"""Python's collector of cycles, in the processes that are simcred's own."""

import atexit
import gc


def collect_rarely() -> None:
    """The libraries make millions of objects that last to the end. Searching them takes a tenth of a run."""
    gc.set_threshold(50_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # Spares the searches that Python makes as it shuts down.
