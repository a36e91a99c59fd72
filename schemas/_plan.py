"""The plan: everything that was agreed before the comparison."""

from pathlib import Path
from typing import Literal

from pydantic import Field, PrivateAttr

from simcred.schemas._base import Label, Section, Text
from simcred.schemas._design import DesignKeys
from simcred.schemas._exploration import ExplorationKeys
from simcred.schemas._factor import Factor
from simcred.schemas._narrative import Model, Narrative
from simcred.schemas._response import Response
from simcred.schemas._schedule import Schedule
from simcred.schemas._source import Data
from simcred.schemas._yaml import Document

PLAN_VERSION = 1

Structure = Literal["univariate", "distributed", "designed", "trace"]


class Inclusion(Section):
    """How the `ci_inclusion` intervals of all responses and conditions are read together."""

    simultaneous: bool = False
    """Widen the intervals, by Bonferroni, so that they hold together at the plan's level."""
    required: int | None = Field(None, ge=1)
    """How many of the intervals must include their live value."""


class Plan(Narrative, DesignKeys, ExplorationKeys):
    """A validation plan. Get one from `simcred.load_plan`."""

    version: int = Field(PLAN_VERSION, ge=1, le=PLAN_VERSION)
    """The version of the plan format."""
    title: Text
    model: Model
    intended_use: Text
    """What the model's output will be used for."""
    alpha: float = Field(ge=0.001, le=0.5)
    """The risk of rejecting a valid model, such as 0.2. Intervals have level 1 - alpha."""
    power: float = Field(0.8, ge=0.5, lt=1)
    """The wanted chance of detecting a difference of delta."""
    decision: Literal["acceptance", "equivalence"] = "acceptance"
    """Under `equivalence` a condition passes only when its interval lies within delta."""
    required_share: float = Field(0.5, gt=0, le=1)
    """The share of each response's conditions that must pass for a limited recommendation."""
    looks: int = Field(1, ge=1, le=50)
    """How many times growing data will be judged. Both risks are split so that they hold over all looks."""
    seed: int = Field(1, ge=0)
    """Every random step derives from it."""
    resamples: int | None = Field(None, ge=99, le=100_000)
    """Permutations or bootstrap samples for each test. The default suits the size of the data."""
    structure: Structure | None = None
    """How the live runs came about. By default `distributed` with factors or matching, else `univariate`."""
    factors: dict[Label, Factor] = Field(default_factory=dict)
    responses: dict[Label, Response] = Field(min_length=1)
    """The outputs to compare, each with its distribution and delta."""
    inclusion: Inclusion = Inclusion()
    data: Data = Data()
    schedule: Schedule | None = None

    _document: Document = PrivateAttr(default_factory=Document)

    @property
    def _test_factors(self) -> dict[str, Factor]:
        """The factors that live runs have too. Their settings form the conditions."""
        return {name: factor for name, factor in self.factors.items() if factor.role == "test"}

    @property
    def _structure(self) -> Structure:
        return self.structure or ("distributed" if self._test_factors or self.data.match_by else "univariate")

    @property
    def _alpha(self) -> float:
        """Alpha at each look: what every interval and test uses."""
        return self.alpha / self.looks

    @property
    def _power(self) -> float:
        """The power that each look needs."""
        return round(1 - (1 - self.power) / self.looks, 12)

    @property
    def _folder(self) -> Path:
        """What the plan's data paths are relative to."""
        return self._document.path.parent

    def _where(self, *location: str | int) -> str:
        """The file and line of a key, for an error message."""
        return self._document.where(location)
