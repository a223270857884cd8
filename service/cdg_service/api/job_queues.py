"""Requests for one job's row queue here, where they hold neither a thread nor a connection."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from fastapi.concurrency import run_in_threadpool

from cdg_service.errors import Unavailable
from cdg_service.store.database import LOCK_TIMEOUT_SECONDS

Result = TypeVar("Result")


class JobQueues:
    """Belongs to the event loop's thread."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def run(self, job_id: str, operation: Callable[..., Result], *arguments: Any) -> Result:
        lock = self._locks.setdefault(job_id, asyncio.Lock())
        try:
            async with asyncio.timeout(2 * LOCK_TIMEOUT_SECONDS):
                await lock.acquire()
        except TimeoutError:
            raise Unavailable("The job is busy with other requests") from None
        try:
            return await run_in_threadpool(operation, *arguments)
        finally:
            lock.release()
