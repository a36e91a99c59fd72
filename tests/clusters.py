"""A real Dask scheduler and two worker processes on loopback, under the network guard."""

import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from processes import Background, read_json

# Armed by a file, it kills its worker in the middle of the second step that the worker then starts.
_TRAP = """
import os, pathlib, signal
from distributed import WorkerPlugin

class Trap(WorkerPlugin):
    started = 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing" and pathlib.Path("armed").exists()
        if self.started == 2:
            os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Trap(), name="trap")
"""


@contextmanager
def dask_cluster(machine):
    """Has the scheduler's `address`, the `workers`, and `arm`, which dooms the first of them."""
    folder = machine.home / "cluster"
    folder.mkdir()
    (folder / "trap.py").write_text(_TRAP, encoding="utf-8")
    shared = ("--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard")
    shared += ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
    with ExitStack() as stack:
        _, *workers = (
            stack.enter_context(
                Background(machine, *role, *shared, program=[sys.executable, "-m", "dask"], cwd=folder)
            )
            for role in (("scheduler", "--port", "0"), (*worker, "--preload", "trap.py"), worker)
        )
        for each in workers:
            each.says("Registered to")
        address = read_json(folder / "scheduler.json")["address"]
        yield SimpleNamespace(address=address, workers=workers, arm=(folder / "armed").touch)
