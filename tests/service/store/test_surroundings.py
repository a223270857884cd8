"""The databases as teams have them: silent, read-only, on several hosts, old, or busy."""

import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from cdg_service.api.routes import health
from cdg_service.errors import StartupError, Unavailable
from cdg_service.operations.evaluating import leases
from cdg_service.settings import Settings
from cdg_service.store import candidates, deleted_jobs, jobs, postgres_deadlines, signals, totals
from cdg_service.store.database import LARGEST_LOG_BYTES, Database
from cdg_service.store.migrate import migrate
from cdg_service.worker import loop
from harness.api import JobHandle, open_api, trade_off
from harness.processes import wait_until
from tests.support.proxies import Relay


@pytest.fixture
def relayed(postgres):
    """A relay, and the name of an empty database behind it."""
    with postgres.new_database() as url:
        parts = urlsplit(url)
        with Relay(Path(parts.query.removeprefix("host="), ".s.PGSQL.5432")) as relay:
            yield relay, parts.path[1:]


def test_silent_connections_are_given_up_and_replaced(relayed, monkeypatch):
    relay, name = relayed
    monkeypatch.setattr(postgres_deadlines.ConnectionWithDeadline, "patience", 2)
    with open_api(f"postgresql://postgres@127.0.0.1:{relay.port}/{name}") as api:
        job = api.create_problem()

        def read_in_silence():
            with api.database.read() as transaction:
                relay.silence()
                jobs.get(transaction, job.id)

        with pytest.raises(Unavailable, match="did not answer"):
            read_in_silence()
        api.get("/readyz")
        relay.silence()
        wait_until(lambda: api.http.get("/readyz").is_success, "a new connection", 30)
        assert len(job.ask()) == 1


def test_the_host_that_answers_is_found_and_a_read_only_one_is_not_ready(relayed):
    relay, name = relayed
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        url = f"postgresql://postgres@127.0.0.1:{dead.getsockname()[1]},127.0.0.1:{relay.port}/{name}"
        with open_api(url) as api:
            api.get("/readyz")
    with open_api(
        f"postgresql://postgres@127.0.0.1:{relay.port}/{name}?options=-cdefault_transaction_read_only%3Don"
    ) as api:
        assert "read-only" in api.get("/readyz", expect=503)["detail"]


def test_there_may_be_more_ids_than_a_statement_has_parameters(api):
    job, ids = api.create_problem(), [*range(8), *range(10, 140_000, 2)]
    job.ask()
    with api.database.write() as transaction:
        row = jobs.get(transaction, job.id)
        assert len(candidates.by_ids(transaction, row, ids)) == 8
        candidates.delete(transaction, row, ids)
        assert candidates.all_open(transaction, row) == []


def test_sqlites_log_is_bounded_and_no_commit_runs_beside_a_checkpoint(sqlite_url):
    with closing(Database(sqlite_url)) as database:
        migrate(database)
        log, sizes = Path(f"{database}-wal"), []
        for megabytes in (30, *[2] * 10, 0):
            with database.write() as transaction:
                assert transaction.connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
                signals.send(transaction, "x" * megabytes * 2**20)
            sizes.append(log.stat().st_size)
        assert max(sizes[1:]) < 1.5 * LARGEST_LOG_BYTES < sizes[0]


