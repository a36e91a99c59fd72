"""`init`, `check`, and what all commands share."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest
from helpers import ROOT
from processes import read_json

from simcred._cli._init import examples
from simcred._cli._main import COMMANDS


def test_version_is_the_projects(simcred_command):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert simcred_command("--version").out == f"simcred {version}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_imports_no_large_library(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "simcred", *command.split(), "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported & {"numpy", "pandas", "prefect", "pydantic", "rich"} == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_documented(simcred_command, command):
    flags = set(re.findall(r"--[a-z-]+", simcred_command(command, "--help").out)) - {"--help"}
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert "--debug" in flags
    assert {flag for flag in flags if f"`{flag}" not in manual} == set()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "usage"),
        ("walk", "walk"),
        ("run", "PLAN"),
        ("run plan.yaml --require good", "usable_with_limitations"),
        ("run plan.yaml --dir", "--dir"),
        ("check absent.yaml", "absent.yaml"),
        ("init demo --example misile", "missile"),
    ],
)
def test_wrong_arguments_give_status_2(simcred_command, arguments, cause):
    done = simcred_command(*arguments.split())
    assert done.status == 2
    assert cause in done.err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("example", examples())
def test_each_example_is_copied_with_its_schema_and_passes_check(simcred_command, example):
    assert simcred_command("init", "demo", "--example", example).status == 0
    assert Path("demo/plan.yaml").read_bytes() == (ROOT / "plans" / example / "plan.yaml").read_bytes()
    jsonschema.Draft202012Validator.check_schema(read_json(Path("demo/plan.schema.json")))
    before = sorted(Path().rglob("*"))
    done = simcred_command("check", "demo/plan.yaml")
    assert done.status == 0, done.err
    assert "The data fit the plan" in done.out
    assert sorted(Path().rglob("*")) == before


def test_init_overwrites_nothing(simcred_command):
    Path("live.csv").write_text("mine", encoding="utf-8")
    done = simcred_command("init", ".")
    assert done.status == 2
    assert "live.csv" in done.err
    assert {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()} == {"live.csv": "mine"}


@pytest.fixture
def missile(simcred_command):
    simcred_command("init", ".")
    return lambda: simcred_command("check", "plan.yaml")


def test_check_names_the_methods_and_the_reason(missile):
    # The handbook's Table 2: symmetric response, designed experiment.
    out = missile().out
    assert "(regression)" in out
    assert "(emulation)" in out
    assert "handbook's table of methods" in out


@pytest.mark.parametrize("absent", [["live.csv"], ["sim.csv"], ["live.csv", "sim.csv"]])
def test_check_accepts_a_plan_whose_data_are_not_there_yet(missile, absent):
    for name in absent:
        Path(name).unlink()
    done = missile()
    assert done.status == 0
    assert all(name in done.out for name in absent)
    assert "(regression)" in done.out
    assert "The data fit the plan" not in done.out


@pytest.mark.parametrize(("absent", "bad"), [("live.csv", "sim.csv"), ("sim.csv", "live.csv")])
def test_check_finds_faults_in_the_data_that_are_there(missile, absent, bad):
    Path(absent).unlink()
    Path(bad).write_text(Path(bad).read_text(encoding="utf-8").replace("Medium", "Orbit"), encoding="utf-8")
    done = missile()
    assert done.status == 2
    assert "Orbit" in done.err
