"""What `serve` refuses before it starts any server."""

import pytest

import simcred


@pytest.fixture(autouse=True)
def no_server_of_the_users(monkeypatch, tmp_path):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("PREFECT_PROFILES_PATH", raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (None, "no `schedule`"),
        ({"every": "30"}, "a number and a unit"),
        ({"every": "1M"}, "a number and a unit"),
        ({"every": "0s"}, "from 1s"),
        ({"every": "1m", "settle": "2d"}, "at most 1h"),
        ({"cron": "0 6 * *"}, "five fields"),
        ({"cron": "0 25 * * *"}, "bad hour"),
        ({"cron": "0 0 30 2 *"}, "day-of-month"),
        ({"cron": "0 6 * * *", "timezone": "Europe/Londn"}, "Did you mean 'Europe/London'?"),
        ({"cron": "0 6 * * *", "timezone": "../x"}, "Name a time zone"),
        ({"cron": "0 6 * * *", "every": "1h"}, "not both"),
    ],
)
def test_a_bad_schedule_is_named(study, simcred_command, tmp_path, schedule, cause):
    done = simcred_command("serve", study.edit(schedule=schedule))
    assert done.status == 2
    assert cause in done.err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("keys", [{"notify": "x"}, {"schedule": {"every": "1m", "notify": "x"}}])
def test_a_plan_cannot_name_an_address(study, keys):
    with pytest.raises(simcred.PlanError, match="notify` is not a key"):
        simcred.load_plan(study.edit(**keys))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--notify hooks/hush", "no web address"),
        ("--notify http://", "no web address"),
        ("--notify http://127.0.0.1:hush/", "no web address"),
        ("--port 70000", "no port"),
        ("--work-pool lab", "PREFECT_API_URL"),
        ("--out sled/plan.yaml", "cannot be"),
        ("--out sled", "index page would replace it"),
    ],
)
def test_a_bad_argument_is_named(study, simcred_command, arguments, cause):
    study.drop("index.html", "mine")
    done = simcred_command("serve", study.plan, *arguments.split())
    assert done.status == 2
    assert cause in done.err
    assert "hush" not in done.err
