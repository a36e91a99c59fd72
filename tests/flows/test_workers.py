"""Threads, processes and a real Dask cluster. All data are notional.

The expected bytes are those of the same steps run one after another in this process.
"""

import json
import os
import re
import signal
import socket
import sys
from contextlib import suppress
from types import SimpleNamespace

import httpx
import psutil
import pytest
from clusters import dask_cluster
from helpers import write_plan
from processes import Background, Machine, finish, of_flow_run, read_json, wait_for
from studies import DESIGNED, factorial

import simcred
from simcred.tasks.sizing._size import size_plan

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
METHODS = {"y": ["regression", "bootstrap_regression", "combo"], "z": ["ks", "fisher_combined"]}
BRANCHES = [f"{name}: {part}" for name, each in METHODS.items() for part in (*each, "intervals and checks")]
POWER = ("power", "small/plan.yaml", "--json", "--studies")

# One process runs many commands, and so imports the libraries once. A line of Python may come before each.
DRIVER = """
import contextlib, io, json, sys
from simcred._cli import main

done = {}
for name, (before, *command) in json.loads(sys.argv[1]).items():
    exec(before)
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main(command)
    done[name] = dict(status=status, out=out.getvalue(), err=err.getvalue())
print(json.dumps(done))
"""
KILL_A_WORKER = """
import multiprocessing, threading, time

def kill():
    while not multiprocessing.active_children():
        time.sleep(0.01)
    time.sleep(0.5)
    multiprocessing.active_children()[0].kill()

threading.Thread(target=kill).start()
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    for side, replicates in (("live", 3), ("sim", 200)):
        runs = factorial(replicates, seed=replicates).assign(z=factorial(replicates, seed=1).y)
        runs.to_csv(machine.work / f"{side}.csv", index=False)
    plan = write_plan(
        machine.work,
        **DESIGNED,
        responses={y: {"distribution": "symmetric", "delta": 2, "methods": m} for y, m in METHODS.items()},
        data={"live": "live.csv", "sim": "sim.csv"},
        documents=["accreditation_letter"],
        schedule={"cron": "0 6 29 2 *", "settle": "0s"},
    )
    (machine.work / "small").mkdir()
    miss = {"distribution": "symmetric", "delta": 4, "planning": {"sd": 4, "sim_runs": 50}}
    small = write_plan(machine.work / "small", responses={"y": miss})
    with dask_cluster(machine) as cluster, machine.server() as (server, client):
        yield SimpleNamespace(
            machine=machine,
            cluster=cluster,
            client=client,
            server={"PREFECT_API_URL": server.url, "PREFECT_API_AUTH_STRING": server.secret},
            results=simcred.evaluate(simcred.load_plan(plan))._to_json(),
            sizing=size_plan(simcred.load_plan(small), studies=200)._to_json(),
        )


@pytest.fixture(scope="module")
def done(site):
    dask = ("--dask-scheduler", site.cluster.address)

    def on_workers(code):
        connect = f"import distributed, os\nwith distributed.Client({site.cluster.address!r}) as client:"
        return f"{connect} client.run(lambda: {code})"

    def run(name, *flags, before=""):
        return {name: [before, "run", "plan.yaml", "--out", name, *flags]}

    software = "__import__('simcred.tasks._parcel').tasks._parcel.software"
    older = f"(os.environ.pop('http_proxy'), {software}().update(numpy='1.0'))"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"127.0.0.1:{closed.getsockname()[1]}"
        commands = {
            **run("threads", "--runner", "threads", "--workers", "3"),
            **run("processes", "--runner", "processes", "--workers", "2"),
            **run("dask", *dask),
            # Behind a proxy a worker keeps away from a server on loopback, as one on another machine must.
            **run("apart", *dask, before=on_workers(f"os.environ.update(http_proxy='http://{nowhere}')")),
            **run("older", *dask, before=on_workers(older)),
            "power": [on_workers(f"{software}.cache_clear()"), *POWER, "200", "--runner", "threads"],
            **run("killed", "--runner", "processes", "--workers", "1", before=KILL_A_WORKER),
            **run(
                "absent",
                "--dask-scheduler",
                nowhere,
                before="import simcred.flows._dask as d; d.CONNECT_SECONDS = 1",
            ),
        }
        driver = site.machine.run("-c", DRIVER, json.dumps(commands), program=[sys.executable], **site.server)
    assert (driver.returncode, driver.stderr) == (0, "")
    return {name: SimpleNamespace(**each) for name, each in json.loads(driver.stdout).items()}


def said(errors):
    return [line for line in errors.splitlines() if not line.startswith("... ")]


def reported(cluster):
    """The task runs that the Dask workers themselves have logged."""
    logs = "".join(worker.output for worker in cluster.workers)
    return re.findall(r"Task run '(.+)' - Finished in state Completed", logs)


@pytest.mark.parametrize("name", ["threads", "processes", "dask", "apart"])
def test_every_runner_gives_the_same_bytes_and_the_same_graph(site, done, name):
    assert (done[name].status, said(done[name].err)) == (0, [])
    folder = site.machine.work / name
    assert (folder / "results.json").read_bytes() == site.results
    assert (folder / "conditions.csv").read_bytes() == (folder / "../threads/conditions.csv").read_bytes()

    def completed():
        tasks = of_flow_run(site.client, "task_runs", read_json(folder / "manifest.json")["flow_run_id"])
        found = {task["name"]: task for task in tasks if task["state_type"] == "COMPLETED"}
        return found if {*BRANCHES, "check data", "select methods", "judge"} <= set(found) else None

    tasks = wait_for(completed)

    def before(task):
        return {each["id"] for each in tasks[task]["task_inputs"]["work"]}

    assert all(tasks["select methods"]["id"] in before(branch) for branch in BRANCHES)
    assert {tasks[branch]["id"] for branch in BRANCHES} < before("judge")


def test_dask_workers_run_the_tasks_but_report_only_to_a_server_within_reach(site, done):
    assert sorted(reported(site.cluster)) == sorted(BRANCHES)


def test_simulated_studies_give_the_same_bytes_and_are_counted_off(site, done):
    power = done["power"]
    assert (power.status, power.out.strip()) == (0, site.sizing.strip())
    assert re.search(r"simulate .* \(3 of 14\)", power.err)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("older", "has numpy 1.0, not 2"),
        ("absent", "The Dask cluster at 127.0.0.1:.* cannot be reached"),
        ("killed", "A worker process ended"),
    ],
)
def test_workers_that_will_not_do_are_named_and_nothing_is_written(site, done, name, cause):
    (message,) = said(done[name].err)
    assert re.search(cause, message)
    assert done[name].status == 3
    assert not (site.machine.work / name).exists()


def test_serve_validates_on_the_cluster(site, done):
    earlier = reported(site.cluster)
    flags = ("--out", "served", "--dask-scheduler", site.cluster.address)
    with Background(site.machine, "serve", "plan.yaml", *flags, **site.server) as serve:
        assert serve.says("Validated|Failed|Crashed")[0] == "Validated", serve.output
    assert sorted(reported(site.cluster)) == sorted(earlier + BRANCHES)
    (results,) = site.machine.work.glob("served/*/results.json")
    assert read_json(results)["responses"] == json.loads(site.results)["responses"]


def test_a_dask_worker_that_is_killed_changes_nothing(site, done):
    # Through an embedded server, which is not the one that the workers have reported to so far.
    site.cluster.arm()
    power = site.machine.run(*POWER, 200, "--dask-scheduler", site.cluster.address)
    assert [worker.process.poll() for worker in site.cluster.workers] == [-signal.SIGKILL, None]
    assert (power.returncode, said(power.stderr), power.stdout.strip()) == (0, [], site.sizing.strip())
    flow_run = site.client.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()[0]
    assert flow_run["state_type"] == "COMPLETED"  # The two servers share a database.
    states = [task["state_type"] for task in of_flow_run(site.client, "task_runs", flow_run["id"])]
    # Of 14 batches and 3 other steps. The dead worker may have taken the news of its first with it.
    assert states.count("COMPLETED") >= 16


def under_way(site, runner):
    """A long study that has finished its first steps, and all that it has started."""
    process = site.machine.start(*POWER, 3000, "--runner", runner, "--workers", 1, **site.server)
    lines = iter(process.stderr.readline, "")
    assert any("simulate" in line and "(1 of" not in line for line in lines)
    family = psutil.Process(process.pid).children(recursive=True)
    assert any("spawn_main" in str(each.cmdline()) for each in family)
    return process, family


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_worker_processes_end_with_a_command_that_is_killed(site):
    process, family = under_way(site, "processes")
    process.kill()
    finish(process)
    assert wait_for(lambda: not any(map(alive, family)))


def test_a_local_cluster_is_private_and_ends_quietly_on_ctrl_c(site):
    process, family = under_way(site, "dask")
    sockets = [each for one in (psutil.Process(process.pid), *family) for each in one.net_connections()]
    addresses = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert {address.ip for address in addresses} == {"127.0.0.1"}
    # Each port demands TLS, or is a web server that has no pages.
    assert {_status_page(address.port) for address in addresses} == {None, 404}
    os.killpg(process.pid, signal.SIGINT)
    done = finish(process)
    assert (done.returncode, said(done.stderr)) == (130, ["Interrupted."])
    assert wait_for(lambda: not any(map(alive, family)))


def _status_page(port):
    with suppress(httpx.TransportError):
        return httpx.get(f"http://127.0.0.1:{port}/health", trust_env=False, timeout=60).status_code
    return None


def test_nothing_reaches_beyond_loopback_and_no_process_sends_usage_data(site, done):
    assert site.machine.records("blocked") == []
    opt_outs = site.machine.records("opt-outs")
    assert {worker.process.pid for worker in site.cluster.workers} < {each["pid"] for each in opt_outs}
    assert {tuple(each["detail"]) for each in opt_outs} == {("1", "false")}
