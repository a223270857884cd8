"""Add, revoke and check API keys."""

import hashlib
import math
import secrets
import time

from typing_extensions import TypedDict

from cdg_service.errors import InvalidInput, NotFound, WrongState, quote, unknown_name
from cdg_service.operations.state.timestamps import show_optional_time, show_time
from cdg_service.settings import Settings
from cdg_service.store import keys, signals
from cdg_service.store.database import Database, Transaction
from cdg_service.store.keys import KeyRow, Role

# A change signals every API process at once; this bounds the delay if the signal is missed.
_FRESH_SECONDS = 1.0


class KeyEntry(TypedDict):
    name: str
    role: Role
    created_at: str
    revoked_at: str | None


def _digest(secret: str) -> str:
    # A stored key is 256 random bits, so a slow hash would protect it no better.
    return hashlib.sha256(secret.encode()).hexdigest()


def add_key(database: Database, name: str, role: Role) -> str:
    """Returns the key itself, which is stored nowhere."""
    if not (0 < len(name) <= 64 and name.isprintable() and name == name.strip()):
        raise InvalidInput.at("name", "must have 1 to 64 printable characters, and no outer spaces")
    secret = f"cdg_{secrets.token_urlsafe(32)}"
    with database.write() as transaction:
        if name in _lock_valid_keys(transaction):
            raise WrongState(f"There is a key named {quote(name)} already; revoke it, or pick another name")
        keys.insert(transaction, KeyRow(_digest(secret), name, role, transaction.now))
        signals.send(transaction, signals.KEYS)
    return secret


def revoke_key(database: Database, name: str) -> None:
    with database.write() as transaction:
        valid = _lock_valid_keys(transaction)
        if name.startswith("cdg_") and name not in valid:  # Don't repeat what may be a key.
            raise NotFound("Give the key's name, as `cdg keys list` shows it")
        if name not in valid:
            raise NotFound(unknown_name("key", name, valid))
        keys.revoke(transaction, valid[name])
        signals.send(transaction, signals.KEYS)


def _lock_valid_keys(transaction: Transaction) -> dict[str, KeyRow]:
    transaction.lock("keys")
    return {key.name: key for key in keys.read_all(transaction) if key.revoked_at is None}


def list_keys(database: Database) -> list[KeyEntry]:
    with database.read() as transaction:
        return [
            KeyEntry(
                name=key.name,
                role=key.role,
                created_at=show_time(key.created_at),
                revoked_at=show_optional_time(key.revoked_at),
            )
            for key in keys.read_all(transaction)
        ]


class KeyRing:
    """A recent copy of the keys, so that a request, or a flood of wrong keys, costs no query."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._own: list[KeyRow] = []
        if settings.api_key is not None:
            self._own = [KeyRow(_digest(settings.api_key.get_secret_value()), "CDG_API_KEY", "everything", 0)]
        self._by_digest = {key.digest: key for key in self._own}
        self._read_at = self._changed_at = -math.inf

    @property
    def is_locked(self) -> bool:
        """Whether requests need a key. A revoked key counts, so that revoking never opens the service."""
        return bool(self._by_digest)

    @property
    def is_stale(self) -> bool:
        return self._read_at <= max(self._changed_at, time.monotonic() - _FRESH_SECONDS)

    def mark_stale(self) -> None:
        self._changed_at = time.monotonic()

    def refresh(self) -> None:
        started = time.monotonic()
        with self._database.read() as transaction:
            stored = keys.read_all(transaction)
        if started > self._read_at:  # A slower, older read must not bring a revoked key back.
            self._by_digest, self._read_at = {key.digest: key for key in stored + self._own}, started

    def find(self, secret: str) -> KeyRow | None:
        # Looking up the digest, not the secret, tells nothing about a key through its timing.
        key = self._by_digest.get(_digest(secret))
        return key if key is not None and key.revoked_at is None else None
