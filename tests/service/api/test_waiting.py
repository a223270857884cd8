import asyncio
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest

from cdg_service.api import waiting


@pytest.mark.parametrize("is_woken_meanwhile", [False, True])
def test_a_request_tries_again_at_once_only_if_it_may_have_missed_a_wake(is_woken_meanwhile, monkeypatch):
    monkeypatch.setattr(waiting, "_RECHECK_SECONDS", 60)
    room, attempts = waiting.WaitingRoom(5, nullcontext), []

    async def attempt():
        if is_woken_meanwhile and not attempts:
            room.wake("job")
        attempts.append(1)
        return len(attempts)

    async def wait_and_wake():
        request = SimpleNamespace(is_disconnected=AsyncMock(return_value=False))
        task = asyncio.create_task(room.wait_for(request, "job", 60, attempt, lambda count: count == 2))
        await asyncio.sleep(0)
        assert task.done() == is_woken_meanwhile
        room.wake("job")
        return await asyncio.wait_for(task, 30)

    assert asyncio.run(wait_and_wake()) == 2
