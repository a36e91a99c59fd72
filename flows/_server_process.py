"""The embedded server's process, started by `EmbeddedServer` in its home folder.

It prints its port at once and a second line when it is ready. It lives as long as its standard input is
open: the system closes that pipe however the parent ends, even by SIGKILL.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from pathlib import Path
from typing import TextIO


def main() -> None:
    # Move both pipes off the standard streams: libraries print to one, and on Windows a read that is
    # waiting on the other blocks the loading of extension modules.
    lifeline, parent = os.dup(0), os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    # Holding the socket from the start means that no other program can take the port and receive the secret.
    listener = socket.create_server(("127.0.0.1", 0))
    # Inherited by each connection. Without it every response waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], file=parent, flush=True)
    asyncio.run(_serve(listener, parent))


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    # The parent has seen its records arrive, and SQLite keeps whatever was committed.
    os._exit(0)


async def _create_database(home: Path) -> None:
    """Create the tables once. One process does so while others wait, and a broken-off attempt is redone."""
    from filelock import FileLock
    from prefect.server.database import provide_database_interface

    finished = home / "database-ready"
    with FileLock(home / "database.lock"):
        if finished.exists() and (home / "prefect.db").exists():
            return
        for leftover in (finished, *home.glob("prefect.db*")):
            leftover.unlink(missing_ok=True)
        await provide_database_interface().create_db()
        finished.touch()


async def _serve(listener: socket.socket, parent: TextIO) -> None:
    # Start-up makes millions of objects and frees almost none, so collecting them is wasted time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    await _create_database(Path.cwd())
    # An idle connection is kept, so that a request after a long step does not meet one that is closing.
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_keep_alive=600))
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started:
        if serving.done():
            await serving
            sys.exit("The server stopped while it was starting.")
        await asyncio.sleep(0.01)
    gc.freeze()
    gc.enable()
    print("ready", file=parent, flush=True)
    await serving


if __name__ == "__main__":
    main()
