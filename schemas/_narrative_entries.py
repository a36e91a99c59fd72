"""The entries of the lists that people write in a plan. The documents print them as they stand."""

from collections.abc import Callable
from typing import Annotated, Any

from simcred.schemas._base import Label, Labels, Section, Text, as_list, shorthand


class Requirement(Section):
    """Something that the model must do for its intended use."""

    text: Text
    """What is required."""
    responses: Labels = ()
    """The responses that test it. With none, the documents say that it is not assessed."""


class Risk(Section):
    """What could go wrong in relying on the model."""

    risk: Text
    """What could go wrong, and what it would mean for the intended use."""
    mitigation: Text | None = None


class Verification(Section):
    """A check that the simulation does what its designers meant."""

    activity: Text
    """What was checked, and how."""
    result: Text | None = None
    source: Text | None = None
    """Where the evidence is recorded."""


class ExpertAssessment(Section):
    """An expert's judgement of the simulation's behaviour: face validation."""

    by: Label
    """Who made it: a name, a role or a body."""
    finding: Text
    """What they found."""


class Participant(Section):
    """Someone who takes part in the verification, validation or accreditation."""

    role: Label
    """Such as accreditation authority, V&V agent or model developer."""
    name: Label | None = None
    organisation: Label | None = None
    responsibility: Text | None = None


class Resource(Section):
    """Something that the work costs. The plans show `planned`; the reports show both amounts."""

    item: Label
    """Such as range time or analyst effort."""
    planned: Label | None = None
    expended: Label | None = None


class Change(Section):
    """A line of the documents' record of changes."""

    change: Text
    """What changed."""
    version: Label | None = None
    date: Label | None = None


def _only(key: str) -> Callable[[Any], Any]:
    """Text alone stands for an entry that has just this key."""
    return lambda value: {key: value} if isinstance(value, str) else value


_Risk = Annotated[Risk, shorthand(_only("risk"), Text | Risk)]
_Verification = Annotated[Verification, shorthand(_only("activity"), Text | Verification)]
_Participant = Annotated[Participant, shorthand(_only("role"), Text | Participant)]
_Resource = Annotated[Resource, shorthand(_only("item"), Text | Resource)]
_Change = Annotated[Change, shorthand(_only("change"), Text | Change)]

RequirementEntry = Annotated[Requirement, shorthand(_only("text"), Text | Requirement)]
Statements = Annotated[tuple[Text, ...], shorthand(as_list, Text | list[Text])]
Risks = Annotated[tuple[_Risk, ...], shorthand(as_list, _Risk | list[_Risk])]
Verifications = Annotated[tuple[_Verification, ...], shorthand(as_list, _Verification | list[_Verification])]
ExpertAssessments = Annotated[
    tuple[ExpertAssessment, ...], shorthand(as_list, ExpertAssessment | list[ExpertAssessment])
]
Participants = Annotated[tuple[_Participant, ...], shorthand(as_list, _Participant | list[_Participant])]
Resources = Annotated[tuple[_Resource, ...], shorthand(as_list, _Resource | list[_Resource])]
Changes = Annotated[tuple[_Change, ...], shorthand(as_list, _Change | list[_Change])]
