"""What Postgres reads for a few rows does not grow with the job, whatever its statistics say."""

import pytest

from cdg_service.store import candidates, designs, evaluations, jobs
from cdg_service.store.evaluations import EvaluationRow
from harness.api import open_api

BATCH, BATCHES = 100, 30
READ_SO_FAR = """
    SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
    WHERE relname ~ '^(designs|candidates|evaluations)'
"""


def rows_read_by_a_batch(database, job_id, size):
    """Rows and index entries. The keys have gaps, so that no range can stand for them."""
    with database.write() as transaction:
        job = jobs.get(transaction, job_id, lock=True)
        [(before,)] = transaction.cursor.execute(READ_SO_FAR)
        ids = candidates.insert(transaction, job, [(b"design", 0)] * size)
        job.next_id += size
        digests = [hash((n, 1)) for n in ids]
        assert not any(designs.are_known(transaction, job, digests))
        designs.add(transaction, job, digests)
        designs.remove(transaction, job, digests[:2])
        assert [row[0] for row in candidates.lease_next(transaction, job, size, until=1)] == list(ids)
        for part in (ids[::2], ids[1::2]):
            assert candidates.by_ids(transaction, job, part).keys() == set(part)
            candidates.delete(transaction, job, part)
            evaluations.append(transaction, job, [EvaluationRow(n, 0, b"", b"", None) for n in part])
            assert evaluations.by_ids(transaction, job, part).keys() == set(part)
        [(after,)] = transaction.cursor.execute(READ_SO_FAR)
        jobs.update(transaction, job)
    return after - before


@pytest.mark.parametrize("analyzed_batch", [None, 4, 300])
def test_a_late_batch_reads_little_more_than_its_own_rows(postgres, analyzed_batch):
    with postgres.new_database() as url, open_api(url) as api:
        earlier, job = api.create_problem(paused=True), api.create_problem(paused=True)
        # Enough for the driver to prepare the statements, and for Postgres to settle on their plans.
        for _ in range(12):
            rows_read_by_a_batch(api.database, earlier.id, analyzed_batch or 4)
        if analyzed_batch:
            with api.database.connect() as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
        read = [rows_read_by_a_batch(api.database, job.id, BATCH) for _ in range(BATCHES)]
        # Not each of them, since a snapshot that autovacuum holds keeps deleted rows in sight for a while.
        assert min(read[-10:]) <= 12 * BATCH, read
