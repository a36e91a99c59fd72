"""The process in which `serve` runs a tick that has work to do. Its memory, and any crash, end with it.

Its orders come as a line of JSON on standard input, since a command line can be read by others.
"""

import json
import sys
from pathlib import Path
from uuid import UUID

from simcred.flows._lifeline import end_with_parent


def main() -> None:
    orders = json.loads(sys.stdin.buffer.readline())
    end_with_parent()

    from prefect.flow_engine import load_flow_run, run_flow

    from simcred.flows._tick import as_flow, run_tick
    from simcred.tasks.history._series import Series
    from simcred.tasks.serving._webhook import Webhook

    series = Series(Path(orders["out"]), orders["series"])
    hook = Webhook(**orders["webhook"]) if orders["webhook"] else None
    # Whatever parameters a run was given on the server, `serve` works only on what its user named.
    flow_run = load_flow_run(UUID(orders["flow_run"])).model_copy(update={"parameters": {}})
    run_flow(as_flow(lambda: run_tick(Path(orders["plan"]), series, hook)), flow_run, return_type="state")


if __name__ == "__main__":
    main()
