"""The user's choice of workers. Nothing here imports Prefect."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["threads", "processes", "dask"]


@dataclass(frozen=True)
class Workers:
    """Stored in a work pool's deployments, so these names have to stay."""

    runner: Kind
    count: int | None = None
    """None for one to each core, or for as many as a scheduler has."""
    dask_scheduler: str | None = None
