"""A user's own problem: its variables, objectives and constraints."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, StrictBool, TypeAdapter, model_validator

from cdg_service.errors import quote
from cdg_service.models.base import LARGEST_WHOLE, FieldError, Finite, Label, RequestModel

# Far enough below the largest float64 that the width of a range cannot overflow.
LARGEST_BOUND = 1e300

Value = str | bool | int | float

_LABEL: TypeAdapter[str] = TypeAdapter(Label)


def _check_name(name: str) -> str:
    if len(name) > 64:
        raise ValueError("a name has at most 64 characters")
    if name != name.strip():
        raise ValueError("a name must not start or end with a space")
    if name.startswith("_"):
        raise ValueError("a name must not start with '_', which marks the service's own CSV columns")
    return name


def _check_choice(value: object) -> Value:
    if isinstance(value, str):
        return _LABEL.validate_python(value)
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, int) and abs(value) <= LARGEST_WHOLE:
        return value
    raise ValueError("a choice is a text, a finite number, true or false")


def value_text(value: Value) -> str:
    """A value as a CSV cell spells it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


Name = Annotated[Label, AfterValidator(_check_name)]
Choice = Annotated[Value, PlainValidator(_check_choice, json_schema_input_type=Value)]


class Variable(RequestModel):
    """One input of the simulator. Bounds are inclusive, and equal bounds pin it."""

    name: Name
    type: Literal["float", "int", "choice"] = "float"
    low: Finite | None = None
    high: Finite | None = None
    log: StrictBool = Field(default=False, description="Search on a logarithmic scale.")
    step: Annotated[Finite, Field(gt=0)] | None = Field(default=None, description="Allow only low + k·step.")
    choices: Annotated[list[Choice], Field(min_length=1, max_length=10_000, fail_fast=True)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type == "choice":
            self._check_choices()
        elif self.choices is not None:
            raise FieldError("choices", 'only a variable with "type": "choice" has choices')
        else:
            self._check_bounds()
        return self

    def _check_choices(self) -> None:
        for field in ("low", "high", "step"):
            if getattr(self, field) is not None:
                raise FieldError(field, f"a choice has no order, so it takes no {field}")
        if self.log:
            raise FieldError("log", "a choice has no order, so it has no logarithmic scale")
        if self.choices is None:
            raise FieldError("choices", "a choice needs the list of its choices")
        seen: set[Value] = set()
        for choice in self.choices:
            # 1 and 1.0 are one JSON number, and 1 and "1" are one CSV cell.
            forms: set[Value] = {value_text(choice)}
            if not isinstance(choice, bool):
                forms.add(choice)
            if forms & seen:
                raise FieldError("choices", f"{quote(choice)} is listed twice")
            seen |= forms

    def _check_bounds(self) -> None:
        if self.low is None or self.high is None:
            raise FieldError("low" if self.low is None else "high", "a number needs both low and high")
        largest = LARGEST_WHOLE if self.type == "int" else LARGEST_BOUND
        for field, value in (("low", self.low), ("high", self.high), ("step", self.step or 1.0)):
            if abs(value) > largest:
                raise FieldError(field, f"must lie within ±{largest}")
            if self.type == "int" and not value.is_integer():
                raise FieldError(field, f"must be a whole number for an int variable, not {value}")
        if self.high < self.low:
            raise FieldError("high", f"{self.high} is below low, which is {self.low}")
        if self.log and self.low <= 0:
            raise FieldError("low", "must be above 0 on a logarithmic scale")


class Objective(RequestModel):
    """One goal, in any units."""

    name: Name
    goal: Literal["min", "max"] = "min"
    reference: Finite | None = Field(
        default=None, description="The worst value of interest, from which hypervolume is measured."
    )


class Constraint(RequestModel):
    """A result that must lie within inclusive limits."""

    name: Name
    min: Finite | None = None
    max: Finite | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise FieldError("max", "a constraint needs min, max or both")
        if self.min is not None and self.max is not None and self.max < self.min:
            raise FieldError("max", f"{self.max} is below min, which is {self.min}")
        return self


class Problem(RequestModel):
    variables: list[Variable] = Field(min_length=1, fail_fast=True)
    objectives: list[Objective] = Field(min_length=2, fail_fast=True)
    constraints: list[Constraint] = Field(default=[], fail_fast=True)

    @model_validator(mode="after")
    def _check_names_are_unique(self) -> Self:
        seen: set[str] = set()
        for group in ("variables", "objectives", "constraints"):
            for index, member in enumerate(getattr(self, group)):
                if member.name in seen:
                    raise FieldError(f"{group}[{index}].name", f"the name {member.name!r} is used twice")
                seen.add(member.name)
        return self
