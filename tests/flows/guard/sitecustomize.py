"""Loaded into every Python process of a test: records and blocks any use of the network beyond loopback.

Each line of the file GUARD_LOG is a JSON record. With GUARD_LOOPBACK=block, loopback is forbidden too, which
lets a test show that the guard works without aiming at another machine.
"""

import json
import os
import sys

LOG = os.environ["GUARD_LOG"]
ALLOWED = () if os.environ.get("GUARD_LOOPBACK") == "block" else ("127.0.0.1", "::1", "localhost")
LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr", "socket.getnameinfo")
CONTACTS = ("socket.connect", "socket.sendto", "socket.sendmsg", "socket.bind")
WATCHED = frozenset({"import", *LOOK_UPS, *CONTACTS})


def note(kind, detail):
    with open(LOG, "a", encoding="utf-8") as log:  # noqa: PTH123
        log.write(json.dumps({"kind": kind, "pid": os.getpid(), "detail": detail}) + "\n")


def watch(event, arguments):
    if event not in WATCHED:
        return
    if event == "import" and arguments[0] == "prefect":
        note(
            "opt-outs",
            [os.environ.get(name) for name in ("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED")],
        )
    elif event in LOOK_UPS or (event in CONTACTS and isinstance(arguments[1], tuple)):
        target = arguments[0] if event in LOOK_UPS else arguments[1]
        host = target[0] if isinstance(target, tuple) else target
        host = host.decode() if isinstance(host, bytes) else host
        if host not in ALLOWED:
            note("blocked", f"{event} {host}")
            raise OSError(f"the test blocks {event} to {host}")


note("started", sys.orig_argv)
sys.addaudithook(watch)
