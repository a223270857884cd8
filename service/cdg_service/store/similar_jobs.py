"""Find jobs by the digest of their settings, or by their name."""

from collections.abc import Iterable, Mapping

from sqlalchemy import bindparam, or_, select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import BENCHMARK_LANE, STUDY_LANE
from cdg_service.store.tables import job_settings, jobs

_IS_WORTH_CONTINUING = (
    jobs.c.status != "cancelled",
    or_(jobs.c.status != "failed", jobs.c.evaluations > jobs.c.failed),
)


def with_digests(
    transaction: Transaction, digests: Iterable[str], *, name: str | None, seed: int | None, budget: int
) -> list[tuple[str, str]]:
    """Ids and digests of the jobs that this budget fits: the largest first, and then the oldest."""
    query = (
        select(jobs.c.id, job_settings.c.digest)
        .join_from(job_settings, jobs)
        .where(job_settings.c.digest.in_(digests), jobs.c.name == name, *_IS_WORTH_CONTINUING)
        .where(or_(jobs.c.max_evaluations <= budget, jobs.c.evaluations >= budget))
        .order_by(jobs.c.max_evaluations.desc(), jobs.c.number)
    )
    if seed is not None:  # In the settings' JSON, a user's text has its quotes escaped.
        query = query.where(job_settings.c.settings.contains(f',"seed":{seed},'))
    return [(job_id, digest) for job_id, digest in transaction.execute(query)]


def namesake(transaction: Transaction, name: str | None) -> str | None:
    """The id of the newest job with a problem of its own and this name."""
    is_own = jobs.c.lane.not_in((BENCHMARK_LANE, STUDY_LANE))
    query = select(jobs.c.id).where(jobs.c.name == name, is_own, *_IS_WORTH_CONTINUING)
    return transaction.execute(query.order_by(jobs.c.number.desc()).limit(1)).scalar()


def without_digest(transaction: Transaction, *, limit: int) -> list[tuple[int, str]]:
    """Numbers and settings."""
    query = select(job_settings.c.job, job_settings.c.settings).where(job_settings.c.digest.is_(None))
    return [(number, settings) for number, settings in transaction.execute(query.limit(limit))]


def set_digests(transaction: Transaction, by_number: Mapping[int, str]) -> None:
    transaction.execute_each(
        job_settings.update().where(job_settings.c.job == bindparam("of_job")),
        [{"of_job": number, "digest": digest} for number, digest in sorted(by_number.items())],
    )
