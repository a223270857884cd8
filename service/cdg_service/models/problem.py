"""A user's own problem: its variables, rules, objectives, constraints and outputs."""

import json
import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, StrictBool, TypeAdapter, model_validator

from cdg_service.errors import quote
from cdg_service.models.base import LARGEST_WHOLE, FieldError, Finite, Label, RequestModel

# Far enough below the largest float64 that the width of a range cannot overflow.
LARGEST_BOUND = 1e300

# All of a problem's expressions together. Parsing takes time in proportion.
MOST_EXPRESSION_CHARACTERS = 200_000

Value = str | bool | int | float
# A permutation is a list, and a variable whose condition is false is null.
DesignValue = Value | list[Value] | None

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


def value_text(value: DesignValue) -> str:
    """A value as a CSV cell spells it."""
    if value is None:
        return ""
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else str(value)


Name = Annotated[Label, AfterValidator(_check_name)]
Choice = Annotated[Value, PlainValidator(_check_choice, json_schema_input_type=Value)]
Expression = Annotated[str, Field(strict=True, min_length=1, max_length=MOST_EXPRESSION_CHARACTERS)]
Unit = Annotated[Label | None, Field(description="Text for tables and axes. Nothing is converted.")]
ResultFormula = Annotated[
    Expression | None,
    Field(description="Computes it from the design and the told values. A tell leaves it out."),
]

_LISTED = ("choice", "ordered", "permutation")


class Variable(RequestModel):
    """One input of the simulator. Bounds are inclusive, and equal bounds pin it."""

    name: Name
    type: Literal["float", "int", "choice", "ordered", "permutation"] = "float"
    low: Finite | None = None
    high: Finite | None = None
    log: StrictBool = Field(default=False, description="Search on a logarithmic scale.")
    step: Annotated[Finite, Field(gt=0)] | None = Field(default=None, description="Allow only low + k·step.")
    choices: Annotated[list[Choice], Field(min_length=1, max_length=10_000, fail_fast=True)] | None = None
    formula: Expression | None = Field(default=None, description="Computes it from other variables.")
    when: Expression | None = Field(default=None, description="Where this is false, the variable is null.")
    unit: Unit = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.formula is not None:
            self._check_formula()
        elif self.type in _LISTED:
            self._check_choices()
        elif self.choices is not None:
            raise FieldError("choices", 'choices need "type": "choice", "ordered" or "permutation"')
        else:
            self._check_bounds()
        return self

    def _check_formula(self) -> None:
        for field in ("choices", "step", "log"):
            if getattr(self, field):
                raise FieldError(field, f"the formula gives the value, so the variable takes no {field}")
        if self.type in _LISTED:
            raise FieldError("type", "the formula gives the value, so leave the type out")
        if self.low is not None and self.high is not None and self.high < self.low:
            raise FieldError("high", f"{self.high} is below low, which is {self.low}")

    def _check_choices(self) -> None:
        why = "a choice has no order" if self.type == "choice" else "the choices give its values"
        for field in ("low", "high", "step"):
            if getattr(self, field) is not None:
                raise FieldError(field, f"{why}, so it takes no {field}")
        if self.log:
            raise FieldError("log", f"{why}, so it has no logarithmic scale")
        if self.choices is None:
            raise FieldError("choices", f"a variable of type {self.type} needs the list of its choices")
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
    log: StrictBool = Field(default=False, description="Its values are positive and span decades.")
    formula: ResultFormula = None
    unit: Unit = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.log and self.reference is not None and self.reference <= 0:
            raise FieldError("reference", "must be above 0 on a logarithmic scale")
        return self


class Constraint(RequestModel):
    """A result that must lie within inclusive limits."""

    name: Name
    min: Finite | None = None
    max: Finite | None = None
    tolerance: Annotated[Finite, Field(ge=0)] | None = Field(
        default=None, description="Widens the limits. Where they are equal, the default is 1e-4 or less."
    )
    formula: ResultFormula = None
    unit: Unit = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise FieldError("max", "a constraint needs min, max or both")
        if self.min is not None and self.max is not None and self.max < self.min:
            raise FieldError("max", f"{self.max} is below min, which is {self.min}")
        return self


class Output(RequestModel):
    """A result that is kept and shown, but not optimized. One that is missing is null."""

    name: Name
    type: Literal["number", "text"] = "number"
    formula: ResultFormula = None
    unit: Unit = None


class Problem(RequestModel):
    variables: list[Variable] = Field(min_length=1, fail_fast=True)
    objectives: list[Objective] = Field(min_length=1, fail_fast=True)
    constraints: list[Constraint] = Field(default=[], fail_fast=True)
    outputs: list[Output] = Field(default=[], fail_fast=True)
    rules: list[Expression] = Field(
        default=[], max_length=1_000, fail_fast=True, description="No design is issued that breaks one."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        seen: set[str] = set()
        characters = sum(map(len, self.rules)) + sum(len(variable.when or "") for variable in self.variables)
        for group in ("variables", "objectives", "constraints", "outputs"):
            for index, member in enumerate(getattr(self, group)):
                if member.name in seen:
                    raise FieldError(f"{group}[{index}].name", f"the name {member.name!r} is used twice")
                seen.add(member.name)
                characters += len(member.formula or "")
        if characters > MOST_EXPRESSION_CHARACTERS:
            limit = f"{MOST_EXPRESSION_CHARACTERS:,}"
            raise FieldError("rules", f"the rules, formulas and conditions have more than {limit} characters")
        if all(variable.formula for variable in self.variables):
            raise FieldError("variables", "at least one variable must have no formula")
        return self
