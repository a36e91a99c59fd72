"""What runs on a Dask worker around a flow run. Importing this turns off Prefect's usage data there."""

import asyncio
import platform
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import httpx
from distributed import WorkerPlugin

from simcred.tasks._loopback import is_loopback
from simcred.tasks._parcel import Software, require

_CONNECT_SECONDS = 10
_DELIVERY_SECONDS = 20


class NoUsageData(WorkerPlugin):
    """Makes the scheduler, and any worker that joins later, import this package before Prefect."""


async def reaches(url: str, machine: str, wanted: Software) -> bool:
    """Whether this worker can report to the Prefect server that `machine` knows by that address."""
    return await asyncio.to_thread(_reaches, url, machine, wanted)


def _reaches(url: str, machine: str, wanted: Software) -> bool:
    require(wanted)
    if is_loopback(url):
        by_proxy = {"http", "https", "all"} & set(getproxies()) and not proxy_bypass(urlsplit(url).netloc)
        if by_proxy or platform.node() != machine:
            return False
    try:
        httpx.get(f"{url}/health", timeout=_CONNECT_SECONDS)
    except httpx.HTTPError:
        return False
    _deliver(0)
    return True


async def deliver() -> None:
    await asyncio.to_thread(_deliver, _DELIVERY_SECONDS)


def _deliver(seconds: float) -> None:
    """Prefect's senders keep to the first server that they met, so they must not outlive a flow run."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=seconds)
    APILogWorker.drain_all(timeout=seconds)
