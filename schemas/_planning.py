"""What a plan assumes, and budgets, before there are data."""

from pydantic import Field

from simcred.schemas._base import Positive, Probability, Section


class Planning(Section):
    """What sizing assumes where there are no data yet."""

    sd: Positive | None = None
    p: Probability | None = None
    sim_runs: int | None = Field(None, ge=1)
    """Simulation runs per condition."""
