import os
import signal

# Set before numpy loads: the matrices here are small, and tests run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The modules that start servers come first, so that with -n none is still running at the end."""
    items.sort(key=lambda item: item.path.parent.name != "flows")
