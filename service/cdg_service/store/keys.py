"""API keys, by their digests."""

from typing import Literal, NamedTuple

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.tables import api_keys

Role = Literal["read", "evaluate", "everything"]


class KeyRow(NamedTuple):
    digest: str
    name: str
    role: Role
    created_at: float
    revoked_at: float | None = None


def read_all(transaction: Transaction) -> list[KeyRow]:
    rows = transaction.execute(select(api_keys).order_by(api_keys.c.created_at)).mappings()
    return [KeyRow(**row) for row in rows]


def insert(transaction: Transaction, key: KeyRow) -> None:
    transaction.execute(api_keys.insert(), key._asdict())


def revoke(transaction: Transaction, key: KeyRow) -> None:
    transaction.execute(
        api_keys.update().where(api_keys.c.digest == key.digest), {"revoked_at": transaction.now}
    )
