"""The public surface as plain data, and the ways in which a newer one can break users of an older one."""

import dataclasses
import inspect
import math

import typer.main

import cdg_client
import cdg_engine
import cdg_integrations.openmdao
import cdg_integrations.optuna
from cdg_service.cli.main import app
from cdg_service.settings import Settings

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def python_and_commands():
    """Each public name, with its parameters if it can be called."""
    names = {f"CDG_{name.upper()}": [] for name in Settings.model_fields}
    for package in (cdg_engine, cdg_client, cdg_integrations.optuna, cdg_integrations.openmdao):
        for name in package.__all__:
            names |= _members(f"{package.__name__}.{name}", getattr(package, name))
    return names | _commands("cdg", typer.main.get_command(app))


def _members(place, value):
    members = {place: _parameters(value)}
    if inspect.isclass(value):
        own = [base for base in value.__mro__ if base.__module__.startswith("cdg_")]
        names = {name for base in own for name in vars(base)}
        names |= (
            {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
        )
        for name in sorted(name for name in names if not name.startswith("_")):
            members[f"{place}.{name}"] = _parameters(getattr(value, name, None))
    return members


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        {
            "name": p.name,
            "positional": p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD),
            "required": p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD),
        }
        for p in parameters
    ]


def _commands(place, command):
    spellings = [(name, p) for p in command.params for name in p.opts]
    found = {place: [{"name": n, "positional": n[0] != "-", "required": p.required} for n, p in spellings]}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= _commands(f"{place} {name}", subcommand)
    return found


def broken_names(old, new):
    for place, parameters in old.items():
        if place not in new:
            yield f"{place} is gone"
            continue
        before, now = ({p["name"]: p for p in listed} for listed in (parameters, new[place]))
        yield from (f"{place} lost {name}" for name in before if name not in now)
        for name, parameter in now.items():
            if parameter["required"] and not before.get(name, {}).get("required"):
                yield f"{place} now requires {name}"
        order_before, order_now = ([n for n, p in side.items() if p["positional"]] for side in (before, now))
        if order_now[: len(order_before)] != order_before:
            yield f"{place} takes its arguments in another order"


def broken_routes(old, new):
    comparison = _Comparison(old, new)
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            place, now = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            if now is None or now["operationId"] != before["operationId"]:
                yield f"{place} is gone or renamed"
                continue
            yield from comparison.breaks(place, _inputs(before), _inputs(now), is_input=True)
            yield from comparison.breaks(place, _outputs(before), _outputs(now), is_input=False)


def _inputs(operation):
    """All that a request holds, as the schema of one object."""
    parts = {f"{p['in']}:{p['name']}": p["schema"] for p in operation.get("parameters", [])}
    required = [f"{p['in']}:{p['name']}" for p in operation.get("parameters", []) if p["required"]]
    body = operation.get("requestBody", {})
    parts |= {kind: content["schema"] for kind, content in body.get("content", {}).items()}
    return {
        "type": "object",
        "properties": parts,
        "required": required + ["body"] * body.get("required", False),
    }


def _outputs(operation):
    replies = {
        f"{status}:{kind}": content.get("schema", {})
        for status, reply in operation["responses"].items()
        for kind, content in reply.get("content", {"empty": {}}).items()
    }
    return {"type": "object", "properties": replies}


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old, new

    def breaks(self, place, before, now, *, is_input):
        """A request may only come to accept more, and a reply may only come to promise more."""
        old_forms, new_forms = _forms(self._old, before), _forms(self._new, now)
        narrow, wide = (old_forms, new_forms) if is_input else (new_forms, old_forms)
        if None not in wide:
            # Every integer is a number.
            allowed = {*wide, "integer"} if "number" in wide else wide
            # Only a job that uses `when` or `permutation`, which 0.1.0 refused, has such values.
            allowed = {*allowed, "null", "array"} if place.endswith(".variables[]") else allowed
            yield from (f"{place} changed its type ({kind})" for kind in narrow if kind not in allowed)
        for kind in old_forms.keys() & new_forms.keys():
            yield from self._form_breaks(place, old_forms[kind], new_forms[kind], is_input)

    def _form_breaks(self, place, before, now, is_input):
        required_before, required_now = set(before.get("required", [])), set(now.get("required", []))
        for name in required_now - required_before if is_input else required_before - required_now:
            yield f"{place}.{name} changed whether it is required"
        if "enum" in now and not set(before.get("enum", [None])) <= set(now["enum"]):
            yield f"{place} lost a value"
        if is_input and (
            any(now.get(bound, -math.inf) > before.get(bound, -math.inf) for bound in LOWER_BOUNDS)
            or any(now.get(bound, math.inf) < before.get(bound, math.inf) for bound in UPPER_BOUNDS)
        ):
            yield f"{place} has tighter bounds"
        for name, schema in before.get("properties", {}).items():
            if name in now.get("properties", {}):
                yield from self.breaks(f"{place}.{name}", schema, now["properties"][name], is_input=is_input)
            else:
                yield f"{place}.{name} is gone"
        for inner in ("items", "additionalProperties"):
            if isinstance(before.get(inner), dict) and isinstance(now.get(inner), dict):
                yield from self.breaks(f"{place}[]", before[inner], now[inner], is_input=is_input)


def _forms(document, schema):
    """The schema's alternatives by JSON type; the key None allows any."""
    if "$ref" in schema:
        return _forms(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if options := schema.get("anyOf") or [schema[key] for key in ("if", "else") if key in schema]:
        return {kind: form for option in options for kind, form in _forms(document, option).items()}
    kinds = schema.get("type")
    return dict.fromkeys(kinds if isinstance(kinds, list) else [kinds], schema)
