"""The product's own processes, started as a user starts them."""

import contextlib
import itertools
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

from harness.api import Api

CDG = str(Path(sys.executable).with_name("cdg"))

# Long enough for a first compile on a busy machine.
PATIENCE = 180

_numbers = itertools.count()


def wait_until(condition, what, seconds=PATIENCE):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def clean_environment(**settings):
    """This process's environment with only the given CDG_* settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CDG_")}
    return inherited | {name: str(value) for name, value in settings.items()}


class Process:
    """A `cdg` command in a process group of its own. It can be started again after it has ended."""

    def __init__(self, database_url, folder, *, env=None, command=(CDG,)):
        self.database_url = database_url
        self.folder = Path(folder)
        self.environment = clean_environment(CDG_DATABASE_URL=database_url, **(env or {}))
        self.command = command

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def spawn(self, *arguments):
        self._log = self.folder / f"cdg-{next(_numbers)}.log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*self.command, *map(str, arguments)],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, pattern):
        def found():
            has_ended = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not has_ended, self.log
            return match

        return wait_until(found, f"{pattern!r} in the log")

    def kill(self):
        """`kill -9` of the process and all that it started."""
        if self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def stop(self):
        """SIGTERM; returns the exit code."""
        self.process.terminate()
        return self.process.wait(PATIENCE)


class WorkerProcess(Process):
    def start(self):
        self.spawn("worker")

    def wait_until_ready(self):
        self.wait_for_log("Worker ready")
        return self


class Server(Process):
    """`cdg serve` on a free port, which it keeps when it is started again."""

    def __init__(self, database_url, folder, *, workers=1, wait=True, effort=None, **options):
        super().__init__(database_url, folder, **options)
        self.workers, self.port, self.api, self._wait = workers, 0, None, wait
        self._effort = effort

    def __exit__(self, *_):
        self.kill()
        if self.api:
            self.api.http.close()

    def start(self):
        self.spawn("serve", "--port", self.port, "--workers", self.workers)
        if self._wait:
            self.wait_until_ready()

    def wait_until_ready(self):
        self.port = int(self.wait_for_log(r"on http://127\.0\.0\.1:(\d+)")[1])
        self.url = f"http://127.0.0.1:{self.port}"
        if self.api:
            self.api.http.close()
        self.api = Api(self.connect(), effort=self._effort)
        self.api.get("/healthz")
        return self

    def connect(self):
        key = self.environment.get("CDG_API_KEY")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False, verify=False
        )

    def worker_processes(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
