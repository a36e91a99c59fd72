"""A private Prefect server on loopback. Nothing here imports Prefect, so the server gets a head start."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

from simcred._errors import Fault, InputError
from simcred.flows._errors import ServerError
from simcred.flows._home import server_home, server_secret

START_TIMEOUT = 300.0
"""Seconds. A first start creates the database, and may be slowed many times over by a virus scanner."""

_STOP_TIMEOUT = 5.0
_LOG_LIMIT = 1_000_000
_SERVER_SETTINGS = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # Runs that overlap share the database, and wait for each other's writes.
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
}
_FOR_ONE_RUN = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
}
_FOR_SERVING = {
    # Prefect would unpack its UI among the installed packages, which may be read-only.
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # The server is stopped without notice, so events are not held back for long.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
}


class EmbeddedServer:
    """Starts at once, in the background. Call `stop` when done; it also ends when this process does.

    One that is `serving` also has Prefect's UI, scheduler and automations. Port 0 is any that is free.
    """

    def __init__(self, *, serving: bool = False, port: int = 0, other_way: str = "") -> None:
        self._serving, self._port = serving, port
        self._other_way = other_way and f", or {other_way}"
        self._deadline = time.monotonic() + START_TIMEOUT
        self._lines: SimpleQueue[bytes] = SimpleQueue()
        try:
            self.home = server_home()
            self.secret = server_secret(self.home)
            self._log = self.home / "server.log"
            self._process = self._spawn()
        except (OSError, RuntimeError) as error:
            raise ServerError(
                f"The embedded Prefect server cannot be set up: {error}. "
                f"Set SIMCRED_HOME to a folder that you can write to{self._other_way}."
            ) from error
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            if (line := self._next_line()).strip() == b"busy":
                problem = "This port is in use, or closed to you."
                raise InputError(Fault(f"--port {port}", problem, "Choose another, or leave the flag out."))
            self.address = f"http://127.0.0.1:{int(line)}"
            self.url = f"{self.address}/api"
        except BaseException:
            self.stop()
            raise

    def wait_until_ready(self) -> None:
        self._next_line()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_TIMEOUT)
        self._process.kill()
        self._process.wait()

    def _spawn(self) -> subprocess.Popen[bytes]:
        # The user's own Prefect settings may name a database. They come from PREFECT_ variables, profiles in
        # Prefect's home and files in the working folder, so the server is given none of those.
        inherited = {
            name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT")
        }
        own = {"PREFECT_HOME": str(self.home), "PREFECT_SERVER_API_AUTH_STRING": self.secret}
        own |= _FOR_SERVING if self._serving else _FOR_ONE_RUN
        arguments = ["serving", str(self._port)] if self._serving else []
        overgrown = self._log.exists() and self._log.stat().st_size > _LOG_LIMIT
        with self._log.open("wb" if overgrown else "ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "simcred.flows._server_process", *arguments],
                cwd=self.home,
                env=inherited | _SERVER_SETTINGS | own,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                # Out of reach of Ctrl-C, so that it is still there to record that the run was interrupted.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def _listen(self) -> None:
        """Queue the server's lines, and an empty one when it ends. A pipe cannot be read with a time-out."""
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                # Start-up hooks of the user's Python may print too.
                if line.strip().isdigit() or line.strip() in (b"ready", b"busy"):
                    self._lines.put(line)
        self._lines.put(b"")

    def _next_line(self) -> bytes:
        problem = f"did not start within {START_TIMEOUT:.0f} seconds"
        while time.monotonic() < self._deadline:
            # Short waits, because Windows does not deliver Ctrl-C during one.
            with suppress(Empty):
                if line := self._lines.get(timeout=0.2):
                    return line
                problem = "stopped while it was starting"
                break
        raise ServerError(f"The embedded Prefect server {problem}. {self.remedy}")

    @property
    def remedy(self) -> str:
        reset = "Delete that folder, which resets the server and harms no run folder"
        return f"Its log is {self._log}. {reset}{self._other_way}."
