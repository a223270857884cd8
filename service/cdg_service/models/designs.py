"""Designs that the user wants evaluated."""

from typing import Any

from pydantic import Field
from typing_extensions import TypedDict

from cdg_service.models.base import Label, RequestModel


class Design(RequestModel):
    """Variables with a formula, and those that are null, may be left out."""

    variables: dict[str, Any]
    label: Label | None = Field(default=None, description="A job's first labelled design is its baseline.")


class DesignsRequest(RequestModel):
    designs: list[Design] = Field(min_length=1, fail_fast=True)


class DesignReceipt(TypedDict):
    """`is_new` is false for a design that the job already had, and which only got its label."""

    id: int
    label: str | None
    is_new: bool


class DesignsReply(TypedDict):
    designs: list[DesignReceipt]
