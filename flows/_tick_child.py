"""The parent's side of `_tick_process`."""

import json
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from typing import Self
from uuid import UUID

from simcred.flows._workers import Workers
from simcred.tasks.serving._tick import Watch
from simcred.tasks.serving._webhook import Webhook


class TickChild:
    """Starts at once, and is ended on leaving the `with` block."""

    def __init__(
        self,
        flow_run: UUID,
        watch: Watch,
        hook: Webhook | None,
        workers: Workers | None,
        *,
        debug: bool = False,
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "simcred.flows._tick_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            # Out of reach of Ctrl-C, so that a stop is never taken for a crash.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._last_line: deque[str] = deque(maxlen=1)
        self._listener = threading.Thread(target=self._listen, args=(debug,), daemon=True)
        self._listener.start()
        orders = {
            "flow_run": str(flow_run),
            "plan": str(watch.plan),
            "out": str(watch.series.out),
            "series": watch.series.name,
            "webhook": hook and asdict(hook),
            "workers": workers and asdict(workers),
        }
        assert self._process.stdin
        with suppress(OSError):  # It has died already, which `last_words` will tell.
            self._process.stdin.write(f"{json.dumps(orders)}\n".encode())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        self._process.kill()
        self._process.wait()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def wait(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)

    def last_words(self) -> str:
        """What is known of why it ended."""
        self._listener.join(1)
        cause = "".join(self._last_line) or "It may have run out of memory."
        return f"The validation's process ended early, with status {self._process.returncode}. {cause}"

    def _listen(self, debug: bool) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                if text := line.decode(errors="replace").rstrip():
                    self._last_line.append(text)
                    if debug:
                        print(text, file=sys.stderr)
