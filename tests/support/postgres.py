"""A server of the system's PostgreSQL, in a temporary folder."""

import itertools
import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.support.processes import wait_until


def find_programs():
    """The folder of `pg_ctl` and `initdb`. Debian keeps it off the PATH."""
    if found := shutil.which("pg_ctl"):
        return Path(found).resolve().parent
    installed = list(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
    if not installed:
        raise FileNotFoundError("PostgreSQL's pg_ctl was not found. Run tests/install-tools")
    return max(installed, key=lambda path: float(path.parts[-3])).parent


class Postgres:
    def __init__(self, port=None):
        """With a port it also listens on loopback, where it asks for a password."""
        self.port = port
        self._numbers = itertools.count()
        self._programs = find_programs()
        self._owner = {}
        if os.geteuid() == 0:  # Postgres refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self._owner = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def __enter__(self):
        # Not under TMPDIR, which may be too long for a socket's path, or closed to the server's user.
        self._folder = Path(tempfile.mkdtemp(prefix="cdg-pg-", dir="/tmp"))
        self._data = self._folder / "data"
        try:
            if self._owner:
                os.chown(self._folder, self._owner["user"], self._owner["group"])
            self._run(
                "initdb",
                "--username=postgres",
                "--auth-local=trust",
                "--auth-host=scram-sha-256",
                "--encoding=UTF8",
                "--no-locale",
            )
            with (self._data / "postgresql.conf").open("a") as settings:
                settings.write(f"unix_socket_directories = '{self._folder}'\nport = {self.port or 5432}\n")
                settings.write(f"listen_addresses = '{'127.0.0.1' if self.port else ''}'\n")
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    @property
    def pid(self):
        return int((self._data / "postmaster.pid").read_text().split()[0])

    def stop(self):
        try:
            self._run("pg_ctl", "stop", "--wait", "--mode=fast")
        except RuntimeError:
            # A server that could not write may have shut itself down already.
            if self._call("pg_ctl", "status").returncode == 0:
                raise

    def kill(self):
        """`kill -9` of all its processes."""
        server = psutil.Process(self.pid)
        server.suspend()  # Or it would start new ones meanwhile.
        processes = [server, *server.children()]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(process.is_running() for process in processes), "Postgres to end")

    def start(self):
        self._run("pg_ctl", "start", "--wait", f"--log={self._folder / 'log'}")

    @contextmanager
    def new_database(self):
        name = f"cdg_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name}")
        try:
            yield self._url(name)
        finally:
            self.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _url(self, database):
        return f"postgresql://postgres@/{database}?host={self._folder}" + f"&port={self.port}" * bool(
            self.port
        )

    def execute(self, statement):
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _call(self, program, *arguments):
        command = [self._programs / program, *arguments, f"--pgdata={self._data}"]
        return subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **self._owner)

    def _run(self, program, *arguments):
        done = self._call(program, *arguments)
        if done.returncode != 0:
            log = self._folder / "log"
            last_words = log.read_text()[-2000:] if log.exists() else ""
            raise RuntimeError(f"{program} failed: {done.stderr}{last_words}")
