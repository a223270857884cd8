"""Requests queue here for their turn, where they hold neither a thread nor a connection."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, to_thread

from cdg_service.errors import Unavailable
from cdg_service.store.database import LOCK_TIMEOUT_SECONDS

Result = TypeVar("Result")

# More would only share the interpreter more thinly with asks and tells, and use up the connections.
_READS_AT_ONCE = 4


class JobQueues:
    """Belongs to the event loop's thread."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()
        self._reading = asyncio.Semaphore(_READS_AT_ONCE)
        # Threads of their own, so that no other kind of request can keep an ask or a tell waiting.
        self._evaluating, self._explaining = CapacityLimiter(16), CapacityLimiter(8)
        self._looking = CapacityLimiter(2)

    async def run(self, job_id: str, operation: Callable[..., Result], *arguments: Any) -> Result:
        """An ask, a tell or the like, which locks the job's row."""
        async with self.changing(job_id):
            return await to_thread.run_sync(operation, *arguments, limiter=self._evaluating)

    async def look(self, read: Callable[[], Result]) -> Result:
        """A quick read that clients repeat. Under load it waits, not the tells, and clients slow down."""
        return await to_thread.run_sync(read, limiter=self._looking)

    async def explain(self, answer: Callable[[], Result]) -> Result:
        """It may wait long for a model."""
        return await to_thread.run_sync(answer, limiter=self._explaining)

    @asynccontextmanager
    async def changing(self, key: Hashable) -> AsyncIterator[None]:
        lock = self._locks.setdefault(key, asyncio.Lock())
        try:
            async with asyncio.timeout(2 * LOCK_TIMEOUT_SECONDS if lock.locked() else None):
                await lock.acquire()
        except TimeoutError:
            raise Unavailable("The job is busy with other requests") from None
        try:
            yield
        finally:
            lock.release()

    @asynccontextmanager
    async def reading(self, key: Hashable) -> AsyncIterator[None]:
        """Reads under one key take turns, so that one job's cannot fill every place."""
        async with self._locks.setdefault(key, asyncio.Lock()), self._reading:
            yield

    async def streaming(self, key: Hashable, chunks: AsyncIterable[Result]) -> AsyncIterator[Result]:
        """A turn for each chunk, and none while a slow client takes it."""
        remaining = aiter(chunks)
        while True:
            async with self.reading(key):
                if (chunk := await anext(remaining, None)) is None:
                    return
            yield chunk
