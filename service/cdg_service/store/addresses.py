"""The database's URL, as users write it."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import URL, exc, make_url

from cdg_service.errors import StartupError

# The text may hold a password, so no message repeats it.
_EXPECTED = "CDG_DATABASE_URL must look like sqlite:///cdg.db or postgresql://user:password@host/name"

# A peer that has vanished is noticed within about half a minute.
_POSTGRES_DEFAULTS = {
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
    "client_encoding": "utf8",
}
_CONNECT_SECONDS = "5"
# A password may hold a bare `/` or `?`. But an `@` after `/name?key=` belongs to that key's value.
_POSTGRES_URL = re.compile(
    r"postgres(?:ql)?(?:\+\w+)?://"
    r"(?:(?![^@/]*/[^@]*\?\w+=)(?P<user>[^:/@]*)(?::(?P<password>[^@]*))?@)?"
    r"(?P<hosts>[^/?]*)(?:/(?P<name>[^?]*))?(?:\?(?P<query>.*))?",
    re.DOTALL,
)
_HOST_AND_PORT = re.compile(r"([\w.-]*):(\d+)")


def parse_url(text: str) -> URL:
    """For Postgres, the query holds libpq's parameters: all but the name in the path."""
    if parts := _POSTGRES_URL.fullmatch(text):
        return _postgres_url(**parts.groupdict(""))
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise StartupError(_EXPECTED) from None
    if url.get_backend_name() != "sqlite" or url.host:
        raise StartupError(_EXPECTED)
    if not url.database or url.database == ":memory:":
        raise StartupError("CDG_DATABASE_URL must name a file, since processes share the database")
    return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().absolute()))


def _postgres_url(user: str, password: str, hosts: str, name: str, query: str) -> URL:
    pairs = [pair.partition("=")[::2] for pair in query.split("&")]
    # Part of the password could be taken for the host, and be shown.
    if "@" in "".join([hosts, name if password else "", *(key for key, _ in pairs)]):
        raise StartupError("CDG_DATABASE_URL: write each @ in the user name or password as %40")
    given = _read_by_libpq(hosts, [("user", user), ("password", password), *_with_hosts_in_one_list(pairs)])
    ports = given.get("port", "").split(",")
    if not all(re.fullmatch(r"\d{0,5}", port) for port in ports):
        raise StartupError(_EXPECTED)
    defaults = {
        **_POSTGRES_DEFAULTS,
        "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT") or _CONNECT_SECONDS,
    }
    if len(ports) > 1:
        given["port"] = ",".join(port or "5432" for port in ports)
    if "," in hosts:  # A standby is passed over.
        defaults["target_session_attrs"] = "read-write"
    return URL.create("postgresql+psycopg", database=unquote(name) or None, query=defaults | given)


def _with_hosts_in_one_list(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """SQLAlchemy writes libpq's `host=a,b&port=1,2` as `host=a:1&host=b:2`."""
    hosts = [unquote(value) for key, value in pairs if key == "host" and value]
    if len(hosts) < 2 and not any(map(_HOST_AND_PORT.fullmatch, hosts)):
        return pairs
    places = [found.groups() if (found := _HOST_AND_PORT.fullmatch(host)) else (host, "") for host in hosts]
    names, ports = (quote(",".join(column)) for column in zip(*places, strict=True))
    return [("host", names), ("port", ports), *(pair for pair in pairs if pair[0] != "host")]


def _read_by_libpq(hosts: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    """It refuses a bare `=`, `%` or space in a value, so each is encoded anew."""
    from psycopg import ProgrammingError, conninfo  # The driver would slow every start on SQLite.

    def encoded(key: str, value: str) -> str:
        # Python's own `urlencode` writes the spaces between options as `+`.
        return quote(unquote(value.replace("+", " ") if key == "options" else value), safe="")

    try:
        query = "&".join(f"{key}={encoded(key, value)}" for key, value in pairs if value)
        found = conninfo.conninfo_to_dict(f"postgresql://{hosts}/?{query}")
    except (ProgrammingError, UnicodeError) as error:
        unknown = re.match(r'invalid URI query parameter: ("\w+")', str(error))
        raise StartupError(
            f"CDG_DATABASE_URL: Postgres has no connection parameter {unknown[1]}" if unknown else _EXPECTED
        ) from None
    return {key: str(value) for key, value in found.items()}
