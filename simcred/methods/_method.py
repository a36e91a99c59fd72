"""A method's record. `check`, the report's appendix and the docs' table all read it."""

from collections.abc import Callable
from dataclasses import dataclass

from simcred.methods._needs import COMPARABLE, Need
from simcred.methods._outcome import Options, Outcome
from simcred.methods._sample import Sample


@dataclass(frozen=True)
class Method:
    title: str
    run: Callable[[Sample, Options], Outcome] | None
    """None for a method that looks at the simulation alone, and so takes no sample."""
    distributions: tuple[str, ...]
    needs: tuple[Need, ...]
    source: str
    """Starts with a key of `REFERENCES`."""
    figures: tuple[str, ...]
    symbol: str
    """What its statistic is called."""
    detects: str
    """What it finds when it rejects. Reads on from "the test finds"."""
    description: str
    emulated: bool = False
    """It also works where an emulator stands in for the simulation."""

    def unmet(self, sample: Sample, options: Options) -> str | None:
        """The first thing that it needs and these data lack."""
        if self.run is None or (sample.emulation and self.emulated):
            return None
        return next((need.text for need in (COMPARABLE, *self.needs) if not need.met(sample, options)), None)
