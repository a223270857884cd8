"""The optional rules that end a job before its budget is spent."""

from typing import Annotated

from pydantic import Field

from cdg_service.models.base import Finite, Positive, RequestModel

_TEN_YEARS = 3_653 * 86_400

TimeLimit = Annotated[
    Finite, Field(gt=0, le=_TEN_YEARS, description="End after this much time in the status `running`.")
]


class Stagnation(RequestModel):
    """End when the hypervolume has grown by no more than `tolerance` in `generations` generations."""

    is_valid_when_empty = True

    generations: Positive = 20
    tolerance: Annotated[Finite, Field(ge=0, le=1, description="A share of the hypervolume.")] = 1e-4
