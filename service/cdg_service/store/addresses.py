"""The database's URL, as users write it."""

import re
from pathlib import Path
from urllib.parse import unquote

from sqlalchemy import URL, exc, make_url

from cdg_service.errors import StartupError

# A peer that has vanished is noticed within about half a minute.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
    "client_encoding": "utf8",
}
_SEVERAL_HOSTS = re.compile(r"(postgres[^:]*://(?:[^@]*@)?)([^/?@]*,[^/?@]*)((?:[/?][^@]*)?)")
_HOST_AND_PORT = re.compile(r"\[?(.*?)\]?(?::(\d+))?")


def parse_url(text: str) -> URL:
    # The text may hold a password, so no message repeats it.
    expected = "CDG_DATABASE_URL must look like sqlite:///cdg.db or postgresql://user:password@host/name"
    several = _SEVERAL_HOSTS.fullmatch(text)
    try:
        url = make_url(several[1] + several[3] if several else text)
    except (exc.ArgumentError, ValueError):
        raise StartupError(expected) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if text.count("@") > 1:  # Part of the password could be taken for the host, and be shown.
            raise StartupError("CDG_DATABASE_URL: write each @ in the user name or password as %40")
        hosts = _as_query(several[2]) if several else {}
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **hosts, **url.query})
    if url.get_backend_name() != "sqlite" or url.host:
        raise StartupError(expected)
    if not url.database or url.database == ":memory:":
        raise StartupError("CDG_DATABASE_URL must name a file, since processes share the database")
    return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().absolute()))


def _as_query(hosts: str) -> dict[str, str]:
    """libpq's `host1:port1,host2`, which SQLAlchemy takes only in the query. A standby is passed over."""
    pairs = [match.groups("") for host in hosts.split(",") if (match := _HOST_AND_PORT.fullmatch(host))]
    return {
        "host": ",".join(unquote(host) for host, _ in pairs),
        "port": ",".join(port or "5432" for _, port in pairs),
        "target_session_attrs": "read-write",
    }
