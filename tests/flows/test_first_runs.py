"""Two installed copies, from a wheel and from a git URL, make their first runs together on a fresh machine.

The machine is awkward. The working folder has its own `tasks` and `flows` packages, a proxy is set, and
the user's Prefect settings name a database and ask for results to be stored and usage data to be sent.
"""

import json
import os
import select
import shutil
import site
import socket
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from helpers import ROOT
from processes import Machine, finish, of_flow_run, read_json
from pypdf import PdfReader

import simcred

SOURCES = ("wheel", "git")
PARTS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-dir"]
USERS_SETTINGS = """
[server]
analytics_enabled = true
[server.database]
connection_url = "sqlite+aiosqlite:///{database}"
[results]
persist_by_default = true
local_storage_path = "{storage}"
"""


def call(*command, cwd=None):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def install(requirement, folder):
    """Install into a new environment that borrows this one's libraries, but not its simcred."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    Path(paths["purelib"], "libraries.pth").write_text("\n".join(site.getsitepackages()), encoding="utf-8")
    python, options = (
        shutil.which("python", path=paths["scripts"]),
        ["--no-deps", "--no-index", "--no-compile"],
    )
    call(python, "-m", "pip", "install", *options, "--no-build-isolation", "--ignore-installed", requirement)
    return shutil.which("simcred", path=paths["scripts"])


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    root = tmp_path_factory.mktemp("install")
    source = root / "source"
    for part in PARTS.values():
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore", ".gitattributes"):
        shutil.copy(ROOT / name, source)
    git = (
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for command in (["init"], ["add", "."], ["commit", "-m", "Source"]):
        call(*git, *command, cwd=source)
    call(sys.executable, "-P", "-m", "build", "--wheel", "--no-isolation", "--outdir", root, source)
    (wheel,) = root.glob("*.whl")
    programs = {
        "wheel": install(wheel, root / "wheel"),
        "git": install(f"git+{source.as_uri()}", root / "git"),
    }
    return SimpleNamespace(source=source, wheel=wheel, programs=programs)


@pytest.fixture(scope="module")
def first(installed, tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    for package in ("tasks", "flows", "schemas"):
        (machine.work / package).mkdir()
        (machine.work / package / "__init__.py").write_text(
            "raise SystemExit('not simcred')", encoding="utf-8"
        )
    database, storage = machine.home / "theirs.db", machine.home / "storage"
    settings = USERS_SETTINGS.format(database=database.as_posix(), storage=storage.as_posix())
    (machine.work / "prefect.toml").write_text(settings, encoding="utf-8")
    machine.environment["PYTHONPATH"] += os.pathsep + str(machine.work)
    made = machine.run("init", "demo", "--example", "missile", program=[installed.programs["wheel"]])
    assert made.returncode == 0, made.stderr
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        variables = dict.fromkeys(
            ("HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "ALL_PROXY", "ws_proxy"), address
        )
        variables["PREFECT_API_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database.as_posix()}"
        started = [
            machine.start("run", "demo/plan.yaml", program=[installed.programs[name]], **variables)
            for name in SOURCES
        ]
        runs = dict(zip(SOURCES, map(finish, started), strict=True))
        proxied = bool(select.select([proxy], [], [], 0)[0])
    for run in runs.values():
        assert run.returncode == 0, run.stderr
    folders = sorted((machine.work / "runs").iterdir())
    return SimpleNamespace(
        machine=machine, runs=runs, folders=folders, proxied=proxied, left=machine.survivors()
    )


@pytest.fixture(scope="module")
def afterwards(first):
    with first.machine.server() as (server, client):
        yield server, client


def test_the_wheel_holds_every_file_of_the_package_and_nothing_beside_it(installed):
    expected = {
        "/".join([*package.split("."), *path.relative_to(installed.source / part).parts])
        for package, part in PARTS.items()
        for path in (installed.source / part).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(installed.wheel) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.parametrize("source", SOURCES)
def test_each_copy_writes_its_own_report_and_shows_nothing_of_prefect(first, source):
    run = first.runs[source]
    (folder,) = [folder for folder in first.folders if folder.name in run.stdout]
    assert "countermeasures" in PdfReader(folder / "accreditation-report.pdf").pages[0].extract_text().lower()
    assert [line for line in run.stderr.splitlines() if not line.startswith("... ")] == []


def test_the_flow_direct_and_evaluate_give_the_same_results(first):
    machine = first.machine
    assert machine.run("run", "demo/plan.yaml", "--direct", "--out", "direct").returncode == 0
    for name in ("results.json", "conditions.csv"):
        assert (
            len({(folder / name).read_bytes() for folder in (*first.folders, machine.work / "direct")}) == 1
        )
    evaluated = simcred.evaluate(simcred.load_plan(machine.work / "demo" / "plan.yaml"))
    assert evaluated.to_dict() == read_json(machine.work / "direct" / "results.json")
    assert read_json(machine.work / "direct" / "manifest.json")["flow_run_id"] is None


def test_no_process_reaches_beyond_loopback_or_through_the_proxy(first):
    started = first.machine.records("started")
    servers = {record["pid"] for record in started if "simcred.flows._server_process" in record["detail"]}
    opt_outs = first.machine.records("opt-outs")
    assert len(servers) == 2
    assert servers < {record["pid"] for record in opt_outs}
    assert {tuple(record["detail"]) for record in opt_outs} == {("1", "false")}
    assert first.machine.records("blocked") == []
    assert not first.proxied


def test_no_process_is_left(first):
    assert first.left == []


def test_the_users_prefect_home_database_and_storage_are_untouched(first):
    assert {path.name for path in first.machine.home.iterdir()} & {
        ".prefect",
        "theirs.db",
        "storage",
    } == set()
    assert list((first.machine.home / ".simcred").rglob("storage")) == []


def test_every_task_and_the_verdicts_are_on_the_server_afterwards(first, afterwards):
    _, client = afterwards
    for folder in first.folders:
        flow_run_id = read_json(folder / "manifest.json")["flow_run_id"]
        ((name, response),) = read_json(folder / "results.json")["responses"].items()
        assert client.get(f"/flow_runs/{flow_run_id}").json()["state_type"] == "COMPLETED"
        tasks = {task["name"]: task for task in of_flow_run(client, "task_runs", flow_run_id)}
        assert {task["state_type"] for task in tasks.values()} == {"COMPLETED"}
        fixed = {"read live data", "read simulated data", "check data", "select methods", "judge"}
        assert fixed | {"draw figures", "render documents", "record run"} < set(tasks)
        for method in response["selection"]["methods"]:
            (task,) = [task for title, task in tasks.items() if name in title and method in title]
            assert task["id"] in {earlier["id"] for earlier in tasks["judge"]["task_inputs"]["work"]}
        (artifact,) = of_flow_run(client, "artifacts", flow_run_id)
        shown = [(row["altitude"], row["verdict"]) for row in json.loads(artifact["data"])]
        assert shown == [(c["factors"]["altitude"], c["verdict"]) for c in response["conditions"]]


def test_the_api_requires_a_secret_that_only_its_owner_can_read(first, afterwards):
    server, client = afterwards
    assert client.post("/flow_runs/filter").status_code == 200
    assert client.post("/flow_runs/filter", auth=("simcred", "wrong")).status_code == 401
    assert httpx.post(f"{server.url}/flow_runs/filter", trust_env=False).status_code == 401
    assert server.secret.split(":")[1] not in json.dumps(first.machine.records("started"))
    if os.name != "nt":
        assert (server.home / "secret").stat().st_mode & 0o777 == 0o600
        assert server.home.stat().st_mode & 0o777 == 0o700
