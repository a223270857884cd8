"""JSON as R, Octave and Go write it by default, put into the shape that a field expects.

R writes a number as `[20]` and NULL as `{}`. Octave writes a list of one as that one, and an unset field as
`[]`. Go writes an empty list as null. Only what has one reading is changed; validation refuses the rest.
"""

from dataclasses import dataclass, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

_CONTAINERS = frozenset({list, dict})


@dataclass(frozen=True)
class Shape:
    """`inner` is the shape of a list's items or of a mapping's values."""

    kind: Literal["single", "list", "mapping", "object", "any"]
    inner: "Shape | None" = None
    takes_single: bool = False  # A list field that gives a bare value a meaning of its own.

    @classmethod
    def of(cls, annotation: Any) -> "Shape":
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return cls.of(arguments[0])
        if origin in (Union, UnionType):
            shapes = {cls.of(argument) for argument in arguments if argument is not NoneType}
            return shapes.pop() if len(shapes) == 1 else cls("any")
        if origin in _CONTAINERS:
            return cls("list" if origin is list else "mapping", cls.of(arguments[-1]))
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return cls("object")
        return cls("any" if annotation is Any else "single")

    @classmethod
    def of_field(cls, field: FieldInfo) -> "Shape":
        has_own_reader = any(isinstance(part, BeforeValidator) for part in field.metadata)
        return replace(cls.of(field.annotation), takes_single=has_own_reader)

    def fits(self, value: Any) -> bool:
        """Whether the value plainly has this shape, as nearly all have, and so needs no further look."""
        if type(value) is not dict:
            return self.kind == "single" and type(value) is not list
        if self.kind == "mapping":
            return _CONTAINERS.isdisjoint(map(type, value.values()))
        return self.kind == "object" and bool(value)

    def is_blank(self, value: object) -> bool:
        """Whether the value is another language's way to say nothing, and not one of this shape."""
        if value is None:
            return self.kind in ("list", "mapping")
        if type(value) not in _CONTAINERS or value or self.kind == "any":
            return False
        return self.kind != ("list" if type(value) is list else "mapping")

    def blank(self) -> object:
        return {"list": [], "mapping": {}, "object": {}}.get(self.kind)

    def fit(self, value: Any) -> Any:
        if self.kind == "any" or value is None:
            return value
        if self.kind == "list":
            assert self.inner is not None
            if type(value) is not list:
                return value if self.takes_single else [value]
            return [self.inner._fit_part(item) for item in value]
        value = unboxed(value)
        if self.inner is not None and type(value) is dict:
            return {name: self.inner._fit_part(part) for name, part in value.items()}
        return value

    def _fit_part(self, value: Any) -> Any:
        if type(value) not in _CONTAINERS or self.fits(value):
            return value
        return None if self.kind == "single" and not value else self.fit(value)


def unboxed(value: Any) -> Any:
    return value[0] if type(value) is list and len(value) == 1 else value
