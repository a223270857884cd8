"""A job's saved state: named arrays in NumPy's npz format, which has checksums and holds no code."""

import io
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, select

from cdg_service.store.database import Transaction
from cdg_service.store.jobs import JobRow
from cdg_service.store.tables import checkpoints

Arrays = dict[str, NDArray[Any]]

# Stored apart, so that reading a front loads only what it needs.
Part = Literal["search", "archive", "population"]

_OF_JOB = checkpoints.c.job == bindparam("job")
_READ = select(checkpoints.c.arrays).where(_OF_JOB, checkpoints.c.part == bindparam("part"))
_DELETE = checkpoints.delete().where(_OF_JOB)


class DamagedCheckpoint(Exception):
    """The stored bytes are not the arrays that were saved."""


def pack(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(packed: bytes) -> Arrays:
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as stored:
            return dict(stored)
    except Exception as error:  # zipfile and NumPy raise a dozen kinds, depending on which byte is wrong.
        raise DamagedCheckpoint(str(error)) from error


def read(transaction: Transaction, job: JobRow, part: Part) -> bytes | None:
    packed: bytes | None = transaction.execute(_READ, {"job": job.number, "part": part}).scalar()
    return packed


def replace(transaction: Transaction, job: JobRow, parts: Mapping[Part, bytes]) -> None:
    transaction.execute(_DELETE, {"job": job.number})
    rows = [{"job": job.number, "part": part, "arrays": packed} for part, packed in parts.items()]
    transaction.execute_each(checkpoints.insert(), rows)
