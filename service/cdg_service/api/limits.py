"""The query parameters that limit a job's columns."""

from typing import Annotated

from fastapi import Query

_RANGE = "`name:value`: the {} value allowed of an objective, a constraint, or a numeric output or variable."
_OPTION = "`name:value`: a value allowed of a choice or a text. Repeat it to allow several."

Lowest = Annotated[list[str], Query(default_factory=list, description=_RANGE.format("lowest"))]
Highest = Annotated[list[str], Query(default_factory=list, description=_RANGE.format("highest"))]
OneOf = Annotated[list[str], Query(default_factory=list, description=_OPTION)]
