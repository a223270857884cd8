"""The query parameters that limit a job's columns."""

from typing import Annotated

from fastapi import Query

from cdg_service.models.fronts import WhichFront

_RANGE = "`name:value`: the {} value allowed of an objective, a constraint, or a numeric output or variable."
_OPTION = "`name:value`: a value allowed of a choice or a text. Repeat it to allow several."
_FRONT = "`limited` means the best trade-offs among all designs that lie within the limits."

Lowest = Annotated[list[str], Query(default_factory=list, description=_RANGE.format("lowest"))]
Highest = Annotated[list[str], Query(default_factory=list, description=_RANGE.format("highest"))]
OneOf = Annotated[list[str], Query(default_factory=list, description=_OPTION)]
FrontOf = Annotated[WhichFront, Query(description=_FRONT)]