def test_an_sqlite_that_cannot_serve_is_refused(sqlite_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    with pytest.raises(StartupError, match=r"3\.32 is needed"):
        Database(sqlite_url)


def test_an_sqlite_without_json_is_refused(sqlite_url, monkeypatch):
    class WithoutJson(sqlite3.Connection):
        def execute(self, sql):
            return super().execute(sql.replace("json_", "absent_"))

    monkeypatch.setattr(sqlite3, "connect", WithoutJson)
    with pytest.raises(StartupError, match="built with its JSON functions"):
        Database(sqlite_url)


def test_deleting_a_study_lowers_no_counter(api):
    request = {"algorithms": ["nsga2"], "benchmarks": ["ZDT1"], "seeds": 2, "max_evaluations": 50}
    study = api.post("/v1/studies", request, expect=201)
    api.work()
    api.send("DELETE", f"/v1/studies/{study['id']}", expect=204)
    with api.database.read() as transaction:
        assert totals.read(transaction).counts["evaluations"] == 100


def test_a_worker_that_is_never_idle_prunes_keys(shared_api, monkeypatch):
    stop, pruned = threading.Event(), []
    monkeypatch.setattr(loop, "_PRUNING_SECONDS", 0)
    monkeypatch.setattr(loop.idempotency, "forget_old", pruned.append)
    monkeypatch.setattr(loop.Worker, "work_once", lambda *_: stop.set() or True)
    loop.Worker(shared_api.database, Settings()).run(stop)
    assert len(pruned) == 1


def test_only_the_first_of_the_waiting_asks_goes_to_the_database(api, monkeypatch):
    job, asked, ask = JobHandle(api, api.create_problem().id), [], leases.ask
    taken = job.ask(8)

    def counted(database, job_id, wish, key):
        asked.append(key)
        return ask(database, job_id, wish, key)

    def waiting(count):
        return lambda: f"cdg_waiting_requests {count}.0" in api.http.get("/metrics").text

    monkeypatch.setattr(leases, "ask", counted)
    with ThreadPoolExecutor(30) as threads:
        polls = [threads.submit(job.post, "/ask", {"wait_seconds": 60}, key="0")]
        wait_until(waiting(1), "the first")
        polls += [threads.submit(job.post, "/ask", {"wait_seconds": 60}, key=str(n)) for n in range(1, 30)]
        wait_until(waiting(30), "the others")
        assert job.post("/ask", {"wait_seconds": 0.01}) == {"status": "running", "candidates": []}
        job.answer(taken)
        api.work()
        wait_until(waiting(22), "a generation to be handed out")
        assert len(set(asked)) <= 9
        job.post("/cancel")
    assert sorted(each["id"] for poll in polls for each in poll.result()["candidates"]) == list(range(8, 16))


def test_requests_that_queue_for_one_job_do_not_stall_another(postgres):
    with postgres.new_database() as url, open_api(url) as api, ThreadPoolExecutor(50) as threads:
        stuck, other = api.create_problem(), api.create_problem()
        [candidate] = other.ask()
        with api.database.write() as transaction:
            jobs.get(transaction, stuck.id, lock=True)
            tells = [threads.submit(stuck.tell) for _ in range(50)]
            blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            wait_until(lambda: transaction.connection.exec_driver_sql(blocked).scalar(), "a blocked tell")
            assert other.tell({"id": candidate["id"], **trade_off(candidate["variables"])}) == ["accepted"]
            api.get("/readyz")
            assert transaction.connection.exec_driver_sql(blocked).scalar() == 1
        assert [tell.result() for tell in tells] == [[]] * 50


def test_a_job_that_postgres_has_no_statistics_of_is_deleted(postgres):
    with postgres.new_database() as url, open_api(url) as api:
        created = [api.create_problem(paused=True) for _ in range(2)]
        with api.database.write() as transaction:
            known, unknown = (jobs.get(transaction, job.id).number for job in created)
            fill = (
                "INSERT INTO evaluations (job, id, arrival, tag, design, measured, imported) "
                "SELECT {}, n, n, 0, 'a', 'b', false FROM generate_series(1, {}) n"
            )
            for statement in (fill.format(known, 20_000), "ANALYZE", fill.format(unknown, 60_000)):
                transaction.cursor.execute(statement)
            transaction.cursor.execute("SET LOCAL statement_timeout = '10s'")
            assert deleted_jobs.remove_piece(transaction, unknown)
            [(left,)] = transaction.cursor.execute("SELECT count(*) FROM evaluations")
            assert left == 80_000 - deleted_jobs.ROWS_AT_ONCE


def test_a_probe_does_not_wait_for_a_check_that_hangs(shared_api, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr(health, "_PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr(health, "check_database", lambda _: may_end.wait(60))
    assert "did not answer" in shared_api.get("/readyz", expect=503)["detail"]
    may_end.set()
