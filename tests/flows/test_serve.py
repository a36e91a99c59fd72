"""`simcred serve` from end to end, on its own real Prefect server. All data are notional.

One story is played once, and what was seen at each stage is then examined.
"""

import os
import re
import signal
import socket
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest
from drops import CORRUPT, Study, receiver, runs
from processes import TIMEOUT, Background, Machine, api_client, contents, of_flow_run, read_json
from pypdf import PdfReader

import simcred
from simcred.tasks.history._verify import verify

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
SLOW = {"every": "2s", "settle": "1h"}


class Serving:
    """A running `serve`, reached just as its first lines tell the user to."""

    def __init__(self, command, out):
        self.command, self.out = command, out
        self.address = command.says(r"Prefect UI: (\S+)\n")[1]
        self.secret = Path(command.says(r"whole text of (.+)\n")[1]).read_text(encoding="ascii")
        self.client = api_client(f"{self.address}/api", self.secret)

    def flow_runs(self, *names):
        wanted = {"flow_runs": {"state": {"name": {"any_": names}}}, "sort": "EXPECTED_START_TIME_ASC"}
        return self.client.post("/flow_runs/filter", json=wanted).raise_for_status().json()

    def after(self, name, count):
        """Wait for so many flow runs in that state, and then for two ticks that find nothing to do."""
        self.command.wait_for(lambda: len(self.flow_runs(name)) >= count)
        idle = len(self.flow_runs("Unchanged"))
        self.command.wait_for(lambda: len(self.flow_runs("Unchanged")) >= idle + 2)
        return SimpleNamespace(
            runs={folder.name: contents(folder) for folder in sorted(self.out.glob("*-0*"))},
            validated=self.flow_runs("Validated"),
            failed=self.flow_runs("Failed"),
            page=(self.out / "index.html").read_text(encoding="utf-8"),
        )

    def events(self):
        wanted = {"filter": {"event": {"prefix": ["simcred."]}, "order": "ASC"}}
        return self.client.post("/events/filter", json=wanted).raise_for_status().json()["events"]

    def tick_process(self):
        family = psutil.Process(self.command.process.pid).children
        return self.command.wait_for(lambda: [p for p in family() if "_tick_process" in str(p.cmdline())])[0]


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    study, out = Study(machine.work / "sled", looks=3), machine.work / "out"
    broken = Study(
        machine.work / "broken", alpha="many", schedule={"cron": "0 6 1 1 *", "timezone": "Asia/Tokyo"}
    )
    schedule = study.keys["schedule"]
    seen = SimpleNamespace(machine=machine, out=out, outputs=[], stops={})

    @contextmanager
    def serving(*arguments, stop):
        plans = ("sled/plan.yaml", "broken/plan.yaml")
        with Background(
            machine, "serve", *plans, "--out", "out", "--notify", hook.url, *arguments
        ) as command:
            serve = Serving(command, out)
            with serve.client:
                yield serve
            # To the whole group, as a terminal sends Ctrl-C.
            os.killpg(command.process.pid, stop)
            status = command.process.wait(TIMEOUT)
            seen.stops[stop] = status, machine.survivors(patience=TIMEOUT if stop == signal.SIGKILL else 0)
            seen.outputs.append(command.output)

    with receiver() as hook:
        with serving(stop=signal.SIGKILL) as serve:
            serve.command.says("Waiting")
            with httpx.Client(base_url=serve.address, trust_env=False, timeout=TIMEOUT) as stranger:
                seen.ui = stranger.get("/", headers={"Accept": "text/html"}, follow_redirects=True)
                seen.strangers = [
                    stranger.post(f"/api/{path}") for path in ("flow_runs/filter", "flow_runs/")
                ]
            seen.settings, seen.secret = serve.client.get("/admin/settings").json(), serve.secret
            study.first_data(sim_runs=2000)
            seen.first = serve.after("Validated", 1)
            study.failing_data()
            seen.second = serve.after("Validated", 2)
            study.drop("live/3.csv", CORRUPT)
            seen.corrupt = serve.after("Failed", 1)
            with pytest.raises(simcred.DataError) as refusal:
                simcred.evaluate(simcred.load_plan(study.plan))
            seen.refusal = str(refusal.value)
            broken.edit(alpha=0.05)
            serve.command.says(r"broken.plan.yaml: Waiting")
            seen.deployments = serve.client.post("/deployments/filter").json()
            study.drop("live/3.csv", runs(A=10, start=1))
            seen.repaired = serve.after("Validated", 3)
            seen.tasks = [
                of_flow_run(serve.client, "task_runs", flow_run["id"])
                for flow_run in (seen.repaired.validated[1], *seen.repaired.failed)
            ]
            # The process of a long run dies, as for lack of memory, and then `serve` does in the second try.
            study.edit(schedule=SLOW)
            serve.tick_process().kill()
            serve.command.says("Crashed")
            serve.tick_process()
            serve.command.wait_for(lambda: len(serve.events()) >= 3 and len(hook.bodies) >= 3)
        study.edit(schedule=schedule)
        with socket.create_server(("127.0.0.1", 0)) as free:
            seen.port = free.getsockname()[1]
        with serving("--port", seen.port, stop=signal.SIGINT) as serve:
            seen.address = serve.address
            seen.restarted = serve.after("Validated", 3)
            seen.events = serve.events()
            seen.crashed = [run["state"]["message"] for run in serve.flow_runs("Crashed")]
            seen.last_deployments = serve.client.post("/deployments/filter").json()
            study.edit(schedule=SLOW)
            serve.tick_process()
    seen.calls = hook.bodies
    return seen


