"""Bring a database to this release's schema."""

import time
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc

from cdg_service.errors import StartupError, Unavailable
from cdg_service.store.database import LOCK_TIMEOUT_SECONDS, Database, Transaction


def alembic_config() -> Config:
    package = Path(__file__).parents[1]
    # A wheel holds the scripts inside the package; a checkout keeps them at its top.
    installed = package / "migrations"
    scripts = installed if installed.is_dir() else package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Apply missing migrations in one transaction. Any number of processes may do so at once."""
    config = alembic_config()
    try:
        with database.read() as transaction:
            is_current = _is_current(transaction, config)
        if database.is_sqlite:
            _use_write_ahead_log(database)
        if is_current:
            return
        with database.write() as transaction:
            transaction.lock("migrate")
            if not _is_current(transaction, config):
                config.attributes["connection"] = transaction.connection
                command.upgrade(config, "head")
    except (Unavailable, StartupError) as error:
        raise StartupError(f"{error} ({database})") from None
    except exc.ProgrammingError as error:
        cause = str(error.orig).partition("\n")[0]
        raise StartupError(f"The database cannot be migrated: {cause} ({database})") from None


def _is_current(transaction: Transaction, config: Config) -> bool:
    scripts = ScriptDirectory.from_config(config)
    revision = MigrationContext.configure(transaction.connection).get_current_revision()
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise StartupError(
            f"The database has schema {revision!r} from a newer release, and was left untouched; "
            "upgrade cdg-moea"
        )
    return revision == scripts.get_current_head()


def _use_write_ahead_log(database: Database) -> None:
    # Changing the journal mode ignores the busy timeout, so processes that start together must retry.
    deadline = time.monotonic() + LOCK_TIMEOUT_SECONDS
    while True:
        try:
            with database.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except Unavailable as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
