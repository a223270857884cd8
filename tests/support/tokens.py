"""Stand-ins for a restore, and for a job of an earlier release."""

from cdg_service.store import jobs, tables


def set_token_key(job, key):
    with job.api.database.write() as transaction:
        transaction.execute(tables.jobs.update().where(tables.jobs.c.id == job.id), {"token_key": key})


def as_restored(job, *, earlier):
    """To `job`, what `earlier` issued is what it issued itself before the database went back."""
    with job.api.database.read() as transaction:
        key = jobs.get(transaction, earlier.id).token_key
    set_token_key(job, key)
    return job
