"""What valid data look like: pandera schemas built from a plan.

They apply to decoded columns, which are all floats. A level or class is its position in the plan's list, a
blank is NaN, and a cell that could not be decoded is infinite. A check's name says which rule was broken.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import NDArray
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError, SchemaErrors

from simcred.schemas._plan import Plan

Floats = NDArray[np.float64]
Role = Literal["factor", "key", "where", "value", "mean", "sd", "n", "axis"]
Kind = Literal["number", "label", "binary", "key"]

SIM_MARGIN = 0.5
LARGEST = 1e150
"""Sums of squares of anything larger would overflow."""


@dataclass(frozen=True)
class Rule:
    """What the plan asks of one column."""

    kind: Kind
    nullable: bool = True
    labels: tuple[str, ...] = ()
    range: tuple[float, float] | None = None
    margin: float = 0
    """How far outside `range` a value may lie, as a share of its width."""
    positive: bool = False
    role: Role = "value"

    def tests(self) -> Iterator[tuple[str, Callable[[Floats], NDArray[np.bool_]]]]:
        """Each check's name, and which values break it. No value breaks two."""
        if not self.nullable:
            yield "filled", np.isnan
        if self.kind == "label":
            yield "declared", lambda x: x >= len(self.labels)
        elif self.kind == "binary":
            yield "binary", lambda x: x > 1
        elif self.kind == "number":
            yield "number", lambda x: np.abs(x) > LARGEST
        if self.range:
            # The least slack forgives 0.1 * 3 for not being 0.3.
            slack = max(self.margin, 1e-12) * (self.range[1] - self.range[0])
            low, high = self.range[0] - slack, self.range[1] + slack
            yield "range", lambda x: ((x < low) | (x > high)) & (np.abs(x) <= LARGEST)
        if self.positive:
            yield "positive", lambda x: (x <= 0) & (x >= -LARGEST)
        if self.role == "sd":
            yield "sd", lambda x: (x < 0) & (x >= -LARGEST)
        if self.role == "n":
            yield "n", lambda x: ((x < 1) | (x > 1e12) | (np.floor(x) < x)) & (np.abs(x) <= LARGEST)


def rule_for(plan: Plan, role: Role, name: str, *, simulated: bool = False) -> Rule:
    """The rule for a factor's or key's column, or for one of the columns of the response `name`."""
    if role == "factor":
        factor = plan.factors[name]
        # A design for an emulator reaches past the live envelope. Such a run would belong to no bin.
        margin = SIM_MARGIN if simulated and not factor.bins else 0
        kind: Kind = "label" if factor.levels else "number"
        return Rule(kind, False, factor.levels or (), factor.range, margin, role=role)
    if role == "key":
        return Rule("key", nullable=False, role=role)
    response = plan.responses[name]
    if response.distribution == "binary":
        return Rule("binary", labels=(response.success,) if response.success else ())
    if response.classes:
        return Rule("label", labels=response.classes)
    logged = response.distribution == "skewed" or response.transform is not None
    return Rule("number", positive=logged and role == "value", role=role)


def _check(name: str, breaks: Callable[[Floats], NDArray[np.bool_]]) -> pa.Check:
    def holds(column: "pd.Series[Any]") -> "pd.Series[bool]":
        return pd.Series(~breaks(column.to_numpy()), index=column.index)

    return pa.Check(holds, name=name, ignore_na=False)


@lru_cache(maxsize=32)
def table_schema(rules: tuple[Rule, ...]) -> pa.DataFrameSchema:
    """The schema of a table whose columns are named by their positions: "0", "1" and so on."""
    columns = {
        str(position): pa.Column(
            float, [_check(*test) for test in rule.tests() if test[0] != "filled"], nullable=rule.nullable
        )
        for position, rule in enumerate(rules)
    }
    return pa.DataFrameSchema(columns, strict=True)


def breaches(rules: Sequence[Rule], columns: Sequence[Floats]) -> list[tuple[int, str, NDArray[np.intp]]]:
    """Every broken rule, as the column's position, the check's name and the positions of the rows."""
    frame = pd.DataFrame({str(position): column for position, column in enumerate(columns)}, copy=False)
    try:
        # The setting overrides PANDERA_VALIDATION_ENABLED and its like, which would let bad data through.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            table_schema(tuple(rules)).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        return [_breach(error) for error in errors.schema_errors]
    return []


def _breach(error: SchemaError) -> tuple[int, str, NDArray[np.intp]]:
    name = getattr(error.check, "name", "filled")
    return int(error.schema.name), name, error.failure_cases["index"].to_numpy(dtype=np.intp)


def is_clean(rules: Sequence[Rule], columns: Sequence[Floats]) -> bool:
    """Whether `breaches` would find nothing: the same tests, without pandera's milliseconds of set-up."""
    pairs = zip(rules, columns, strict=True)
    return not any(breaks(column).any() for rule, column in pairs for _, breaks in rule.tests())
