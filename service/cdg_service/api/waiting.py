"""Let requests wait for a change while holding neither a thread nor a connection."""

import asyncio
import contextlib
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

from fastapi import Request

from cdg_service.errors import Busy

Result = TypeVar("Result")

# Signals can be missed, and not every change sends one.
_RECHECK_SECONDS = 1.0


class WaitingRoom:
    """Belongs to the event loop's thread."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._events: dict[str, set[asyncio.Event]] = defaultdict(set)
        self.occupied = 0
        self.is_closed = False

    def wake(self, topic: str) -> None:
        for event in self._events.get(topic, ()):
            event.set()

    def close(self) -> None:
        """Make every waiting request answer now, so that a shutdown need not wait for it."""
        self.is_closed = True
        for topic in self._events:
            self.wake(topic)

    def check_has_room(self) -> None:
        if self.occupied >= self._capacity:
            raise Busy(f"{self._capacity:,} requests are waiting already (CDG_MAX_WAITING_REQUESTS)")

    @contextlib.contextmanager
    def watch(self, topic: str) -> Iterator[Callable[[float], Awaitable[None]]]:
        """Gives a function that sleeps until the topic may have changed, at most for the given seconds."""
        event = asyncio.Event()

        async def sleep(seconds: float) -> None:
            self.occupied += 1
            try:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(min(seconds, _RECHECK_SECONDS)):
                        await event.wait()
            finally:
                self.occupied -= 1
            event.clear()

        self._events[topic].add(event)
        try:
            yield sleep
        finally:
            self._events[topic].discard(event)
            if not self._events[topic]:
                del self._events[topic]

    async def wait_for(
        self,
        request: Request,
        topic: str,
        seconds: float,
        attempt: Callable[[], Awaitable[Result]],
        is_final: Callable[[Result], bool],
    ) -> Result:
        """Repeat `attempt` whenever the topic changes, until its result is final or time is up."""
        deadline = time.monotonic() + seconds
        # Watching starts before the first attempt, so that no change falls between the two.
        with self.watch(topic) as sleep:
            result = await attempt()
            if seconds and not is_final(result):
                self.check_has_room()
            while not is_final(result) and not self.is_closed and (left := deadline - time.monotonic()) > 0:
                await sleep(left)
                # A candidate leased to a client that has gone would be stuck until its lease ran out.
                if await request.is_disconnected():
                    break
                result = await attempt()
        return result
