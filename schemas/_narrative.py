"""The keys of a plan that only people can fill in, and that shape the documents."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from simcred._errors import suggest
from simcred.schemas._base import Label, Section, Text, as_list, shorthand
from simcred.schemas._narrative_entries import (
    Changes,
    ExpertAssessments,
    Participants,
    RequirementEntry,
    Resources,
    Risks,
    Statements,
    Verifications,
)
from simcred.schemas._yaml import Location

DocumentKey = Literal[
    "accreditation_plan", "vv_plan", "vv_report", "accreditation_report", "accreditation_letter"
]
_PLANS = ("accreditation_plan", "vv_plan")
_REPORTS = ("accreditation_report", "vv_report")


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class Model(Section):
    """The simulation under review."""

    name: Label
    version: Label | None = None
    level: Label | None = None
    """Its level of detail, such as engineering, engagement, mission or campaign."""
    description: Text | None = None
    """What it represents, and how."""
    randomness: Literal["none", "low", "high"] | None = None
    """`none` declares the model deterministic: one run gives its exact answer."""
    tuned_on_live_data: bool | None = None
    """Whether the live data of this validation were used to tune the model. True is a limitation."""


class Narrative(Section):
    """What the documents say beyond the statistics."""

    system_under_test: Text | None = None
    """The real system that the model stands for."""
    requirements: dict[Label, RequirementEntry] = Field(default_factory=dict)
    """What the model must do, by identifier, with the responses that test each."""
    assumptions: Statements = ()
    """What the model takes for granted."""
    capabilities: Statements = ()
    """What the model is built to represent."""
    limitations: Statements = ()
    """Known limits on the model's use. Each is a limitation of the recommendation."""
    risks: Risks = ()
    """What could go wrong in relying on the model."""
    knowledge_uncertainty: Statements = ()
    """What is not known, and what more of the same runs would not reveal."""

    iterations: Statements = ()
    """Earlier rounds of comparing the model with tests, and what each changed in the model."""
    verification: Verifications = ()
    """Evidence that the simulation does what its designers meant."""
    expert_assessments: ExpertAssessments = ()
    """What experts made of the simulation's behaviour: face validation."""
    participants: Participants = ()
    resources: Resources = ()
    lessons: Statements = ()
    """Lessons learned, for the reports."""
    references: Statements = ()
    """Works to list beside those that the methods come from."""
    changes: Changes = ()
    """The documents' record of changes, oldest first."""

    documents: Annotated[
        tuple[DocumentKey, ...], Field(min_length=1), shorthand(as_list, DocumentKey | list[DocumentKey])
    ] = ("accreditation_report",)
    """What to write: `review` writes the plans, and `run` the reports and the letter."""
    marking: Text | None = None
    """Printed at the top and bottom of every page."""
    distribution_statement: Text | None = None
    """Who may receive the documents. Printed on the first page of each."""
    paper: Annotated[
        Literal["letter", "a4"], shorthand(_lower_case, Literal["letter", "a4", "Letter", "A4"])
    ] = "letter"
    logo: Text | None = None
    """A PNG, JPEG or SVG file for the first page, relative to the plan."""
    templates: Text | None = None
    """A folder, relative to the plan, whose templates and CSS replace those of the same name."""

    @property
    def _plan_documents(self) -> tuple[str, ...]:
        """What `review` writes."""
        if "documents" not in self.model_fields_set:
            return _PLANS
        return tuple(key for key in _PLANS if key in self.documents)

    @property
    def _run_documents(self) -> tuple[str, ...]:
        """What `run` writes. There is always a report, which the letter needs to refer to."""
        reports = tuple(key for key in _REPORTS if key in self.documents) or _REPORTS[:1]
        return (*reports, "accreditation_letter") if "accreditation_letter" in self.documents else reports


def check_narrative(
    content: dict[str, Any], responses: Collection[str]
) -> Iterator[tuple[Location, str, str]]:
    """Faults that involve other parts of the plan, as (location, problem, remedy)."""
    requirements = content.get("requirements")
    for key, requirement in requirements.items() if isinstance(requirements, dict) else ():
        for name in as_list(requirement.get("responses", ())) if isinstance(requirement, dict) else ():
            if isinstance(name, str) and name.strip() not in responses:
                problem = f"names {name!r}, which is not a response of this plan."
                yield ("requirements", key, "responses"), problem, suggest(name, responses)
