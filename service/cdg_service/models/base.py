"""The strict base of every request, and the translation of its errors."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from typing_extensions import TypedDict

from cdg_service.errors import Fault, InvalidInput, quote, unknown_name

# JavaScript, and a float64, hold whole numbers exactly up to here.
LARGEST_WHOLE = 2**53 - 1

Item = TypeVar("Item")


class Page(TypedDict, Generic[Item]):
    """One page of a list. Pass `next` as `after` for the following page; it is null on the last."""

    items: list[Item]
    next: str | None


class FieldError(ValueError):
    """Raised by a model's validator to blame one of its fields."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class RequestModel(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.__pydantic_fields__
            for field in data:
                if field not in known:
                    raise FieldError(field[:100], unknown_name("field", field, known))
        return data


def _whole_from_float(value: object) -> object:
    # R and MATLAB write 100000 as 1e+05.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _refuse_control_characters(text: str) -> str:
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("must not hold control characters")
    return text


WHOLE_FLOATS = BeforeValidator(_whole_from_float)
Natural = Annotated[int, Field(strict=True, ge=0, le=LARGEST_WHOLE), WHOLE_FLOATS]
Positive = Annotated[int, Field(strict=True, ge=1, le=LARGEST_WHOLE), WHOLE_FLOATS]
Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Stopping at the first wrong entry keeps a huge wrong request from costing more than a right one.
NumbersByName = Annotated[dict[str, Finite], Field(fail_fast=True)]
Label = Annotated[
    str, Field(strict=True, min_length=1, max_length=256), AfterValidator(_refuse_control_characters)
]


def invalid_input(errors: Iterable[Mapping[str, Any]], body: object) -> InvalidInput:
    """Translate pydantic's errors about `body`."""
    faults: list[Fault] = []
    for error in errors:
        if len(faults) == InvalidInput.MOST_FAULTS:
            break
        location, message = list(error["loc"]), error["msg"]
        if isinstance(cause := error.get("ctx", {}).get("error"), ValueError):
            message = str(cause)
        elif error["type"] in ("model_type", "model_attributes_type", "dict_type"):
            message = "Input should be a JSON object"
        if isinstance(cause, FieldError):
            location.append(cause.field)
        faults.append(Fault(_path(location), message + _owner(location, body)))
    return InvalidInput(faults)


def _path(location: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:100]}" for step in location)
    return "".join(steps).removeprefix(".") or "body"


def _owner(location: Sequence[str | int], node: Any) -> str:
    """Name the list item that holds the fault, since people know it by name rather than by position."""
    for step in location:
        try:
            node = node[step]
        except (LookupError, TypeError):
            break
        if isinstance(step, int) and isinstance(node, dict) and isinstance(node.get("name"), str):
            return f" (in {quote(node['name'])})"
    return ""