def verdicts(story, run):
    conditions = read_json(story.out / run / "results.json")["responses"]["y"]["conditions"]
    return [condition["verdict"] for condition in conditions]


def test_first_data_give_one_run_and_nothing_new_gives_none(story):
    assert list(story.first.runs) == ["sled-0001"]
    assert verdicts(story, "sled-0001") == ["pass", "pass"]
    (flow_run,) = story.first.validated
    assert read_json(story.out / "sled-0001" / "manifest.json")["flow_run_id"] == flow_run["id"]


def test_a_new_live_file_gives_a_second_run_with_a_changed_verdict(story):
    assert list(story.second.runs) == ["sled-0001", "sled-0002"]
    assert verdicts(story, "sled-0002") == ["pass", "fail"]
    assert {"wait for complete files", "check data", "judge", "record run"} < {
        t["name"] for t in story.tasks[0]
    }
    assert Path.samefile(*(story.out / run / "inputs" / "sim" / "1.csv" for run in story.second.runs))


def test_a_corrupt_file_gives_one_failure_and_leaves_the_last_report(story):
    (failure,) = story.corrupt.failed
    assert "Orbit" in story.refusal
    assert failure["state"]["message"] == story.refusal
    assert "".join(story.outputs).count(f"\n{story.refusal}\n") == 1
    assert {task["run_count"] for task in story.tasks[1]} == {1}
    assert story.corrupt.runs == story.second.runs
    assert '"sled-0002/accreditation-report.pdf">Latest report' in story.corrupt.page


def test_its_repair_gives_a_third_run(story):
    assert list(story.repaired.runs) == ["sled-0001", "sled-0002", "sled-0003"]
    assert '"sled-0003/accreditation-report.pdf">Latest report' in story.repaired.page
    assert "refused" not in story.repaired.page


def test_a_restart_repeats_nothing(story):
    assert story.restarted.runs == story.repaired.runs
    assert (len(story.restarted.validated), len(story.restarted.failed)) == (3, 1)
    assert {each["id"] for each in story.last_deployments} == {each["id"] for each in story.deployments}


def test_runs_that_were_cut_short_are_marked_as_crashed(story):
    assert sum("ended early" in message for message in story.crashed) == 1
    assert sum("was stopped" in message for message in story.crashed) == 1


def test_each_piece_of_news_is_one_event_and_one_call(story):
    expected = ["simcred.recommendation.changed", "simcred.drop.refused", "simcred.drop.failed"]
    assert [event["event"] for event in story.events] == expected
    assert story.calls == [event["payload"] for event in story.events]


def test_the_report_states_its_look_and_shows_the_runs_so_far(story):
    def text(run):
        pages = PdfReader(story.out / run / "accreditation-report.pdf").pages
        return " ".join(" ".join(page.extract_text() for page in pages).lower().split())

    third = text("sled-0003")
    assert "look 3 of 3" in third
    assert "from run to run" in third
    assert b"from run to run" not in story.first.runs["sled-0001"]["accreditation-report.html"]


def test_every_run_verifies(story):
    for run in story.restarted.runs:
        found = verify(story.out / run)
        assert found.faults == []
        assert "identical, byte for byte" in found.findings[-1]


def test_a_broken_plan_stops_no_other_and_is_deployed_once_repaired(story):
    assert story.outputs[0].count("`alpha` is 'many'") == 1
    schedules = {each["description"]: each["schedules"][0]["schedule"] for each in story.deployments}
    assert schedules["Notional sled"]["interval"] == 2
    assert [schedules["Notional broken"][key] for key in ("cron", "timezone")] == ["0 6 1 1 *", "Asia/Tokyo"]


def test_however_it_is_stopped_no_process_is_left(story):
    assert story.stops == {signal.SIGINT: (0, []), signal.SIGKILL: (-9, [])}
    assert "Traceback" not in "".join(story.outputs)


def test_the_ui_is_served_but_nothing_can_be_read_or_started_without_the_secret(story):
    assert "<title>Prefect Server</title>" in story.ui.text
    assert [answer.status_code for answer in story.strangers] == [401, 401]


def test_nothing_reaches_beyond_loopback(story):
    assert story.machine.records("blocked") == []
    server = story.settings["server"]
    assert (server["analytics_enabled"], server["ui"]["show_promotional_content"]) == (False, False)
    assert story.ui.headers["Content-Security-Policy"].startswith("default-src 'self'")


def test_neither_secret_is_printed_or_passed_on_a_command_line(story):
    (server_log,) = story.machine.home.glob(".simcred/*/server.log")
    children = [record for record in story.machine.records("started") if "serve" not in record["detail"]]
    shown = f"{story.outputs} {children} {server_log.read_text('utf-8')} {story.deployments}"
    assert not re.search(f"{story.secret.split(':')[1]}|hush", shown)


def test_the_port_is_the_one_asked_for(story):
    assert story.address == f"http://127.0.0.1:{story.port}"
