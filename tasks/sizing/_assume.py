"""What sizing takes to be true of a response: its `planning` values, or else the simulation's data."""

from dataclasses import dataclass, field

import numpy as np

from simcred._errors import Fault, PlanError
from simcred.methods._sample import Floats, Ints
from simcred.schemas._planning import Planning
from simcred.tasks.designing._draft import ASSUMED_SIM_RUNS, averaged_factors
from simcred.tasks.sizing._observed import Observed, observe
from simcred.tasks.sizing._runs import PlannedRuns
from simcred.tasks.wording._terms import label, number

_MOST_LOG_SD = 3
_OPTIMISM = 1.25
"""The factor by which the simulation's spread may exceed the planned one without a warning."""
_PLANNED, _SEEN = "as the plan assumes", "as the simulation's data show"
_BUDGETED, _UNSTATED = "as the plan budgets", "since the plan gives no number"
_KEYS = {
    "symmetric": {"sd", "mean"},
    "skewed": {"sd", "mean", "log_sd"},
    "binary": {"p"},
}


class UnsizedError(PlanError):
    """Nothing is wrong with the plan, but it gives too little to size a response."""


@dataclass(frozen=True)
class Population:
    """A valid model's runs in each condition, on the analysis scale."""

    mean: Floats
    """The chance of success, if the response is binary."""
    sd: Floats
    sim_runs: Ints
    """For the condition or, with matching, for each live run."""
    exact: bool
    correlation: float
    located: bool
    """The mean is known. Otherwise it is a stand-in, on which nothing depends."""
    assumptions: tuple[str, ...]
    doubts: tuple[tuple[str, str], ...]
    """Warnings, as (kind, sentence)."""


def assume(runs: PlannedRuns, name: str) -> Population:
    return _Assumer(runs, name).population()


def _span(values: Floats | Ints, show: str = "number") -> str:
    low, high = (
        {"number": number, "count": "{:,.0f}".format, "share": "{:.0%}".format}[show](float(value))
        for value in (values.min(), values.max())
    )
    return low if low == high else f"{low} to {high}"


