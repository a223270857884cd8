"""Responses. Routes build them directly, since checking thousands of points again would double their cost."""

from collections.abc import Iterator, Mapping
from typing import Any

import orjson
from fastapi.responses import Response, StreamingResponse
from pydantic import BaseModel

CSV_TOO: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def dump_json(content: object) -> bytes:
    """Strict JSON in which every float64 round-trips."""
    return orjson.dumps(content, default=BaseModel.model_dump)


def json_reply(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(dump_json(content), status, headers, media_type="application/json")


def csv_reply(chunks: Iterator[str], file_name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return StreamingResponse(chunks, media_type="text/csv", headers=headers)
