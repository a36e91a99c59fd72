"""A notional study whose data arrive in drops, and a webhook receiver on loopback.

The simulation gives about 10 at both sites, and delta is 2. Live runs that scatter by 0.2 around 10 pass
beyond doubt, and those around 30 fail beyond doubt, so the expected verdicts need no calculation.
"""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from helpers import write_plan

CORRUPT = "site,y\nA,10.1\nOrbit,9.9\n"


def runs(count=6, *, start=0, **centres):
    """CSV text. `start` makes files differ that would otherwise be the same."""
    rows = (
        f"{site},{centre + (step * 7 % 5 - 2) / 10 + (start + step) / 10_000:.4f}\n"
        for site, centre in centres.items()
        for step in range(count)
    )
    return "site,y\n" + "".join(rows)


class Study:
    def __init__(self, folder, **keys):
        self.folder = folder
        for side in ("live", "sim"):
            (folder / side).mkdir(parents=True)
        self.keys = {
            "title": f"Notional {folder.name}",
            "model": {"name": "M", "version": "1.0"},
            "factors": {"site": {"levels": ["A", "B"]}},
            "responses": {"y": {"distribution": "symmetric", "delta": 2, "unit": "m"}},
            "resamples": 99,
            "data": {"live": "live/*", "sim": "sim/*.csv"},
            "schedule": {"every": "2s", "settle": "0s"},
        }
        self.plan = self.edit(**keys)

    def edit(self, **keys):
        self.keys |= keys
        return write_plan(self.folder, **self.keys)

    def drop(self, name, text):
        """Whole at once, as by a rename."""
        draft = self.folder / "draft"
        draft.write_text(text, encoding="utf-8", newline="")
        return draft.replace(self.folder / name)

    def first_data(self, sim_runs=20):
        self.drop("sim/1.csv", runs(sim_runs, A=10, B=10))
        self.drop("live/1.csv", runs(A=10, B=10))
        return self

    def failing_data(self):
        self.drop("live/2.csv", runs(40, B=30))


@contextmanager
def receiver():
    """Has `url`, the `bodies` that it accepted, and the `status` that it answers with."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), server.status
            server.paths.append(self.path)
            if status == 200:
                server.bodies.append(body)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.bodies, server.paths, server.status = [], [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/hook/hush"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
