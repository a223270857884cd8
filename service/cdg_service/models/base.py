"""The strict base of every request, and the translation of its errors."""

import functools
import json
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from types import NoneType
from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from typing_extensions import TypedDict

from cdg_service.errors import Fault, InvalidInput, quote, unknown_name
from cdg_service.models.shapes import Shape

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

    # For a model whose `{}` asks for its defaults, and so is not R's NULL.
    is_valid_when_empty: ClassVar[bool] = False
    # Fields in which null or an empty list differs from absence, so that a blank is left as it is.
    blanks_matter: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        shapes, fitted = _shapes(cls), {}
        for name, value in data.items():
            if (shape := shapes.get(name)) is None:
                raise FieldError(name[:100], unknown_name("field", name, shapes))
            if shape.fits(value):
                fitted[name] = value
            elif not cls._is_blank(name, shape, value) or cls._takes_as_it_is(name, value):
                fitted[name] = shape.fit(value)
            elif cls.__pydantic_fields__[name].is_required():
                fitted[name] = shape.blank()
        return fitted

    @classmethod
    def _is_blank(cls, name: str, shape: Shape, value: object) -> bool:
        # An Octave struct array gives every item every field, so a number has "choices": [].
        return shape.is_blank(value) or (value == [] and cls.__pydantic_fields__[name].default is None)

    @classmethod
    def _takes_as_it_is(cls, name: str, blank: object) -> bool:
        forms = get_args(cls.__pydantic_fields__[name].annotation)
        if blank == {} and any(getattr(form, "is_valid_when_empty", False) for form in forms):
            return True
        return name in cls.blanks_matter or (blank is None and NoneType in forms)


@functools.cache
def _shapes(model: type[BaseModel]) -> dict[str, Shape]:
    return {name: Shape.of_field(field) for name, field in model.__pydantic_fields__.items()}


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
        if error["type"].endswith("_type") and "input" in error:
            message += f", but {_as_sent(error['input'])} arrived"
        if isinstance(cause, FieldError):
            location.append(cause.field)
        faults.append(Fault(_path(location), message + _owner(location, body)))
    return InvalidInput(faults)


def _as_sent(value: object) -> str:
    if isinstance(value, list | dict) and (len(value) > 5 or len(repr(value)) > 60):
        return f"a list of {len(value)}" if isinstance(value, list) else "an object"
    text = json.dumps(value[:61] if isinstance(value, str) else value, ensure_ascii=False, default=repr)
    return text if len(text) <= 60 else f"{text[:57]}..."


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
