"""The labels that a user gave designs. The first that is no what-if's is the job's baseline."""

from collections.abc import Iterable, Mapping

from sqlalchemy import bindparam, func, select

from cdg_engine.designs.packing import digest_of
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import BulkInsert, Keyed
from cdg_service.store.tables import labels

# The dashboard labels a design that was only tried. Marked by its text, it stays so through an export.
_WHAT_IF = "what-if of #"

_OF_JOB = labels.c.job == bindparam("of_job")
_ROWS = select(labels.c.design, labels.c.label)
_BY_DIGESTS = Keyed(_ROWS, labels.c.digest)
_IN_ORDER = _ROWS.where(_OF_JOB).order_by(labels.c.position)
_BASELINE = _IN_ORDER.where(func.substr(labels.c.label, 1, len(_WHAT_IF)) != _WHAT_IF).limit(1)
_INSERT = BulkInsert(labels, ("digest", "position", "design", "label"))
_RENAME = labels.update().where(_OF_JOB, labels.c.digest == bindparam("of_digest"))


def of_designs(transaction: Transaction, job: JobRow, designs: Iterable[bytes]) -> dict[bytes, str]:
    digests = map(digest_of, designs) if job.labels else ()
    return dict(transaction.run_for_keys(_BY_DIGESTS, job.number, digests))


def in_order(transaction: Transaction, job: JobRow) -> list[tuple[bytes, str]]:
    rows = transaction.execute(_IN_ORDER, {"of_job": job.number}).all() if job.labels else ()
    return [(design, label) for design, label in rows]


def baseline(transaction: Transaction, job: JobRow) -> list[bytes]:
    """Its design, if the job has one."""
    return list(transaction.execute(_BASELINE, {"of_job": job.number}).scalars()) if job.labels else []


def put(transaction: Transaction, job: JobRow, by_design: Mapping[bytes, str]) -> None:
    """A design that has a label keeps its place, and a what-if replaces no label."""
    known = of_designs(transaction, job, by_design)
    renamed = [
        {"of_job": job.number, "of_digest": digest_of(design), "label": by_design[design]}
        for design in known
        if not by_design[design].startswith(_WHAT_IF)
    ]
    transaction.execute_each(_RENAME, renamed)
    new = enumerate((design for design in by_design if design not in known), job.labels)
    rows = [(digest_of(design), position, design, by_design[design]) for position, design in new]
    transaction.insert_rows(_INSERT, rows, job=job.number)
    job.count_labels(len(rows))
