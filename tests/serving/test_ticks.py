"""What a tick decides, with real files and real statistics but no Prefect. All data are notional."""

import errno
import os
import shutil
import sys
from datetime import date
from pathlib import Path

import pytest
from drops import CORRUPT, Study, receiver, runs
from processes import read_json

import simcred
from simcred.tasks.reviewing._approvals import approve
from simcred.tasks.serving._webhook import webhook


def names(served, ticks):
    return [served.tick().name for _ in range(ticks)]


def inputs(folder):
    return [(file["name"], file["rows"]) for file in read_json(folder / "manifest.json")["inputs"]]


def during_waits(monkeypatch, *actions):
    """Do one of these in place of each wait for the files to settle."""
    pending = list(actions)
    monkeypatch.setattr("simcred.tasks.serving._settle.sleep", lambda _: pending and pending.pop(0)())


def test_data_that_are_not_there_yet_are_waited_for(study, serve):
    served = serve(study)
    assert "sim/*.csv" in served.tick().message
    study.drop("sim/1.csv", runs(A=10, B=10))
    assert names(served, 2) == ["Waiting", "Waiting"]
    study.first_data()
    assert names(served, 2) == ["Validated", "Unchanged"]
    assert served.events == []


def test_only_content_counts_as_a_change(served):
    live = served.study.folder / "live" / "1.csv"
    os.utime(live, (0, 0))
    live = live.rename(live.with_name("renamed.csv"))
    for name in (
        "~$x.xlsx",
        "2.csv.part",
        "2.TMP",
        ".~lock.1.csv#",
        "2.csv.crdownload",
        "Thumbs.db",
        "1.csv~",
    ):
        served.study.drop(f"live/{name}", CORRUPT)
    assert served.tick().name == "Unchanged"
    # The same size and the same time, as `cp -p` of a corrected file can give.
    live.write_bytes(live.read_bytes().replace(b"A,9.8", b"A,9.7"))
    os.utime(live, (0, 0))
    assert served.tick().name == "Validated"
    assert inputs(served.folders[-1]) == [("live/renamed.csv", 12), ("sim/1.csv", 40)]


def test_the_order_of_files_counts_where_rows_are_matched(study, serve):
    study.edit(data={"live": "live/*", "sim": "sim/*", "match_by": "row"})
    for name, start in (("live/1", 0), ("live/2", 1), ("sim/1", 2), ("sim/2", 5)):
        study.drop(name, runs(A=10, B=10, start=start))
    served = serve(study)
    served.tick()
    (study.folder / "sim" / "1").rename(study.folder / "sim" / "3")
    assert names(served, 2) == ["Validated", "Unchanged"]


def test_a_file_dropped_twice_is_noticed_and_counted_once(served):
    shutil.copy(served.study.folder / "live" / "1.csv", served.study.folder / "live" / "0 again.csv")
    outcome = served.tick()
    noticed = "live/0 again.csv has the same content as live/1.csv"
    assert outcome.name == "Unchanged"
    assert noticed in outcome.message
    assert noticed in served.page
    served.study.drop("live/2.csv", runs(3, A=10, start=1))
    served.tick()
    assert read_json(served.folders[-1] / "results.json")["responses"]["y"]["n_live"] == 15
    assert read_json(served.folders[-1] / "manifest.json")["served"]["copies"] == [
        {"side": "live", "name": "live/0 again.csv", "same_as": "live/1.csv"}
    ]


def test_two_equal_files_of_a_few_hits_are_neither_dropped_nor_counted(study, serve):
    study.edit(responses={"y": {"distribution": "binary", "delta": 0.2}})
    study.drop("sim/1.csv", "site,y\n" + "A,1\nA,0\nB,1\nB,0\n" * 10)
    for shot in ("1", "2"):
        study.drop(f"live/{shot}.csv", "site,y\nA,1\n")
    served = serve(study)
    assert "may be chance" in served.tick().message
    study.drop("live/2.csv", "site,y,shot\nA,1,2\n")
    assert served.tick().name == "Validated"


def test_a_growing_file_is_read_only_when_it_is_whole(served, monkeypatch):
    lines = runs(4, A=10, start=1).splitlines(keepends=True)
    parts = ["".join(lines[:count]) for count in (2, 3, 4, 5)]
    served.study.drop("live/2.csv", parts[0])
    during_waits(
        monkeypatch, *(lambda part=part: served.study.drop("live/2.csv", part) for part in parts[1:])
    )
    assert served.tick().name == "Validated"
    assert [inputs(folder)[1] for folder in served.folders[1:]] == [("live/2.csv", 4)]


