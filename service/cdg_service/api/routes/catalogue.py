"""What is built in."""

from typing import Annotated

from fastapi import Query, Response
from typing_extensions import TypeAliasType

from cdg_service.api.replies import json_reply
from cdg_service.api.routing import Limit, ThisService, v1_router
from cdg_service.models.base import LARGEST_WHOLE, Page
from cdg_service.models.catalogue import AlgorithmEntry, BenchmarkDetail, BenchmarkEntry
from cdg_service.models.jobs import BenchmarkOptions
from cdg_service.operations.jobs import catalogue

router = v1_router("catalogue")

Size = Annotated[int | None, Query(ge=1, le=LARGEST_WHOLE)]


BenchmarkPage = TypeAliasType("BenchmarkPage", Page[BenchmarkEntry])

AlgorithmPage = TypeAliasType("AlgorithmPage", Page[AlgorithmEntry])


@router.get("/benchmarks", response_model=BenchmarkPage)
def list_benchmarks(service: ThisService, limit: Limit = 100, after: str | None = None) -> Response:
    return json_reply(catalogue.list_benchmarks(service.settings, limit=limit, after=after))


@router.get("/benchmarks/{name}", response_model=BenchmarkDetail)
def get_benchmark(
    service: ThisService, name: str, n_variables: Size = None, n_objectives: Size = None
) -> Response:
    """One benchmark, with its bounds and its true front."""
    options = BenchmarkOptions(n_variables=n_variables, n_objectives=n_objectives)
    return json_reply(catalogue.describe_benchmark(service.settings, name, options))


@router.get("/algorithms", response_model=AlgorithmPage)
def list_algorithms(service: ThisService, limit: Limit = 100, after: str | None = None) -> Response:
    return json_reply(catalogue.list_algorithms(service.settings, limit=limit, after=after))
