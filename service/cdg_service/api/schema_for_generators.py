"""Reword the OpenAPI document so that generated clients compile and keep every digit.

What is valid stays valid, and nothing else becomes so. It is done here, to the whole document, so that a new
field cannot be forgotten.
"""

import json
from typing import Any

_FORMATS = {"number": "double", "integer": "int64"}
_DATA = ("default", "example", "examples", "enum", "const")
_BY_NAME = ("properties", "schemas")


def suit_generators(document: dict[str, Any]) -> None:
    _walk(document)
    for name, schema in document["components"]["schemas"].items():
        # Some generators name a class by its title, which all kinds of page would share.
        schema["title"] = name


def _walk(node: Any) -> None:
    if isinstance(node, list):
        for child in node:
            _walk(child)
    elif isinstance(node, dict):
        for keyword, child in node.items():
            if keyword not in _DATA:
                _walk(list(child.values()) if keyword in _BY_NAME else child)
        _suit(node)


def _suit(schema: dict[str, Any]) -> None:
    if any(option.get("type") == "number" for option in schema.get("anyOf", ())):
        # Java tries a union's types in turn, and an integer takes 0.207 as 0.
        schema["anyOf"] = [option for option in schema["anyOf"] if option.get("type") != "integer"]
        if len(schema["anyOf"]) == 1:
            schema.update(schema.pop("anyOf")[0])
    kinds = schema.get("type")
    for kind in kinds if isinstance(kinds, list) else [kinds]:
        # Without a format, Go has a float32 and an int32.
        if kind in _FORMATS:
            schema["format"] = _FORMATS[kind]
    is_union_or_object = "$ref" in schema or "anyOf" in schema
    if is_union_or_object and schema.get("default") is not None:
        # Generators write such a default as source code of the wrong type.
        sentence = f"By default `{json.dumps(schema.pop('default'))}`."
        schema["description"] = f"{schema.get('description', '')} {sentence}".strip()
    if listed := [option for option in schema.get("anyOf", ()) if option.get("type") == "array"]:
        others = [option for option in schema["anyOf"] if option not in listed]
        if others != [{"type": "null"}]:
            # For a union with a list, Java's `native` library writes `List<Long>.class`, which won't compile.
            del schema["anyOf"]
            schema.update({"if": others[0] if len(others) == 1 else {"anyOf": others}, "else": listed[0]})
