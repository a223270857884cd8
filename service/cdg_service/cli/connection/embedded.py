"""The service inside this process, for commands that run without a server. It listens on no port."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from cdg_client.errors import SetupError
from cdg_engine.warm_up import warm_up
from cdg_service.api.app import create_app
from cdg_service.api.in_process import in_process_transport
from cdg_service.cli.display.terminal import say
from cdg_service.errors import StartupError
from cdg_service.settings import Settings, load_settings
from cdg_service.store.database import Database
from cdg_service.store.migrate import migrate
from cdg_service.worker.loop import Worker


@dataclass(frozen=True)
class LocalService:
    database: Database
    settings: Settings
    transport: httpx.BaseTransport
    location: str

    @contextmanager
    def worker(self, job_id: str | None, on_crash: Callable[[], None] | None) -> Iterator[None]:
        warm_up(say)
        stop = threading.Event()
        with ThreadPoolExecutor(1, thread_name_prefix="cdg-worker") as thread:
            running = thread.submit(Worker(self.database, self.settings, only_job=job_id).run, stop)
            if on_crash is not None:
                running.add_done_callback(lambda _: stop.is_set() or on_crash())
            try:
                yield
            finally:
                stop.set()
        running.result()


@contextmanager
def open_local_service(*, create: bool) -> Iterator[LocalService]:
    with ExitStack() as stack:
        try:
            settings = load_settings()
            database = stack.enter_context(closing(Database(settings.database_url)))
            location = str(database)
            if database.is_sqlite and not create and not Path(location).exists():
                # Looking for jobs in the wrong folder finds none, and leaves no database behind there.
                scratch = stack.enter_context(TemporaryDirectory())
                database = stack.enter_context(closing(Database(f"sqlite:///{scratch}/empty.db")))
            migrate(database)
        except StartupError as error:
            raise SetupError(str(error)) from None
        transport = stack.enter_context(in_process_transport(create_app(database, settings)))
        yield LocalService(database, settings, transport, location)
