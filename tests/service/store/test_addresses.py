"""A Postgres URL means what it means to libpq."""

from contextlib import closing
from urllib.parse import quote

import pytest
from psycopg.conninfo import conninfo_to_dict

from cdg_service.errors import StartupError
from cdg_service.store.addresses import parse_url
from cdg_service.store.database import Database


def parameters(text):
    """Those that the URL gives, without our defaults."""
    url, defaults = parse_url(text), parse_url("postgresql://").query
    given = {key: value for key, value in url.query.items() if defaults.get(key) != value}
    return ({"dbname": url.database} if url.database else {}) | given


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://",
        "postgres://db:5433",
        "postgresql://:5433/cdg",
        "postgresql://me@/cdg",
        "postgresql://db/cdg@home",
        "postgresql://m%C3%BC:p%40ss%2F+@db/c%20d+g?connect_timeout=10&application_name=a%26b",
        "postgresql://me@%2Frun%2Fmy%20sockets/cdg",
        "postgresql://%2Frun%2Fpostgresql:5433/cdg",
        "postgresql://%40abstract/cdg",
        "postgresql:///cdg?host=@abstract",
        "postgresql:///cdg?host=/run/c++&port=5433",
        "postgresql://[2001:db8::1234]/cdg",
        "postgresql://[fe80::1%25eth0]:5433/cdg",
        "postgresql:///cdg?host=::1",
        "postgresql://a:123,[::1]:456,%2Ftmp:789/cdg?target_session_attrs=any",
        "postgresql:///cdg?host=a,b&port=5433",
        "postgresql:///cdg?hostaddr=127.0.0.1,127.0.0.2&port=1,2",
        "postgresql://me:x@db:1/one?dbname=two&host=other&port=2&user=you&password=a+b",
        "postgresql://db:5433/cdg?user=me@example.org",
        "postgresql://me:x@db/cdg?application_name=me@home",
        "postgresql://db/cdg?options=-c%20search_path%3Dcdg",
        "postgresql://db/cdg?ssl=true",
        "postgresql://db/cdg?sslmode=allow&sslmode=require",
        "postgresql://?service=cdg",
    ],
)
def test_libpqs_forms(url):
    assert parameters(url) == conninfo_to_dict(url)
    Database(url).close()


@pytest.mark.parametrize(
    ("host", "port"), [("db", "5433"), ("/run/postgresql", "5432"), ("::1", "5432"), ("a,b", "1,2")]
)
def test_the_shown_address_leads_to_the_same_database_and_bookmarks_keep_their_name(host, port):
    with closing(Database(f"postgresql:///cdg?host={host}&port={port}&password=secret")) as database:
        assert conninfo_to_dict(str(database)) == {"host": host, "port": port, "dbname": "cdg"}
        assert database.spelled() == f"postgresql://{host}:{port}/cdg"


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql+psycopg://me:a/b?c#d%zz =@db", {"user": "me", "password": "a/b?c#d%zz =", "host": "db"}),
        ("postgresql://?options=-c+search_path=cdg&sslmode=", {"options": "-c search_path=cdg"}),
        ("postgresql://?host=a:1&host=b", {"host": "a,b", "port": "1,5432"}),
        ("postgresql://?host=a:1", {"host": "a", "port": "1"}),
        ("postgresql://a,b:2", {"host": "a,b", "port": "5432,2", "target_session_attrs": "read-write"}),
    ],
)
def test_looser_forms(url, expected):
    assert parameters(url) == expected


@pytest.mark.parametrize(
    ("url", "says"),
    [
        ("postgresql://me:hunter2@[::1/cdg", "must look like"),
        ("postgresql://me:hunter2/cdg", "must look like"),
        ("postgresql://me:hunter2%00@db/cdg", "must look like"),
        ("postgresql://me:hunter2@%ff/cdg", "must look like"),
        ("postgresql://me:x@hunter2?@db/cdg", "%40"),
        ("postgresql://me:hunter2@db/cdg?sslmod=require", 'no connection parameter "sslmod"'),
    ],
)
def test_a_refusal_keeps_the_password_to_itself(url, says):
    with pytest.raises(StartupError, match=says) as refusal:
        parse_url(url)
    assert "hunter2" not in str(refusal.value)


def test_a_socket_is_reached_by_each_way_to_name_it(postgres, tmp_path, monkeypatch):
    folder = postgres.socket.parent
    (tmp_path / "services").write_text(f"[cdg]\nhost={folder}\nuser=postgres\ndbname=template1\n")
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    for url in (
        f"postgresql://postgres@{quote(str(folder), safe='')}/template1",
        f"postgresql://postgres@/other?host={tmp_path},{folder}&port=5432&dbname=template1",
        "postgresql://?service=cdg",
    ):
        with closing(Database(url)) as database, database.read() as transaction:
            assert transaction.cursor.execute("SELECT current_database()").fetchone() == ("template1",)
