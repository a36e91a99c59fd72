"""The server that a flow runs on: the user's own if one is configured, else an embedded one.

Prefect fixes its settings when it is first imported. So enter `prefect_server` before importing any module
that imports Prefect. A process can have only one embedded server.
"""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

from simcred.flows._configured import configured_url
from simcred.flows._embedded import EmbeddedServer
from simcred.flows._errors import ServerError
from simcred.tasks._loopback import is_loopback

_CONNECT_TIMEOUT = 20
_NO_PROXY = {"NO_PROXY": "*", "no_proxy": "*"}
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL"}


@dataclass(frozen=True)
class Server:
    url: str
    embedded: EmbeddedServer | None = None
    other_way: str = ""
    """How the command can do without a server, to follow "or"."""

    def __str__(self) -> str:
        if self.embedded:
            return "the embedded Prefect server"
        address = urlsplit(self.url)
        return f"the Prefect server at {address._replace(netloc=address.netloc.rpartition('@')[2]).geturl()}"

    def connect(self) -> None:
        """Wait until the server answers and accepts our credentials, or raise `ServerError`."""
        from prefect import get_client
        from prefect.settings import temporary_settings

        if self.embedded:
            self.embedded.wait_until_ready()
        try:
            with (
                temporary_settings({"client.max_retries": 0, "api.request_timeout": _CONNECT_TIMEOUT}),
                get_client(sync_client=True) as client,
            ):
                client.read_flows(limit=1)
        except Exception as error:
            raise self.failure(error) from error

    def failure(self, error: Exception) -> ServerError:
        """Why the server could not be used, and what to do."""
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"it answered with status {status}" if status else str(error) or type(error).__name__
        direct = self.other_way and f", or {self.other_way}"
        if self.embedded:
            remedy = self.embedded.remedy
        elif status in (401, 403):
            remedy = f"Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY to its credentials{direct}."
        else:
            remedy = (
                "The address is your PREFECT_API_URL setting (environment, .env, prefect.toml, "
                "pyproject.toml or profile). Start that server, or remove the setting to use an embedded "
                f"one{direct}."
            )
        return ServerError(f"Cannot use {self}: {cause.splitlines()[0].rstrip('.')}. {remedy}")


@contextmanager
def prefect_server(
    *, quiet: bool = True, serving: bool = False, port: int = 0, other_way: str = ""
) -> Iterator[Server]:
    """Point Prefect at a server. An embedded one is still starting: do other work, then call `connect`."""
    if quiet:
        os.environ.update(_QUIET, PYTHONWARNINGS="ignore")  # The last is for worker processes.
        logging.raiseExceptions = False
    if url := configured_url():
        if is_loopback(url):
            os.environ.update(_NO_PROXY)
        yield Server(url, None, other_way)
        return
    if "prefect" in sys.modules:
        raise RuntimeError("Prefect was imported before its server was chosen.")
    embedded = EmbeddedServer(serving=serving, port=port, other_way=other_way)
    try:
        _point_at(embedded)
        yield Server(embedded.url, embedded, other_way)
    finally:
        embedded.stop()


def _point_at(server: EmbeddedServer) -> None:
    for name in [name for name in os.environ if name.upper().startswith("PREFECT") and name not in _QUIET]:
        del os.environ[name]
    os.environ.update(
        _NO_PROXY,
        PREFECT_HOME=str(server.home),
        PREFECT_PROFILES_PATH=str(server.home / "profiles.toml"),
        PREFECT_API_URL=server.url,
        PREFECT_API_AUTH_STRING=server.secret,
        # With Prefect's five, a server that has died would be waited for a minute at every request.
        PREFECT_CLIENT_MAX_RETRIES="2",
        # Stated, so that a prefect.toml or .env in the working folder cannot turn them on.
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        PREFECT_CLIENT_METRICS_ENABLED="false",
        PREFECT_PLUGINS_ENABLED="false",
    )
