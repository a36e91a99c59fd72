"""The embedded server's process, started by `EmbeddedServer` in its home folder.

It prints its port at once and a second line when it is ready. Its arguments are none, or `serving PORT`.
"""

import asyncio
import gc
import os
import socket
import sys
from pathlib import Path
from typing import TextIO

from simcred.flows._lifeline import end_with_parent

# The browser then refuses any connection from the UI to another host, whatever a release of Prefect adds.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


def main(arguments: list[str]) -> None:
    end_with_parent()
    # Libraries print to standard output, so the parent's pipe is moved off it.
    parent = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    port = int(arguments[1]) if arguments else 0
    try:
        # Holding the socket from the start means that no other program can take the port and get the secret.
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        if port:
            print("busy", file=parent, flush=True)
        raise
    # Inherited by each connection. Without it every response waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    print(port, file=parent, flush=True)
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"http://127.0.0.1:{port}/api"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    asyncio.run(_serve(listener, parent, ephemeral=not arguments))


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


async def _serve(listener: socket.socket, parent: TextIO, *, ephemeral: bool) -> None:
    # Start-up makes millions of objects and frees almost none, so collecting them is wasted time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=ephemeral, final=True)
    await _create_database(Path.cwd())
    # An idle connection is kept, so that a request after a long step does not meet one that is closing.
    headers = [("Content-Security-Policy", _POLICY)]
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="warning", lifespan="on", timeout_keep_alive=600, headers=headers)
    )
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
    main(sys.argv[1:])
