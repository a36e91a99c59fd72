"""The process in which `serve` runs a tick that has work to do. Its memory, and any crash, end with it.

Its orders come as a line of JSON on standard input, since a command line can be read by others.
"""

import json
import sys
from functools import partial
from pathlib import Path
from uuid import UUID

from simcred._collector import collect_rarely
from simcred.flows._lifeline import end_with_parent


def main() -> None:
    orders = json.loads(sys.stdin.buffer.readline())
    end_with_parent()
    collect_rarely()

    from prefect.flow_engine import load_flow_run, run_flow

    from simcred.flows._task import Sealed
    from simcred.flows._tick import as_flow, run_tick
    from simcred.flows._workers import Workers
    from simcred.tasks.history._series import Series
    from simcred.tasks.serving._webhook import Webhook

    series = Series(Path(orders["out"]), orders["series"])
    hook = Webhook(**orders["webhook"]) if orders["webhook"] else None
    workers = Workers(**orders["workers"]) if orders["workers"] else None
    body = Sealed(partial(run_tick, Path(orders["plan"]), series, hook, workers))
    # Whatever parameters a run was given on the server, `serve` works only on what its user named.
    flow_run = load_flow_run(UUID(orders["flow_run"])).model_copy(update={"parameters": {}})
    run_flow(as_flow(lambda: body.value()), flow_run, return_type="state")


if __name__ == "__main__":
    main()
