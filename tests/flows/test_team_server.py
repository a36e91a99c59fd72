"""`simcred serve` on a team's own Prefect server: by itself, and through a work pool. Data are notional."""

import os
import signal
import sys
from types import SimpleNamespace

import pytest
from drops import CORRUPT, Study, receiver
from processes import TIMEOUT, Background, Machine, of_flow_run, read_json

# Only the first tick, and those that a test asks for, will come.
RARELY = {"cron": "0 6 29 2 *", "settle": "0s"}


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    with machine.server(serving=True) as (server, client):
        machine.environment |= {"PREFECT_API_URL": server.url, "PREFECT_API_AUTH_STRING": server.secret}
        yield SimpleNamespace(machine=machine, client=client)


def deployment_of(client, study):
    found = [
        each
        for each in client.post("/deployments/filter").json()
        if each["description"] == study.keys["title"]
    ]
    return found[0] if found else None


def ended(client, deployment):
    types = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
    wanted = {"deployment_id": {"any_": [deployment["id"]]}, "state": {"type": {"any_": types}}}
    return client.post(
        "/flow_runs/filter", json={"flow_runs": wanted, "sort": "EXPECTED_START_TIME_ASC"}
    ).json()


def ask_for_tick(client, deployment, **keys):
    body = {"state": {"type": "SCHEDULED"}, **keys}
    return (
        client.post(f"/deployments/{deployment['id']}/create_flow_run", json=body).raise_for_status().json()
    )


def test_a_process_worker_validates_and_refuses(team):
    machine, client = team.machine, team.client
    study = Study(machine.work / "pooled", schedule=RARELY).first_data()
    worker_command = ("-m", "prefect", "worker", "start", "--pool", "lab", "--type", "process")
    quiet = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_WORKER_QUERY_SECONDS": "2",
    }
    with (
        receiver() as hook,
        Background(machine, *worker_command, program=[sys.executable], cwd=machine.home, **quiet) as worker,
    ):
        worker.wait_for(lambda: client.get("/work_pools/lab").is_success)
        done = machine.run(
            "serve", "pooled/plan.yaml", "--out", "pool", "--work-pool", "lab", "--notify", hook.url
        )
        assert done.returncode == 0, done.stderr
        deployment = deployment_of(client, study)
        assert deployment["work_pool_name"] == "lab"
        assert "hush" not in f"{deployment} {done.stdout}"
        (first,) = worker.wait_for(lambda: ended(client, deployment))
        assert first["state_name"] == "Validated", worker.output
        study.drop("live/2.csv", CORRUPT)
        ask_for_tick(client, deployment)
        (second,) = worker.wait_for(lambda: ended(client, deployment)[1:])
    assert second["state_name"] == "Failed"
    assert second["state"]["message"].startswith("live/2.csv, row 3")
    assert [body["event"] for body in hook.bodies] == ["simcred.drop.refused"]
    (folder,) = (machine.work / "pool").glob("pooled-*")
    assert read_json(folder / "manifest.json")["flow_run_id"] == first["id"]
    assert (folder / "accreditation-report.pdf").read_bytes().startswith(b"%PDF")
    assert len(of_flow_run(client, "artifacts", first["id"])) == 1
    assert machine.records("blocked") == []


def test_an_unknown_pool_is_named(team):
    team.client.post("/work_pools/", json={"name": "range", "type": "process"}).raise_for_status()
    study = Study(team.machine.work / "lost")
    done = team.machine.run("serve", study.plan, "--work-pool", "ranges")
    assert done.returncode == 2
    assert "Did you mean 'range'?" in done.stderr
    assert deployment_of(team.client, study) is None


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_second_serve_stands_by_and_takes_over_and_a_passing_fault_is_retried(team):
    machine, client = team.machine, team.client
    study = Study(machine.work / "shared", schedule=RARELY)
    study.drop("sim/1.csv", CORRUPT)
    with Background(machine, "serve", study.plan) as first:
        first.says("Waiting")
        with Background(machine, "serve", study.plan) as second:
            second.says("Standing by")
            first.process.send_signal(signal.SIGTERM)
            assert first.process.wait(TIMEOUT) == 0
            second.says("Waiting")
            deployment = deployment_of(client, study)
            assert not deployment["paused"]

            away = study.folder.rename(machine.work / "away")
            tick = ask_for_tick(client, deployment, parameters={"out": str(machine.work / "elsewhere")})
            second.wait_for(
                lambda: any(t["run_count"] > 1 for t in of_flow_run(client, "task_runs", tick["id"]))
            )
            away.rename(study.folder)
            second.wait_for(lambda: tick["id"] in {run["id"] for run in ended(client, deployment)})
            state = client.get(f"/flow_runs/{tick['id']}").json()["state"]
            assert (state["name"], "live/*" in state["message"]) == ("Waiting", True)
            assert not (machine.work / "elsewhere").exists()

            # An edit to the schedule is followed, and a long wait can be cancelled from the UI.
            study.edit(schedule={"every": "30d", "settle": "1h"})
            study.first_data()
            tick = ask_for_tick(client, deployment)
            second.wait_for(lambda: client.get(f"/flow_runs/{tick['id']}").json()["state_type"] == "RUNNING")
            client.post(f"/flow_runs/{tick['id']}/set_state", json={"state": {"type": "CANCELLING"}})
            second.says("(?s)Cancelled.*every 30d")
            assert deployment_of(client, study)["schedules"][0]["schedule"]["interval"] == 30 * 86_400
            second.process.send_signal(signal.SIGTERM)
            assert second.process.wait(TIMEOUT) == 0
    assert deployment_of(client, study)["paused"]
