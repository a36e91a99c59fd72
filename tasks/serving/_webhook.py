"""The webhook of `--notify`. Its address comes from the command line, never from a plan."""

import ssl
import urllib.request
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import httpx

from simcred._errors import Fault, InputError
from simcred.schemas._serving import Notice
from simcred.tasks._loopback import is_loopback

_TIMEOUT = 10


class DeliveryError(Exception):
    """The message never holds the address, which is often a secret."""

    def __init__(self, message: str, *, answered: bool = False) -> None:
        super().__init__(message)
        self.answered = answered


@dataclass(frozen=True)
class Webhook:
    url: str = field(repr=False)
    proxy: str | None = field(repr=False)

    def call(self, notice: Notice) -> None:
        body = notice.model_dump(mode="json")
        try:
            # The system's certificates, since a closed network has an authority of its own.
            with (
                httpx.Client(
                    proxy=self.proxy, verify=ssl.create_default_context(), trust_env=False
                ) as client,
                client.stream("POST", self.url, json=body, timeout=_TIMEOUT) as answer,
            ):
                status = answer.status_code
        except (httpx.HTTPError, ImportError, OSError, ValueError) as error:
            raise DeliveryError(f"The webhook could not be called ({type(error).__name__}).") from error
        if not 200 <= status < 300:
            raise DeliveryError(f"The webhook answered with status {status}.", answered=True)


def webhook(url: str) -> Webhook:
    """Check the address, and note the proxy for it before the embedded server's settings hide that."""
    with suppress(ValueError, httpx.InvalidURL):
        address = urlsplit(url)
        if address.scheme in ("http", "https") and httpx.URL(url).host and address.port != 0:
            host = address.hostname or ""
            proxies = (
                {} if is_loopback(url) or urllib.request.proxy_bypass(host) else urllib.request.getproxies()
            )
            proxy = proxies.get(address.scheme) or proxies.get("all")
            return Webhook(url, f"http://{proxy}" if proxy and "://" not in proxy else proxy)
    raise InputError(
        Fault("--notify", "This is no web address.", "Give one that starts http:// or https://.")
    )