def test_a_file_that_never_rests_is_left_for_a_later_tick(served, monkeypatch):
    served.study.drop("live/2.csv", "site,y\n")
    during_waits(
        monkeypatch, *(lambda n=n: served.study.drop("live/2.csv", runs(n, A=10)) for n in range(1, 7))
    )
    outcome = served.tick()
    assert (outcome.name, outcome.again) == ("Waiting", True)
    assert "live/2.csv" in outcome.message
    assert names(served, 1) == ["Validated"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which files are open")
def test_a_writer_that_pauses_with_its_file_open_is_waited_for(served):
    with (served.study.folder / "live" / "2.csv").open("w", encoding="utf-8") as file:
        print(runs(2, A=10), end="", file=file, flush=True)
        assert served.tick().name == "Waiting"
    with (served.study.folder / "live" / "2.csv").open("rb"):
        assert served.tick().name == "Validated"


def test_a_change_during_a_run_is_no_part_of_it_and_gets_its_own(served, monkeypatch):
    served.study.drop("live/2.csv", runs(2, A=10))
    with monkeypatch.context() as patch:
        change = lambda _: served.study.drop("live/2.csv", runs(3, A=10))  # noqa: E731
        patch.setattr("simcred.tasks.serving._tick.clear_abandoned", change)
        served.tick()
    served.tick()
    assert [inputs(folder)[1][1] for folder in served.folders[1:]] == [2, 3]


@pytest.mark.parametrize("spoil", ["data", "plan", "approvals", "workbook"])
def test_a_bad_drop_fails_once_in_the_command_lines_words(served, simcred_command, spoil):
    study = served.study
    original = study.plan.read_text(encoding="utf-8")
    name, text = {
        "data": ("live/2.csv", CORRUPT),
        "plan": ("plan.yaml", original.replace('"alpha"', '"alpah"')),
        "approvals": ("plan.approvals.json", "{"),
        "workbook": ("live/2.xlsx", "PK\3\4 and no more"),
    }[spoil]
    bad = study.drop(name, text)
    with pytest.MonkeyPatch.context() as patch:
        during_waits(patch)
        outcome = served.tick()
    assert outcome.name == "Failed"
    said = simcred_command("run", study.plan, "--direct").err.splitlines()
    assert outcome.message.splitlines() == [line for line in said if not line.startswith("... ")]
    assert names(served, 2) == ["Unchanged"] * 2
    assert [notice.event for notice in served.events] == ["simcred.drop.refused"]
    assert "was refused" in served.page
    bad.unlink()
    study.drop("plan.yaml", original)
    assert served.tick().name == "Unchanged"
    assert "was refused" not in served.page
    assert len(served.folders) == 1


def test_a_missing_logo_is_refused_until_it_arrives_and_verify_does_without(served, simcred_command):
    served.study.edit(logo="logo.svg")
    assert "logo.svg" in served.tick().message
    assert served.tick().name == "Unchanged"
    logo = served.study.drop("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>')
    assert served.tick().name == "Validated"
    logo.unlink()
    assert served.tick().name == "Unchanged"
    assert simcred_command("verify", served.folders[-1]).status == 0


def test_a_share_that_stays_away_is_reported_once_and_no_refusal_is_repeated(served):
    study = served.study
    study.drop("live/2.csv", CORRUPT)
    served.tick()
    for away in (study.folder / "live", study.folder):
        hidden = away.rename(away.with_name("away"))
        assert names(served, 3) == ["Failed", "Waiting", "Waiting"]
        hidden.rename(away)
        assert served.tick().name == "Unchanged"
    assert [notice.event.split(".")[-1] for notice in served.events] == ["refused", *["unavailable"] * 2]


def test_a_file_that_cannot_be_read_for_a_while_is_not_refused(served, monkeypatch):
    served.study.failing_data()
    real = Path.open

    def failing(path, *arguments, **options):
        if path.name == "2.csv":
            raise OSError(errno.EIO, "Input/output error")
        return real(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", failing)
        assert "Input/output error" in served.tick().message
    assert served.tick().name == "Validated"


def test_a_full_disk_uses_up_no_tries(served, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    served.study.failing_data()
    with monkeypatch.context() as patch:
        patch.setattr("simcred.tasks._run.draw", full)
        assert names(served, 4) == ["Failed", "Waiting", "Waiting", "Waiting"]
    assert served.tick().name == "Validated"


def test_no_second_history_begins_where_the_output_folder_is_away(served):
    hidden = served.out.rename(served.out.with_name("away"))
    assert served.tick().name == "Waiting"
    assert not served.out.exists()
    hidden.rename(served.out)
    assert served.tick().name == "Unchanged"


def test_an_unexplained_failure_is_reported_once_and_tried_three_times(served, monkeypatch):
    tries = []
    served.study.failing_data()
    with monkeypatch.context() as patch:
        patch.setattr("simcred.tasks._run.draw", lambda *_, **__: tries.append(1) or 1 / 0)
        assert names(served, 5) == ["Failed", "Waiting", "Waiting", "Unchanged", "Unchanged"]
    assert (len(tries), [notice.event for notice in served.events]) == (3, ["simcred.drop.failed"])
    monkeypatch.setattr(simcred, "__version__", "99", raising=False)
    assert served.tick().name == "Validated"


def test_a_second_tick_keeps_off_a_drop_that_one_is_working_on(served, serve, monkeypatch):
    other, meanwhile = serve(served.study), []
    served.study.failing_data()
    during_waits(monkeypatch, lambda: meanwhile.append(other.tick().message))
    assert served.tick().name == "Validated"
    assert meanwhile == ["Another tick is at work on this plan."]
    assert other.tick().name == "Unchanged"


def test_a_wide_glob_does_not_take_the_runs_for_data(study, serve):
    study.edit(data={"live": "**/live/*.csv", "sim": "**/sim/*.csv"})
    assert names(serve(study.first_data(), out=study.folder / "runs"), 2) == ["Validated", "Unchanged"]


def test_a_look_is_a_run_on_data_not_judged_before(study, serve):
    study.edit(looks=2, data={"sim": "sim/*.csv"})
    served = serve(study.first_data())
    steps = [
        lambda: None,
        lambda: study.edit(data={"live": "live/*", "sim": "sim/*.csv"}),
        lambda: approve(simcred.load_plan(study.plan), "Notional", "Chair", date(2026, 1, 1)),
        study.failing_data,
        (study.folder / "live" / "2.csv").unlink,
        lambda: study.drop("sim/2.csv", runs(A=10, start=3)),
    ]
    for step in steps:
        step()
        assert served.tick().name == "Validated"
    results = [read_json(folder / "results.json") for folder in served.folders]
    assert [each["look"] and each["look"]["number"] for each in results] == [None, 1, 1, 2, 2, 3]
    warned = [any(caveat["kind"] == "repeated_look" for caveat in each["caveats"]) for each in results]
    assert warned == [False] * 5 + [True]
    for folder in served.folders[:-1]:
        shutil.rmtree(folder)
    study.drop("sim/3.csv", runs(A=10, start=4))
    served.tick()
    assert read_json(served.folders[-1] / "results.json")["look"] == {"number": 4, "planned": 2}


def test_runs_made_by_hand_in_the_folder_count_as_looks(study, serve, simcred_command, tmp_path):
    simcred_command("run", study.first_data().plan, "--direct")
    study.failing_data()
    served = serve(study, out=tmp_path / "runs")
    served.tick()
    assert read_json(served.folders[0] / "results.json")["look"]["number"] == 2


def test_a_lost_state_or_a_moved_project_repeats_no_run(served, tmp_path):
    (served.out / ".serve" / "sled.json").write_text("{", encoding="utf-8")
    served.restart()
    assert served.tick().name == "Unchanged"
    served.out = served.out.rename(tmp_path / "sled" / "runs")
    served.restart()
    assert served.tick().name == "Unchanged"
    moved = served.study.folder.rename(tmp_path / "renamed")
    served.study.plan, served.out = moved / "plan.yaml", moved / "runs"
    served.restart()
    assert served.tick().name == "Unchanged"


def test_plans_of_one_name_keep_their_own_runs(served, serve, tmp_path):
    other = serve(Study(tmp_path / "elsewhere" / "sled").first_data())
    assert other.tick().name == "Validated"
    other.restart()
    assert (served.tick().name, other.tick().name) == ("Unchanged", "Unchanged")
    assert set(served.folders).isdisjoint(other.folders)


def test_a_webhook_that_is_down_gets_its_call_later_and_once(served):
    with receiver() as server:
        served.restart(webhook(server.url))
        server.status = 307
        served.study.failing_data()
        outcome = served.tick()
        assert (outcome.name, outcome.again) == ("Validated", True)
        assert "status 307" in outcome.message
        server.status = 200
        served.restart(webhook(server.url))
        assert names(served, 2) == ["Unchanged"] * 2
    (body,), (event,) = server.bodies, served.events
    assert body == event.model_dump(mode="json")
    assert (body["previous_recommendation"], body["recommendation"]) == ("usable", "usable_with_limitations")
    assert (body["event"], body["run"]) == ("simcred.recommendation.changed", "sled-0002")
    assert "/elsewhere" not in server.paths
    assert not any(b"hush" in path.read_bytes() for path in served.out.rglob("*") if path.is_file())


def test_the_same_recommendation_again_is_no_news(served):
    served.study.drop("live/2.csv", runs(A=10, start=1))
    assert served.tick().name == "Validated"
    assert served.events == []
