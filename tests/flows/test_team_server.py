"""`run` and `serve` on a team's own Prefect server. Data are notional, but for the public data sets."""

import os
import signal
import sys
from types import SimpleNamespace

import pytest
from drops import CORRUPT, Study, receiver
from helpers import ROOT, public_data
from processes import TIMEOUT, Background, Machine, finish, of_flow_run, read_json, wait_for

MISSILE = ROOT / "plans" / "missile" / "plan.yaml"
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
# Only the first tick, and those that a test asks for, will come.
RARELY = {"cron": "0 6 29 2 *", "settle": "0s"}


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    with machine.server(serving=True) as (server, client):
        machine.environment |= {"PREFECT_API_URL": server.url, "PREFECT_API_AUTH_STRING": server.secret}
        yield SimpleNamespace(machine=machine, client=client)


def latest_flow_run(client):
    wanted = {"flows": {"name": {"any_": ["simcred-run"]}}, "sort": "START_TIME_DESC", "limit": 1}
    return client.post("/flow_runs/filter", json=wanted).json()[0]


@posix
def test_a_run_that_is_terminated_is_recorded_and_leaves_nothing(team, tmp_path):
    process = team.machine.start("run", MISSILE, cwd=tmp_path)
    assert "... draw figures\n" in iter(process.stderr.readline, "")
    process.terminate()
    done = finish(process)
    assert done.returncode == 143
    assert [line for line in done.stderr.splitlines() if not line.startswith("... ")] == ["Interrupted."]
    assert list(tmp_path.iterdir()) == []
    assert latest_flow_run(team.client)["state_type"] == "CRASHED"


def test_bad_data_fail_the_flow_run_with_the_message_that_the_user_sees(team, tmp_path):
    # Here the server is named in a .env file alone.
    machine = Machine(tmp_path)
    settings = (f"{name}={value}\n" for name, value in team.machine.environment.items() if "PREFECT" in name)
    (machine.work / ".env").write_text("".join(settings), encoding="utf-8")
    live = tmp_path / "live.csv"
    live.write_text("platform,altitude,countermeasures,miss_distance\nA,Orbit,Yes,3\n", encoding="utf-8")
    done = machine.run("run", MISSILE, "--live", live)
    assert done.returncode == 2
    assert "Orbit" in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.name for path in machine.work.iterdir()] == [".env"]
    assert not (machine.home / ".simcred").exists()
    flow_run = latest_flow_run(team.client)
    assert flow_run["state_type"] == "FAILED"
    assert "Orbit" in flow_run["state"]["message"]

    def failed_tasks():
        tasks = of_flow_run(team.client, "task_runs", flow_run["id"])
        return [task["name"] for task in tasks if task["state_type"] == "FAILED"]

    assert wait_for(failed_tasks) == ["check data"]


@pytest.fixture(scope="module")
def public(team, tmp_path_factory):
    """Each plan's outcome through the flow. One process runs them all, and so imports the libraries once."""
    names, folder = (
        ("crop/plan.yaml", "climate/plan.yaml", "climate/binary.yaml"),
        tmp_path_factory.mktemp("public"),
    )
    program = (
        "import sys; from simcred._cli import main; "
        "sys.exit(max(main(['run', plan, '--out', str(n)]) for n, plan in enumerate(sys.argv[1:])))"
    )
    done = team.machine.run("-c", program, *map(public_data, names), program=[sys.executable], cwd=folder)
    assert done.returncode == 0, done.stderr
    assert team.machine.records("blocked") == []
    outcomes = {}
    for name, out in zip(names, sorted(folder.iterdir()), strict=True):
        assert (
            len(of_flow_run(team.client, "artifacts", read_json(out / "manifest.json")["flow_run_id"])) == 1
        )
        assert (out / "accreditation-report.pdf").read_bytes().startswith(b"%PDF")
        results = read_json(out / "results.json")
        (response,) = results["responses"].values()
        (condition,) = response["conditions"]
        outcomes[name] = results["recommendation"], response, condition
    return outcomes


# The expected values of the public data sets were computed with R 4.2 and scipy.


