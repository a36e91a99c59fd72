"""`simcred serve`: a deployment for each plan, which validates whenever new data arrive."""

import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from simcred._cli._main import Status, _Terminated
from simcred._cli._streams import print_error
from simcred._cli._workers import add_workers, chosen_workers
from simcred._errors import Fault, InputError
from simcred.flows._workers import Workers

if TYPE_CHECKING:
    from simcred.flows._server import Server
    from simcred.tasks.serving._webhook import Webhook

_STYLES = {"Validated": "bold", "Serving": "", "Unchanged": "", "Waiting": "yellow", "Standing by": "yellow"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plans", metavar="PLAN", nargs="+", type=Path, help="YAML plans, each with a schedule")
    add("--out", metavar="DIR", type=Path, default=Path("runs"), help="where the runs go (default: runs)")
    add("--port", metavar="N", type=_port, default=0, help="the embedded server's port (default: a free one)")
    add(
        "--notify", metavar="URL", help="a webhook to call when a recommendation changes or a drop is refused"
    )
    add("--work-pool", metavar="NAME", help="deploy to this work pool of your own Prefect server, and exit")
    add_workers(parser)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65_536):
        raise ArgumentTypeError(f"{text!r} is no port: give a number up to 65535")
    return int(text)


def main(arguments: Namespace) -> Status:
    try:
        return _serve(arguments)
    except (KeyboardInterrupt, _Terminated):
        if arguments.work_pool:
            raise
        print_error("Stopped.")
        return Status.FINISHED


def _serve(arguments: Namespace) -> Status:
    from simcred.flows._server import prefect_server
    from simcred.tasks.serving._webhook import webhook

    hook = None if arguments.notify is None else webhook(arguments.notify)
    workers = chosen_workers(arguments, here=not arguments.work_pool)
    _check_server(arguments)
    plans = list({path.resolve(): path for path in arguments.plans}.values())
    faults = {path: _faults(path, arguments.out) for path in plans}
    if all(faults.values()):
        raise InputError(*dict.fromkeys(fault for each in faults.values() for fault in each))
    with prefect_server(quiet=not arguments.debug, serving=True, port=arguments.port) as server:
        if arguments.work_pool:
            return _to_pool(arguments, plans, hook, workers, server)

        from simcred.flows._runner import Shared, serve

        server.connect()
        _show_server(server, arguments.out)
        serve(plans, Shared(arguments.out, hook, server, _say, arguments.debug, workers))
    return Status.FINISHED


def _check_server(arguments: Namespace) -> None:
    from simcred.flows._configured import configured_url

    if arguments.port and configured_url():
        problem = "This is for the embedded server, but PREFECT_API_URL names one of your own."
        raise InputError(Fault("--port", problem, "Leave out the flag, or remove the setting."))
    if arguments.work_pool is not None and not (arguments.work_pool and configured_url()):
        problem = "This needs the name of a work pool, and a Prefect server of your own."
        raise InputError(Fault("--work-pool", problem, "Set PREFECT_API_URL to the server's address."))


def _faults(plan: Path, out: Path) -> tuple[Fault, ...]:
    from simcred.tasks.serving._enrol import enrol

    try:
        enrol(plan, out)
    except InputError as error:
        return error._faults
    return ()


def _to_pool(
    arguments: Namespace, plans: list[Path], hook: "Webhook | None", workers: Workers | None, server: "Server"
) -> Status:
    import httpx
    from prefect import get_client

    from simcred._cli._terminal import Terminal
    from simcred.flows._deploy import check_pool, deploy_to_pool
    from simcred.tasks.serving._enrol import enrol

    server.connect()
    status, pool = Status.FINISHED, arguments.work_pool
    try:
        with get_client(sync_client=True) as client:
            check_pool(client, pool)
            for path in plans:
                try:
                    plan, series = enrol(path, arguments.out)
                    name = deploy_to_pool(client, plan, series, pool, hook, workers)
                except InputError as error:
                    print_error(*map(str, error._faults))
                    status = Status.BAD_INPUT
                else:
                    Terminal().say(
                        f"{path}: the work pool {pool} runs it {plan.schedule}, as the deployment {name}."
                    )
    except httpx.HTTPError as error:
        raise server.failure(error) from error
    Terminal().say(
        f"Its workers need simcred, and the plans, data and {arguments.out.absolute()} at these paths."
    )
    return status


def _show_server(server: "Server", out: Path) -> None:
    from simcred._cli._terminal import Terminal
    from simcred.tasks.history._series import INDEX

    terminal = Terminal()
    if server.embedded:
        terminal.say(f"Prefect UI: {server.embedded.address}", "bold")
        terminal.say(f"To log in, give as the password the whole text of {server.embedded.home / 'secret'}")
    else:
        terminal.say(f"Using {server}.")
    terminal.say(f"Reports and history: {out / INDEX}", "bold")
    terminal.say("Ctrl-C stops serving.")


_SAYING = threading.Lock()


def _say(plan: Path, name: str, message: str) -> None:
    from simcred._cli._terminal import Terminal

    terminal, style = Terminal(stderr=name not in _STYLES), _STYLES.get(name, "red")
    head, lines = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC {plan}: {name}", message.splitlines()
    with _SAYING:
        # A fault has a line to itself, as it has with every other command.
        first = lines.pop(0) if lines and name in _STYLES else ""
        terminal.say(f"{head}: {first}".rstrip(), style)
        for line in lines:
            terminal.say(line)
