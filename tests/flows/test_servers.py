"""Runs on a server that the user has configured, and runs that are stopped or fail."""

import os
import signal
import socket
import time

import pytest
from helpers import ROOT, public_data
from processes import TIMEOUT, Machine, finish, of_flow_run, read_json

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


@pytest.fixture(scope="module")
def team(machine):
    """A running server, standing for a team's own."""
    with machine.server() as (server, client):
        yield server, client


def latest_flow_run(client):
    return client.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()[0]


def test_sigkill_leaves_no_process_and_no_folder(machine):
    assert machine.survivors(patience=30) == []
    assert list(machine.work.iterdir()) == []


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_is_recorded_and_leaves_nothing(machine, team, number):
    process = machine.start("run", MISSILE)
    assert "... draw figures\n" in iter(process.stderr.readline, "")
    # To the whole group, as a terminal sends Ctrl-C.
    os.killpg(process.pid, number)
    done = finish(process)
    assert done.returncode == 128 + number
    assert [line for line in done.stderr.splitlines() if not line.startswith("... ")] == ["Interrupted."]
    assert machine.survivors() == []
    assert list(machine.work.iterdir()) == []
    assert latest_flow_run(team[1])["state_type"] == "CRASHED"


def test_bad_data_fail_the_flow_run_with_the_message_that_the_user_sees(machine, team, tmp_path):
    live = tmp_path / "live.csv"
    live.write_text("platform,altitude,countermeasures,miss_distance\nA,Orbit,Yes,3\n", encoding="utf-8")
    done = machine.run("run", MISSILE, "--live", live)
    assert done.returncode == 2
    assert "Orbit" in done.stderr
    assert "Traceback" not in done.stderr
    assert machine.survivors() == []
    assert list(machine.work.iterdir()) == []
    flow_run = latest_flow_run(team[1])
    assert flow_run["state_type"] == "FAILED"
    assert "Orbit" in flow_run["state"]["message"]
    tasks = of_flow_run(team[1], "task_runs", flow_run["id"])
    assert [task["name"] for task in tasks if task["state_type"] == "FAILED"] == ["check data"]


@pytest.fixture
def run_on_team_server(machine, team, tmp_path):
    def run(plan):
        server, client = team
        # A .env file, and a home folder of Prefect's that is this test's own.
        settings = f"PREFECT_API_URL={server.url}\nPREFECT_API_AUTH_STRING={server.secret}\n"
        (tmp_path / ".env").write_text(settings, encoding="utf-8")
        done = machine.run("run", plan, "--out", "out", cwd=tmp_path, SIMCRED_HOME=str(tmp_path / "unused"))
        assert done.returncode == 0, done.stderr
        assert not (tmp_path / "unused").exists()
        assert machine.records("blocked") == []
        flow_run_id = read_json(tmp_path / "out" / "manifest.json")["flow_run_id"]
        assert len(of_flow_run(client, "artifacts", flow_run_id)) == 1
        assert (tmp_path / "out" / "accreditation-report.pdf").read_bytes().startswith(b"%PDF")
        results = read_json(tmp_path / "out" / "results.json")
        (response,) = results["responses"].values()
        (condition,) = response["conditions"]
        return results["recommendation"], response, condition

    return run


# The expected values of the public data sets were computed with R 4.2 and scipy.


def test_crop_plan(run_on_team_server):
    recommendation, response, condition = run_on_team_server(public_data("crop/plan.yaml"))
    assert (recommendation, condition["n_live"]) == ("usable", 137)
    assert [condition["difference"], *condition["interval"]] == pytest.approx(
        [0.31816, 0.04077, 0.59555], abs=1e-5
    )
    (paired,) = [
        test for test in response["tests"] if test["method"] == "paired_t" and test["condition"] is None
    ]
    assert paired["p_value"] == pytest.approx(0.02489, abs=1e-5)


def test_climate_plan(run_on_team_server):
    _, response, condition = run_on_team_server(public_data("climate/plan.yaml"))
    assert "ks" in response["selection"]["methods"]
    assert (condition["n_live"], condition["n_sim"], condition["verdict"]) == (27, 648, "pass")
    assert condition["difference"] == pytest.approx(0, abs=1e-5)
    assert condition["interval"] == pytest.approx([-0.10, 0.10], abs=0.01)


def test_binary_climate_plan(run_on_team_server):
    _, response, condition = run_on_team_server(public_data("climate/binary.yaml"))
    assert "logistic_regression" in response["selection"]["methods"]
    assert [condition["live_mean"], condition["sim_mean"]] == pytest.approx([0.59259, 0.55247], abs=1e-5)
    assert condition["verdict"] == "inconclusive"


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