def test_crop_plan(public):
    recommendation, response, condition = public["crop/plan.yaml"]
    assert (recommendation, condition["n_live"]) == ("usable", 137)
    assert [condition["difference"], *condition["interval"]] == pytest.approx(
        [0.31816, 0.04077, 0.59555], abs=1e-5
    )
    (paired,) = [
        test for test in response["tests"] if test["method"] == "paired_t" and test["condition"] is None
    ]
    assert paired["p_value"] == pytest.approx(0.02489, abs=1e-5)


def test_climate_plan(public):
    _, response, condition = public["climate/plan.yaml"]
    assert "ks" in response["selection"]["methods"]
    assert (condition["n_live"], condition["n_sim"], condition["verdict"]) == (27, 648, "pass")
    assert condition["difference"] == pytest.approx(0, abs=1e-5)
    assert condition["interval"] == pytest.approx([-0.10, 0.10], abs=0.01)


def test_binary_climate_plan(public):
    _, response, condition = public["climate/binary.yaml"]
    assert "logistic_regression" in response["selection"]["methods"]
    assert [condition["live_mean"], condition["sim_mean"]] == pytest.approx([0.59259, 0.55247], abs=1e-5)
    assert condition["verdict"] == "inconclusive"


def deployment_of(client, study):
    found = [
        each
        for each in client.post("/deployments/filter").json()
        if each["description"] == study.keys["title"]
    ]
    return found[0] if found else None


def ended(client, deployment):
    return flow_runs(client, deployment, "COMPLETED", "FAILED", "CRASHED", "CANCELLED")


def flow_runs(client, deployment, *types):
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
        flags = ("--work-pool", "lab", "--notify", hook.url, "--runner", "threads", "--workers", 2)
        done = machine.run("serve", "pooled/plan.yaml", "--out", "pool", *flags)
        assert done.returncode == 0, done.stderr
        deployment = deployment_of(client, study)
        assert deployment["work_pool_name"] == "lab"
        assert deployment["parameters"]["workers"] == {
            "runner": "threads",
            "count": 2,
            "dask_scheduler": None,
        }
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


@posix
def test_a_second_serve_stands_by_and_takes_over_and_a_passing_fault_is_retried(team):
    machine, client = team.machine, team.client
    study = Study(machine.work / "shared", schedule=RARELY)
    study.drop("sim/1.csv", CORRUPT)
    forgetful = (
        "import sys, simcred._cli, simcred.flows._runner as runner; "
        "runner.KEPT_IDLE_TICKS = 1; sys.exit(simcred._cli.main())"
    )
    with Background(machine, "-c", forgetful, "serve", study.plan, program=[sys.executable]) as first:
        first.says("Waiting")
        deployment = deployment_of(client, study)
        idle = ask_for_tick(client, deployment)
        first.wait_for(lambda: [run["id"] for run in ended(client, deployment)] == [idle["id"]])
        with Background(machine, "serve", study.plan) as second:
            second.says("Standing by")
            first.process.send_signal(signal.SIGTERM)
            assert first.process.wait(TIMEOUT) == 0
            second.says("Waiting")
            deployment = deployment_of(client, study)
            assert not deployment["paused"]

            away = study.folder.rename(machine.work / "away")
            tick = ask_for_tick(client, deployment, parameters={"out": str(machine.work / "elsewhere")})
            second.says("Failed:\n.*cannot be read")
            away.rename(study.folder)
            second.wait_for(
                lambda: [t["run_count"] for t in of_flow_run(client, "task_runs", tick["id"])] == [4]
            )
            assert not (machine.work / "elsewhere").exists()
            asked_for = flow_runs(client, deployment, "SCHEDULED", "PENDING", "RUNNING", "COMPLETED")
            assert any(str(run["idempotency_key"]).startswith("again") for run in asked_for)

            # An edit to the schedule is followed, and a long wait can be cancelled from the UI.
            study.edit(schedule={"every": "30d", "settle": "1h"})
            study.first_data()
            ask_for_tick(client, deployment)
            (tick,) = second.wait_for(lambda: flow_runs(client, deployment, "RUNNING"))
            client.post(f"/flow_runs/{tick['id']}/set_state", json={"state": {"type": "CANCELLING"}})
            second.says("Cancelled")
            second.says("every 30d")
            assert deployment_of(client, study)["schedules"][0]["schedule"]["interval"] == 30 * 86_400
            second.process.send_signal(signal.SIGTERM)
            assert second.process.wait(TIMEOUT) == 0
    assert deployment_of(client, study)["paused"]
    assert machine.survivors() == []
