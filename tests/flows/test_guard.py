"""The control for the tests that find no use of the network: their recorder does fire, and does block."""

import select
import socket
import sys

import pytest
from processes import Machine


@pytest.mark.parametrize(
    ("code", "event"),
    [
        ("socket.socket().connect(('127.0.0.1', {port}))", "socket.connect"),
        ("socket.getaddrinfo('127.0.0.1', {port})", "socket.getaddrinfo"),
    ],
)
def test_a_forbidden_address_is_recorded_and_not_reached_even_from_a_grandchild(tmp_path, code, event):
    machine = Machine(tmp_path)
    relay = "import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-c', sys.argv[1]]))"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        attempt = "import socket; " + code.format(port=listener.getsockname()[1])
        done = machine.run("-c", relay, attempt, program=[sys.executable], GUARD_LOOPBACK="block")
        assert select.select([listener], [], [], 0)[0] == []
    assert "the test blocks" in done.stderr
    assert [record["detail"] for record in machine.records("blocked")] == [f"{event} 127.0.0.1"]


def test_every_host_but_loopback_is_forbidden_by_default(tmp_path):
    # Only the audit event is raised. No socket exists and nothing is looked up.
    machine = Machine(tmp_path)
    machine.run("-c", "import sys; sys.audit('socket.getaddrinfo', 'elsewhere')", program=[sys.executable])
    assert [record["detail"] for record in machine.records("blocked")] == ["socket.getaddrinfo elsewhere"]
