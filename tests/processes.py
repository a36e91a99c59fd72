"""Running simcred as a user does: in its own process, with its own home folder, under the network guard."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from simcred.flows._embedded import EmbeddedServer

GUARD = Path(__file__).parent / "flows" / "guard"
SIMCRED = (sys.executable, "-m", "simcred")
TIMEOUT = 400
# Only these are inherited. Prefect goes quiet by itself if it finds CI, or one of many like it, set.
INHERITED = (
    "PATH",
    "SYSTEMROOT",
    "TEMP",
    "TMP",
    "TMPDIR",
    "LANG",
    "OMP_",
    "OPENBLAS_",
    "LD_",
    "DYLD_",
    "WEASY",
)


class Machine:
    """A home folder on which nothing has run yet, and a working folder."""

    def __init__(self, root):
        self.home, self.work, self.log = root / "home", root / "work", root / "guard.jsonl"
        self.home.mkdir()
        self.work.mkdir()
        self.environment = {
            name: value for name, value in os.environ.items() if name.startswith(INHERITED)
        } | {
            "HOME": str(self.home),
            "USERPROFILE": str(self.home),
            "PYTHONPATH": str(GUARD),
            "PYTHONIOENCODING": "utf-8",
            "GUARD_LOG": str(self.log),
        }

    def start(self, *arguments, program=SIMCRED, cwd=None, output=subprocess.PIPE, **variables):
        return subprocess.Popen(
            [*map(str, program), *map(str, arguments)],
            cwd=cwd or self.work,
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )

    def run(self, *arguments, **options):
        return finish(self.start(*arguments, **options))

    def records(self, kind):
        records = map(json.loads, self.log.read_text(encoding="utf-8").splitlines())
        return [record for record in records if record["kind"] == kind]

    def survivors(self, patience=0):
        """The processes started on this machine that are still alive."""
        found = []
        for record in self.records("started"):
            with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
                process = psutil.Process(record["pid"])
                if process.cmdline() == record["detail"]:
                    found.append(process)
        alive = psutil.wait_procs(found, timeout=patience)[1]
        return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]

    @contextmanager
    def server(self, **options):
        """This machine's embedded server, kept running, and a client that has its secret."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SIMCRED_HOME", str(self.home / ".simcred"))
            server = EmbeddedServer(**options)
        try:
            server.wait_until_ready()
            with api_client(server.url, server.secret) as client:
                yield server, client
        finally:
            server.stop()


class AskingAgain(httpx.HTTPTransport):
    """A Prefect server answers 503 when two writes to SQLite meet, and expects its clients to ask again.

    It then closes the connection, which the next request may find out only by using it.
    """

    def handle_request(self, request):
        for _ in range(10):
            with suppress(httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError):
                response = super().handle_request(request)
                if response.status_code != 503:
                    return response
                response.close()
            time.sleep(0.5)
        return super().handle_request(request)


def api_client(url, secret):
    auth = tuple(secret.split(":"))
    return httpx.Client(base_url=url, auth=auth, transport=AskingAgain(), trust_env=False, timeout=TIMEOUT)


def finish(process):
    try:
        out, err = process.communicate(timeout=TIMEOUT)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def of_flow_run(client, kind, flow_run_id):
    """A flow run's `task_runs` or `artifacts`, as the server has them."""
    answer = client.post(f"/{kind}/filter", json={"flow_runs": {"id": {"any_": [flow_run_id]}}})
    return answer.raise_for_status().json()


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def wait_for(condition, explain=str):
    """The condition's first true value. Only a hang runs out of time, however loaded the machine is."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.5)
    return value


class Background:
    """A command that runs until it is stopped, with all that it prints kept in a file."""

    def __init__(self, machine, *arguments, **options):
        with tempfile.NamedTemporaryFile(dir=machine.home, suffix=".log", delete=False) as log:
            self._log = Path(log.name)
            self.process = machine.start(*arguments, output=log, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(60)
        with suppress(psutil.NoSuchProcess):
            family = (
                psutil.Process(self.process.pid).children(recursive=True)
                if self.process.poll() is None
                else []
            )
            for process in [self.process, *family]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8", errors="replace")

    def wait_for(self, condition):
        def unless_ended():
            value = condition()
            assert value or self.process.poll() is None, self.output
            return value

        return wait_for(unless_ended, lambda: self.output)

    def says(self, pattern):
        return self.wait_for(lambda: re.search(pattern, self.output))
