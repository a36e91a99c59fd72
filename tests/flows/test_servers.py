"""Which server a run uses, and runs on the embedded one that are stopped."""

import os
import signal
import socket
import sqlite3
import time
from contextlib import closing

import pytest
from helpers import ROOT
from processes import TIMEOUT, Machine, finish

from simcred import InputError
from simcred.flows._configured import configured_url
from simcred.flows._embedded import EmbeddedServer
from simcred.flows._errors import ServerError
from simcred.flows._home import server_secret

MISSILE = ROOT / "plans" / "missile" / "plan.yaml"
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and permissions")


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    """Its first run was killed while the server was creating its database. Later ones must still work."""
    machine = Machine(tmp_path_factory.mktemp("machine"))
    process = machine.start("run", MISSILE)
    deadline = time.monotonic() + TIMEOUT
    while not list(machine.home.glob(".simcred/*/prefect.db-wal")):
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert len(machine.survivors()) == 2
    process.kill()
    finish(process)
    return machine


def test_sigkill_leaves_no_process_and_no_folder(machine):
    assert machine.survivors(patience=30) == []
    assert list(machine.work.iterdir()) == []


@posix
def test_a_run_that_is_interrupted_is_recorded_and_leaves_nothing(machine):
    process = machine.start("run", MISSILE)
    assert "... draw figures\n" in iter(process.stderr.readline, "")
    # To the whole group, as a terminal sends Ctrl-C.
    os.killpg(process.pid, signal.SIGINT)
    done = finish(process)
    assert done.returncode == 130
    assert [line for line in done.stderr.splitlines() if not line.startswith("... ")] == ["Interrupted."]
    assert machine.survivors() == []
    assert list(machine.work.iterdir()) == []
    (path,) = machine.home.glob(".simcred/*/prefect.db")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("select state_type from flow_run").fetchall() == [("CRASHED",)]


def test_a_port_that_is_taken_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("SIMCRED_HOME", str(tmp_path))
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(InputError, match=r"--port .* in use"),
    ):
        EmbeddedServer(serving=True, port=taken.getsockname()[1])


def test_a_configured_server_that_is_down_gives_status_3(machine):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}/api"
        done = machine.run("run", MISSILE, PREFECT_API_URL=f"http://user:hidden@{address}")
    assert done.returncode == 3
    assert f"Cannot use the Prefect server at http://{address}" in done.stderr
    assert "hidden" not in done.stderr
    assert "Traceback" not in done.stderr
    assert list(machine.work.iterdir()) == []


@pytest.fixture
def unconfigured(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("PREFECT_API_URL", "PREFECT_PROFILE", "PREFECT_PROFILES_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    (tmp_path / "prefect").mkdir()
    return tmp_path


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("prefect.toml", 'api.url = "{}"'),
        ("pyproject.toml", '[tool.prefect]\napi.url = "{}"'),
        ("prefect/profiles.toml", 'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{}"'),
    ],
)
def test_a_server_is_found_wherever_prefect_would_find_it(unconfigured, name, text):
    # Only the setting is read; nothing connects to it.
    url = "http://127.0.0.1:4321/api"
    assert configured_url() is None
    (unconfigured / name).write_text(text.format(url), encoding="utf-8")
    assert configured_url() == url


def test_broken_settings_are_named(unconfigured):
    (unconfigured / "prefect.toml").write_text("[api", encoding="utf-8")
    with pytest.raises(ServerError, match="Prefect cannot read your settings"):
        configured_url()


def test_a_home_folder_that_cannot_be_made_has_a_remedy(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SIMCRED_HOME", str(tmp_path / "file" / "home"))
    with pytest.raises(ServerError, match="Set SIMCRED_HOME"):
        EmbeddedServer()


@posix
def test_the_secret_is_kept_unless_it_is_damaged_or_exposed(tmp_path):
    first = server_secret(tmp_path)
    assert server_secret(tmp_path) == first
    (tmp_path / "secret").chmod(0o644)
    second = server_secret(tmp_path)
    assert second != first
    (tmp_path / "secret").write_text("", encoding="ascii")
    assert len(server_secret(tmp_path)) == len(second)