@dataclass
class _Assumer:
    runs: PlannedRuns
    name: str
    said: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.plan = self.runs.plan
        self.response = self.plan.responses[self.name]
        self.given = self.response.planning or Planning()
        self.matched = bool(self.plan.data.match_by)
        self.ones = np.ones(len(self.runs.points))
        self.unit = f" {self.response.unit}" if self.response.unit else ""

    def fault(self, problem: str, remedy: str, *keys: str) -> Fault:
        return Fault(self.plan._where("responses", self.name, "planning", *keys), problem, remedy)

    def doubt(self, kind: str, text: str) -> None:
        self.doubts.append((kind, text))

    def population(self) -> Population:
        self.check()
        seen = observe(self.runs, self.name)
        if self.response.distribution == "binary":
            exact, mean = self.chance(seen)
            sd, located = np.sqrt(mean * (1 - mean)), True
        else:
            exact = self.is_exact(seen)
            sd = self.spread(None if exact else seen, exact)
            mean, located = self.level(seen, sd)
        sim_runs = self.ones.astype(np.intp) if exact else self.sim_runs(seen)
        correlation = self.correlation(seen) if self.matched and not exact else 0.0
        return Population(mean, sd, sim_runs, exact, correlation, located, (*self.said,), (*self.doubts,))

    def check(self) -> None:
        what, kind = label(self.name), self.response.distribution
        if kind not in _KEYS:
            remedy = "Size its most important class as a binary response, with alpha divided by the classes."
            raise UnsizedError(self.fault(f"Sizing does not cover a {kind} response such as {what}.", remedy))
        if self.response.batch_size:
            remedy = "Size a copy of the plan in which a run is one batch, with the spread of a batch's mean."
            raise UnsizedError(self.fault(f"Sizing does not cover batched runs, as of {what}.", remedy))
        allowed = _KEYS[kind] | {"sim_runs"} | ({"correlation"} if self.matched else set())
        if stray := sorted(self.given.model_dump(exclude_none=True).keys() - allowed):
            remedy = f"The keys that apply are {', '.join(sorted(allowed))}."
            why = "runs that are not matched" if stray[0] == "correlation" else f"a {kind} response"
            raise PlanError(self.fault(f"`planning.{stray[0]}` does not apply to {why}.", remedy, stray[0]))
        if kind == "skewed" and self.given.mean is not None and self.given.mean <= 0:
            problem = f"`planning.mean` is {self.given.mean:g}, but a skewed response is positive."
            raise PlanError(self.fault(problem, "Correct it.", "mean"))

    def chance(self, seen: Observed | None) -> tuple[bool, Floats]:
        if self.given.p is not None:
            if self.one_outcome(seen):
                problem = (
                    f"A deterministic model gives {label(self.name)} one outcome at each setting, so it "
                    f"cannot be right where the chance of success is {self.given.p:.3g}."
                )
                remedy = "Correct `model.randomness`, give each live run its own scenario with `match_by`, or"
                raise UnsizedError(self.fault(problem, f"{remedy} size from the simulation's data.", "p"))
            p, source = self.given.p * self.ones, _PLANNED
        elif seen is None:
            problem = f"Nothing gives the chance of success for {label(self.name)}."
            raise UnsizedError(self.fault(problem, "Add `planning: {p: ...}`, or the simulation's data."))
        elif self.plan.model.randomness == "none" and not seen.replicated and not self.matched:
            self.said.append(
                "The model is deterministic, so if it is right the live runs always agree with it."
            )
            return True, np.rint(seen.mean)
        else:
            # Half a success and half a failure keep a run of identical outcomes from passing for certainty.
            n = np.where(seen.n > 0, seen.n, 10)
            p, source = (seen.mean * n + 0.5) / (n + 1), _SEEN
        self.said.append(f"The chance of success is {_span(p, 'share')}, {source}.")
        return False, p

    def one_outcome(self, seen: Observed | None) -> bool:
        """All of a condition's live runs would be set against the same simulated 0 or 1."""
        binned = any(factor.bins for factor in self.plan.factors.values())
        return self.plan.model.randomness == "none" and not (self.matched or binned) and self.is_exact(seen)

    def is_exact(self, seen: Observed | None) -> bool:
        if self.plan.model.randomness != "none":
            return seen is not None and seen.constant
        # Runs at the same settings that vary are taken as random, unless each has a scenario of its own.
        binned = any(factor.bins for factor in self.plan.factors.values())
        if seen is None:
            return self.matched or not averaged_factors(self.plan)
        return self.matched or binned or not seen.replicated

    def planned_sd(self) -> float | None:
        given = self.given
        if self.response.distribution != "skewed":
            return given.sd or self.response.known_sd
        if given.sd and given.mean:
            return float(np.sqrt(np.log1p((given.sd / given.mean) ** 2)))
        sd = given.log_sd or given.sd
        if sd and sd > _MOST_LOG_SD:
            problem = f"A standard deviation of {sd:g} is too large to be that of the response's logarithm."
            raise PlanError(self.fault(problem, "Give `sd` and `mean`, both in the response's unit."))
        return sd

    def spread(self, seen: Observed | None, exact: bool) -> Floats:
        observed = seen.sd if seen else None
        if planned := self.planned_sd():
            sd, source = planned * self.ones, _PLANNED
            if observed is not None and seen and seen.replicated and observed.max() > _OPTIMISM * planned:
                self.doubt(
                    "spread_understated",
                    f"The simulation's runs of {label(self.name)} scatter up to "
                    f"{observed.max() / planned:.1f} times as much as the plan assumes, so the sizes are "
                    "probably too small.",
                )
        elif observed is not None and seen:
            sd = observed
            source = (
                _SEEN if seen.replicated else "as the simulation's runs do about a regression on the factors"
            )
        else:
            why = "A deterministic model cannot show" if exact else "Nothing shows"
            remedy = "Add `planning: {sd: ...}`" + ("." if exact else ", or replicated simulation runs.")
            raise UnsizedError(self.fault(f"{why} how much live runs of {label(self.name)} scatter.", remedy))
        size = f"{_span(sd)}{self.unit}"
        if self.response.distribution == "skewed":
            size = f"{_span(sd)} in the natural logarithm (a factor of {_span(np.exp(sd))})"
        who = (
            "Live runs scatter about the deterministic model's value"
            if exact
            else "Live and simulated runs scatter"
        )
        who = "Simulated runs scatter" if self.response.live_is_mean else who
        self.said.append(f"{who} with a standard deviation of {size}, {source}.")
        return sd

    def level(self, seen: Observed | None, sd: Floats) -> tuple[Floats, bool]:
        skewed, planned = self.response.distribution == "skewed", self.given.mean
        needed = any(rule.value.percent != skewed for rule in self.response.delta)
        if planned is not None:
            mean = np.log(planned) - sd**2 / 2 if skewed else planned * self.ones
            sentence = f"The mean is {number(planned)}{self.unit}, {_PLANNED}."
        elif seen:
            mean = seen.mean
            shown = _span(np.exp(mean) if skewed else mean)
            sentence = f"The {'geometric ' * skewed}mean is {shown}{self.unit}, {_SEEN}."
        elif needed:
            why = "is compared by ratio, but its delta is not" if skewed else "has a delta that is"
            problem = f"Nothing gives the mean of {label(self.name)}, which {why} a percentage."
            remedy = "Add `mean` under `planning`" + (
                ", with `sd` in the same unit or with `log_sd`." if skewed else "."
            )
            raise UnsizedError(self.fault(problem, remedy))
        else:
            return 0 * self.ones, False
        self.said += [sentence] * needed
        return mean, True

    def sim_runs(self, seen: Observed | None) -> Ints:
        counts, source = self.stated_sim_runs() or self.unstated_sim_runs(seen)
        each = "Each live run" if self.matched else "Each condition" if len(counts) > 1 else "The comparison"
        self.said.append(
            f"{each} has {_span(counts, 'count')} simulation run{'s' * int(counts.max() > 1)}, {source}."
        )
        return counts

    def stated_sim_runs(self) -> tuple[Ints, str] | None:
        """`planning` comes first, but cannot assume runs that the budget does not pay for."""
        ones, by_row = self.ones.astype(np.intp), self.plan.data.match_by == ("row",)
        if by_row and not self.side_by_side():
            return ones, "since runs are matched row by row"
        if self.matched and self.plan.model.randomness == "none" and not self.given.sim_runs:
            return ones, "since the model is deterministic"
        budget = self.runs.budgeted_sim_runs
        if by_row:  # The sheet has a row for each live run, however many replicates stand side by side.
            budget = replicates * ones if (replicates := self.plan.design.sim_replicates) else None
        if not (planned := self.given.sim_runs):
            return None if budget is None else (budget, _BUDGETED)
        most = self.runs.shared_sim_runs if budget is None else budget
        if most is None or most.min() >= planned:
            return planned * ones, _PLANNED
        return np.minimum(most, planned), f"since the budget does not allow the {planned:,} that are assumed"

    def unstated_sim_runs(self, seen: Observed | None) -> tuple[Ints, str]:
        ones, shared = self.ones.astype(np.intp), self.runs.shared_sim_runs
        if seen and (self.matched or seen.n.all()):
            return seen.per_live_run * ones if self.matched else seen.n, _SEEN
        if self.matched and (shared is None or self.runs.source == "need"):
            return ones, f"{_UNSTATED} for each"
        if shared is not None:
            self.doubt(
                "sim_runs_assumed",
                "The simulation's design does not repeat every live setting within its budget. The figures "
                "assume that the whole budget is spent at those settings.",
            )
            return shared, "if the whole budget is spent at the live settings"
        self.doubt(
            "sim_runs_assumed",
            "Nothing says how often the simulation will be run at "
            f"{'some of ' * bool(seen and seen.n.any())}the live settings. The figures assume "
            f"{ASSUMED_SIM_RUNS} times at each.",
        )
        if not seen:
            return ASSUMED_SIM_RUNS * ones, _UNSTATED
        source = f"once the simulation is run {ASSUMED_SIM_RUNS} times at the live settings that it lacks"
        return np.where(seen.n > 0, seen.n, ASSUMED_SIM_RUNS), source

    def side_by_side(self) -> bool:
        column = self.plan.data.sim.columns.get(self.name, ()) if self.plan.data.sim else ()
        return not isinstance(column, tuple) or len(column) > 1 or any("*" in header for header in column)

    def correlation(self, seen: Observed | None) -> float:
        if self.given.correlation is not None:
            value, source = self.given.correlation, _PLANNED
        elif seen and seen.correlation is not None and not self.planned_sd():
            value, source = seen.correlation, _SEEN
        else:
            self.said.append(
                "Matched runs are taken to be uncorrelated, which is cautious: the plan gives no correlation."
            )
            return 0.0
        self.said.append(f"Matched runs have a correlation of {value:.3g}, {source}.")
        return value
