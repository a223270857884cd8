import gc
import os
import socket
from contextlib import ExitStack, closing

import pytest

from cdg_client import Client
from cdg_service.settings import Settings
from cdg_service.store import jobs
from cdg_service.store.database import Database
from cdg_service.store.migrate import migrate
from cdg_service.store.tables import metadata, signals
from cdg_service.worker.loop import Worker
from harness.api import Api, open_api
from harness.postgres import Postgres
from harness.processes import Server, WorkerProcess
from harness.shell import Shell

pytest_plugins = ["tests.support.marks"]

# Or each of the tests' many processes would compile the libraries anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the tests import stays to the end, so the garbage collector need never look at it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(autouse=True)
def job_rows_keep_their_invariants(monkeypatch):
    """At each write in this process. Raising there would pass for a crash, which a worker survives."""
    broken, update = [], jobs.update

    def checked_update(transaction, job):
        broken.extend(f"{rule}: {job}" for rule in job.broken_invariants())
        update(transaction, job)

    monkeypatch.setattr(jobs, "update", checked_update)
    yield
    assert broken == []


@pytest.fixture(scope="session")
def postgres():
    with Postgres(is_durable=False) as server:
        yield server


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'cdg.db'}"


@pytest.fixture
def database_kind():
    """`support/marks.py` says which tests run on Postgres as well."""
    return "sqlite"


@pytest.fixture
def database_url(request, database_kind):
    """An empty database of each kind."""
    if database_kind == "sqlite":
        yield request.getfixturevalue("sqlite_url")
    else:
        with request.getfixturevalue("postgres").new_database() as url:
            yield url


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        migrate(opened)
        yield opened


@pytest.fixture(scope="session")
def reused_sqlite_api(tmp_path_factory):
    with open_api(f"sqlite:///{tmp_path_factory.mktemp('api') / 'cdg.db'}") as opened:
        yield opened


@pytest.fixture(scope="session")
def reused_postgres_api(postgres):
    with postgres.new_database() as url, open_api(url) as opened:
        yield opened


@pytest.fixture
def api(request, database_kind):
    """The API in this process, with a worker that runs only when the test says so.

    Its jobs, like those of every fixture here, ask for an `effort` of 0 unless they name one.

    Building the application takes longer than most tests, so it is emptied and used again.
    """
    reused = request.getfixturevalue(f"reused_{database_kind}_api")
    with reused.database.write() as transaction:
        for table in reversed(metadata.sorted_tables):
            if table is not signals:  # Its listener has seen these positions.
                transaction.execute(table.delete())
    return Api(reused.http, Worker(reused.database, Settings()), reused.database, effort=0)


@pytest.fixture(scope="session")
def shared_api(tmp_path_factory):
    """Like `api`, but never emptied and always on SQLite, so that wider fixtures can use it."""
    with open_api(f"sqlite:///{tmp_path_factory.mktemp('api') / 'cdg.db'}", effort=0) as opened:
        yield opened


@pytest.fixture
def start_server(tmp_path):
    """Starts `cdg serve` processes that end with the test."""
    with ExitStack() as stack:
        yield lambda url, **options: stack.enter_context(Server(url, tmp_path, effort=0, **options))


@pytest.fixture
def start_worker(tmp_path):
    with ExitStack() as stack:
        yield lambda url, **options: stack.enter_context(WorkerProcess(url, tmp_path, **options))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `cdg serve` with one worker, shared by the tests that don't disturb it."""
    folder = tmp_path_factory.mktemp("server")
    with Server(f"sqlite:///{folder / 'cdg.db'}", folder, effort=0) as running:
        yield running


@pytest.fixture
def client(server):
    with Client(server.url) as opened:
        yield opened


@pytest.fixture
def shell(tmp_path):
    """A user's terminal in an empty folder, with no CDG_* settings."""
    with closing(Shell(tmp_path)) as opened:
        yield opened


@pytest.fixture
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]
