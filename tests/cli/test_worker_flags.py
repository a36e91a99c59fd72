"""The flags that choose workers. Each refusal comes before any server is started."""

import pytest
from helpers import ROOT

from simcred._cli import _workers

MISSILE = ROOT / "plans" / "missile" / "plan.yaml"


@pytest.mark.parametrize("command", ["run", "serve", "power"])
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--runner ray", "invalid choice"),
        ("--workers 2", "needs a runner"),
        ("--runner threads --workers 0", "not a whole number from 1"),
        ("--runner processes --dask-scheduler 127.0.0.1:1", "the runner is processes"),
        ("--dask-scheduler 127.0.0.1:1 --workers 2", "has its own workers"),
        ("--dask-scheduler 127.0.0.1", "tcp://HOST:PORT"),
        ("--dask-scheduler http://127.0.0.1:1", "tcp://HOST:PORT"),
        ("--dask-scheduler 127.0.0.1:65536", "tcp://HOST:PORT"),
    ],
)
def test_flags_that_cannot_be_followed_are_refused(simcred_command, command, flags, cause):
    done = simcred_command(command, MISSILE, *flags.split())
    assert done.status == 2
    assert cause in done.err


def test_direct_takes_no_runner(simcred_command):
    done = simcred_command("run", MISSILE, "--direct", "--runner", "threads")
    assert (done.status, done.err.split(":")[0]) == (2, "--direct")


def test_dask_without_the_extra_says_how_to_install_it(simcred_command, monkeypatch):
    monkeypatch.setattr(_workers, "find_spec", lambda name: None)
    done = simcred_command("power", MISSILE, "--runner", "dask")
    assert done.status == 2
    assert '".[dask]"' in done.err
