"""A server of the system's PostgreSQL, in a temporary folder."""

import itertools
import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg


def find_programs():
    """The folder of `pg_ctl` and `initdb`. Debian keeps it off the PATH."""
    if found := shutil.which("pg_ctl"):
        return Path(found).resolve().parent
    installed = list(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
    if not installed:
        raise FileNotFoundError("PostgreSQL's pg_ctl was not found. Run tests/install-tools")
    return max(installed, key=lambda path: float(path.parts[-3])).parent


class Postgres:
    def __init__(self):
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
            self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale")
            with (self._data / "postgresql.conf").open("a") as settings:
                settings.write(f"listen_addresses = ''\nunix_socket_directories = '{self._folder}'\n")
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

    def start(self):
        self._run("pg_ctl", "start", "--wait", f"--log={self._folder / 'log'}")

    @contextmanager
    def new_database(self):
        name = f"cdg_{next(self._numbers)}"
        self._execute(f"CREATE DATABASE {name}")
        try:
            yield self._url(name)
        finally:
            self._execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _url(self, database):
        return f"postgresql://postgres@/{database}?host={self._folder}"

    def _execute(self, statement):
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
