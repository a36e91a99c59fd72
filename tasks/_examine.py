"""All that one response's verdicts need and that no other response, and no method, bears on."""

from dataclasses import dataclass, replace

from simcred.methods._assumptions import check_sample
from simcred.methods._outcome import Check, Options
from simcred.methods._sample import Floats, Sample
from simcred.methods._spread import SpreadRatio, compare_spread
from simcred.methods._verdict import Assessment, assess
from simcred.schemas._plan import Plan
from simcred.tasks._dataset import Dataset, Observations, Values
from simcred.tasks._prepare import Prepared
from simcred.tasks.exploring._irregular import irregularities


@dataclass(frozen=True)
class Examined:
    assessment: Assessment
    checks: list[Check]
    spread: SpreadRatio | None
    irregularities: list[str]


@dataclass(frozen=True)
class Examination:
    """It holds this response's data alone, since it may be sent to a worker."""

    plan: Plan
    name: str
    sample: Sample
    judged: Sample
    delta: Floats
    options: Options
    pooled_bins: bool
    family: int
    """How many conditions all the plan's responses have."""
    sim: Observations

    @classmethod
    def of(cls, plan: Plan, name: str, dataset: Dataset, prepared: dict[str, Prepared]) -> "Examination":
        own, family = prepared[name], max(sum(len(each.conditions) for each in prepared.values()), 1)
        sim = Observations(dataset.sim.settings, {name: _in_use(dataset, name)})
        return cls(plan, name, own.sample, own.judged, own.delta, own.options, own.pooled_bins, family, sim)

    def __call__(self) -> Examined:
        return Examined(
            assess(self.judged, self.delta, self.options, self.family),
            check_sample(self.sample),
            # Runs pooled over a bin scatter with their settings, which says nothing of the model.
            None if self.pooled_bins else compare_spread(self.sample, self.options),
            irregularities(self.plan, self.name, self.sim),
        )


def _in_use(dataset: Dataset, name: str) -> Values:
    """The simulation without the rows that match no live run, which play no part in the verdicts."""
    values = dataset.sim.responses[name]
    if dataset.matched_live_row is None:
        return values
    used = dataset.matched_live_row[values.row] >= 0
    return replace(values, **{key: each[used] for key, each in vars(values).items() if each is not None})
