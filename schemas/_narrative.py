"""The keys of a plan that only people can fill in, and that shape the documents."""

from typing import Annotated, Literal

from pydantic import Field

from simcred.schemas._base import Label, Section, Text, as_list, shorthand

DocumentKey = Literal["accreditation_report"]
Statements = Annotated[tuple[Text, ...], shorthand(as_list, Text | list[Text])]


class Model(Section):
    """The simulation under review."""

    name: Label
    version: Label | None = None
    randomness: Literal["none", "low", "high"] | None = None
    """`none` declares the model deterministic: one run gives its exact answer."""
    tuned_on_live_data: bool | None = None
    """Whether the live data of this validation were used to tune the model. True is a limitation."""


class Narrative(Section):
    """What the documents say beyond the statistics."""

    marking: Text | None = None
    """Printed at the top and bottom of every page."""
    documents: Annotated[
        tuple[DocumentKey, ...], Field(min_length=1), shorthand(as_list, DocumentKey | list[DocumentKey])
    ] = ("accreditation_report",)
    limitations: Statements = ()
    """Known limits on the model's use. Each is a limitation of the recommendation."""
