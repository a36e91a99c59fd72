"""`simcred approve`, and the status that reports state."""

import datetime
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from simcred._errors import PlanError
from simcred.tasks.reviewing._approvals import approval_status, approve

DAY = datetime.date(2030, 1, 2)


def test_a_plan_is_unapproved_then_approved_then_changed(edited, simcred_command, tmp_path):
    def status(*edit):
        return approval_status(edited(*edit, name="plan.yaml"))

    assert (status().state, status().raw) == ("unapproved", None)
    done = simcred_command("approve", "plan.yaml", "--name", "Änalyst 1", "--role", "Test agency")
    assert done.status == 0
    assert "not a cryptographic signature" in done.out
    (entry,) = json.loads((tmp_path / "plan.approvals.json").read_bytes())["approvals"]
    assert (entry["name"], entry["role"], entry["digest"]) == ("Änalyst 1", "Test agency", status().digest)
    assert abs((datetime.date.fromisoformat(entry["date"]) - datetime.date.today()).days) <= 1
    assert status("alpha: 0.2", "alpha: 0.2  # usual").state == "approved"
    changed = status("value: 5", "value: 6")
    assert (changed.state, [entry.current for entry in changed.approvals]) == ("changed", [False])
    assert changed.text == "The plan has changed since approval by Änalyst 1 (Test agency)."


def test_whoever_approved_only_an_earlier_version_is_named(edited):
    for name in "AB":
        approve(edited(name="plan.yaml"), name, "Sponsor", DAY)
    status, _ = approve(edited("value: 5", "value: 6", "plan.yaml"), "A", "Sponsor", DAY)
    assert status.state == "approved"
    assert status.text.endswith("by A (Sponsor); B (Sponsor) approved only another version.")


def test_approving_twice_records_once(edited):
    plan = edited()
    assert [approve(plan, "A", "Sponsor", DAY)[1] for _ in range(2)] == [True, False]
    assert len(approval_status(plan).approvals) == 1


def test_the_file_is_read_once_for_a_plan_object(edited):
    plan = edited(name="plan.yaml")
    assert approval_status(plan).state == "unapproved"
    approve(plan, "A", "Sponsor", DAY)
    assert approval_status(plan).state == "unapproved"
    assert approval_status(edited(name="plan.yaml")).state == "approved"


def test_approvals_at_the_same_moment_are_all_kept(edited, tmp_path):
    plan = edited(name="plan.yaml")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda k: approve(plan, f"Signer {k}", "Sponsor", DAY), range(8)))
    assert len(approval_status(plan).approvals) == 8
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.approvals.json", "plan.yaml"]


def test_what_a_later_release_adds_is_kept(edited):
    plan = edited()
    path = approve(plan, "A", "Sponsor", DAY)[0].path
    path.write_bytes(path.read_bytes().replace(b'"name"', b'"remark": "kept", "name"'))
    approve(plan, "B", "Sponsor", DAY)
    assert json.loads(path.read_bytes())["approvals"][0]["remark"] == "kept"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"format": 1,\n<<<<<<< HEAD', "line 2"),
        (b'{"format": 2, "signed": []}', "Upgrade"),
        (b'{"format": 1, "approvals": [{"name": "A"}]}', "approvals.0.role"),
    ],
)
def test_a_damaged_record_is_refused_and_left_as_it_is(edited, tmp_path, content, words):
    plan, path = edited(name="plan.yaml"), tmp_path / "plan.approvals.json"
    path.write_bytes(content)
    for action in (approval_status, lambda plan: approve(plan, "A", "Sponsor", DAY)):
        with pytest.raises(PlanError, match=words):
            action(plan)
    assert path.read_bytes() == content


@pytest.mark.parametrize("name", [" ", "A\x1b[2J", "A" * 201])
def test_a_name_must_be_a_line_of_text(edited, simcred_command, tmp_path, name):
    edited(name="plan.yaml")
    done = simcred_command("approve", "plan.yaml", "--name", name, "--role", "Sponsor")
    assert (done.status, "--name" in done.err) == (2, True)
    assert not (tmp_path / "plan.approvals.json").exists()
