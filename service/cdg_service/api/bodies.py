"""Read request bodies within limits, and JSON as simulators' scripts write it."""

import contextlib
import json
import re
from typing import Any

import orjson
from fastapi import Request

from cdg_service.errors import InvalidInput, TooLarge

_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
# An import's row opens four containers and takes at least 60 bytes; nothing valid is denser than this.
_BYTES_PER_CONTAINER = 8
_FREE_CONTAINERS = 100_000
_CONTAINERS = (dict, list)


async def read_body(request: Request, limit: int, setting: str) -> bytes:
    too_large = TooLarge(f"The body is larger than {limit:,} bytes ({setting}); send it in parts")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared[:20]) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


def parse_json(body: bytes, most_nesting: int) -> Any:
    value = _parse(body)
    level = [value]
    for _ in range(most_nesting):
        children = (
            node.values() if type(node) is dict else node for node in level if type(node) in _CONTAINERS
        )
        level = [child for group in children for child in group if type(child) in _CONTAINERS]
    if level:
        raise _too_deep()
    return value


def _too_deep() -> InvalidInput:
    return InvalidInput.at("body", "is nested too deeply (CDG_MAX_NESTING)")


def _parse(body: bytes) -> Any:
    # Each empty container costs thirty times its text in memory.
    if body.count(b"[") + body.count(b"{") > _FREE_CONTAINERS + len(body) // _BYTES_PER_CONTAINER:
        raise InvalidInput.at("body", "holds far more lists and objects than any request needs")
    with contextlib.suppress(orjson.JSONDecodeError):
        return orjson.loads(body)
    # The slower parser also reads NaN, Infinity, 1e999, a byte-order mark and UTF-16.
    try:
        text = body.decode(json.detect_encoding(body))
        value = json.loads(text)
        if _SURROGATE_ESCAPE.search(
            text
        ):  # Half of a pair, as left by cutting an error text, cannot be stored.
            value = json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise InvalidInput.at("body", f"is not valid JSON: {error}") from None
    return value
