"""The digest that ties a result to its design, even where an id has come to mean another."""

import hashlib
from collections.abc import Mapping

from cdg_service.errors import InvalidInput
from cdg_service.operations.evaluating.incoming_designs import IncomingDesigns
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.packing import pack_designs


def token_of(design: bytes) -> str:
    # The letter in front keeps R, spreadsheets and YAML from taking it for a number.
    return "t" + hashlib.blake2b(design, digest_size=8).hexdigest()


def designs_of(
    echoes: Mapping[int, tuple[str, Mapping[str, object]]], definition: Definition
) -> dict[int, bytes]:
    """For each token with variables: their design, if the job allows it and the token is its digest."""
    incoming, keys = IncomingDesigns(definition), []
    for key, (_, variables) in echoes.items():
        try:
            incoming.add(incoming.read_json(variables, "variables", ""))
        except InvalidInput:
            continue
        keys.append(key)
    checked = incoming.check()
    return {
        key: design
        for row, (key, design) in enumerate(zip(keys, pack_designs(checked.X), strict=True))
        if not (checked.lacks_value[row] or checked.is_outside[row]) and token_of(design) == echoes[key][0]
    }
