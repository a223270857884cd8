"""The digest that ties a result to its design, even where an id has come to mean another."""

import hashlib
from collections.abc import Mapping

import numpy as np

from cdg_service.operations.evaluating.design_reading import value_readers
from cdg_service.operations.state.definition import Definition, pack_designs


def token_of(design: bytes) -> str:
    # The letter in front keeps R, spreadsheets and YAML from taking it for a number.
    return "t" + hashlib.blake2b(design, digest_size=8).hexdigest()


def design_of(token: str, variables: Mapping[str, object], definition: Definition) -> bytes | None:
    """The design that `variables` describe, if the job allows it and `token` is its digest."""
    readers = value_readers(definition.problem)
    if variables.keys() != readers.keys():
        return None
    try:
        X = np.array([[read(variables[name]) for name, read in readers.items()]], np.float64)
    except (ValueError, OverflowError):
        return None
    if not np.isfinite(X).all() or not np.array_equal(definition.space.snap(X), X):
        return None
    [design] = pack_designs(X)
    return design if token_of(design) == token else None
