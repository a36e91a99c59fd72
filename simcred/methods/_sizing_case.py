"""What sizing takes to be true of one condition."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """On the analysis scale: logarithms for a skewed response. Live runs scatter as simulated ones do."""

    lower: float
    upper: float
    """Minus and plus delta."""
    sim_runs: int
    """For the condition or, if `matched`, for each live run."""
    sd: float = 0.0
    """Of one run. With an `exact` model, of one live run about the model's value."""
    p: float | None = None
    """The chance of success, if the response is binary."""
    exact: bool = False
    """The model is deterministic."""
    matched: bool = False
    correlation: float = 0.0
    """Of a live run with one of its own simulation runs."""

    @property
    def delta(self) -> float:
        """The nearer limit, which is the harder to detect."""
        return min(-self.lower, self.upper)

    @property
    def run_variance(self) -> float:
        """Of one run, less what it shares with the runs that are matched to it."""
        variance = self.sd**2 if self.p is None else self.p * (1 - self.p)
        return variance if self.exact else variance * (1 - self.correlation)

    def variance(self, n: int) -> float:
        """Of the difference of means, with n live runs."""
        sim_share = 0 if self.exact else 1 / (self.sim_runs * (n if self.matched else 1))
        return self.run_variance * (1 / n + sim_share)
