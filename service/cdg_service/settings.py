"""The process's settings, from `CDG_*` environment variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

from pydantic import BeforeValidator, Field, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from cdg_service.errors import StartupError

MEBIBYTE = 2**20


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CDG_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default="sqlite:///cdg.db", repr=False)
    worker_lease_seconds: float = Field(default=10, ge=0.1, le=86_400)

    api_key: SecretStr | None = None
    allow_no_key: bool = False
    allowed_hosts: str = ""
    root_path: str = ""

    log_format: Literal["auto", "text", "json"] = "auto"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    max_body_bytes: PositiveInt = 16 * MEBIBYTE
    max_import_bytes: PositiveInt = 128 * MEBIBYTE
    max_import_rows: PositiveInt = 250_000
    max_nesting: int = Field(default=32, ge=8, le=500)
    max_variables: PositiveInt = 1_000
    max_choices: PositiveInt = 100_000
    max_objectives: PositiveInt = 20
    max_constraints: PositiveInt = 1_000
    max_outputs: PositiveInt = 1_000
    max_population: PositiveInt = 10_000
    max_job_values: PositiveInt = 8_000_000
    max_batch: PositiveInt = 10_000
    max_waiting_requests: PositiveInt = 10_000
    max_queued_jobs: PositiveInt = 100_000
    max_study_runs: PositiveInt = 100_000

    @field_validator("api_key")
    @classmethod
    def _check_key_fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is None:
            return None
        # A key read from a file often ends with a line break.
        text = key.get_secret_value().strip()
        if not (text and text.isascii() and text.isprintable()):
            raise ValueError("must be printable ASCII")
        return SecretStr(text)

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        if not re.fullmatch(r"(/[\w.~-]+)*/?", path, re.ASCII):
            raise ValueError("must be a path such as /tools/cdg")
        return path.removesuffix("/")


def load_settings() -> Settings:
    """Read the environment; a wrong value is one line that names its variable."""
    try:
        given: dict[str, Any] = {
            name: text for name in ("api_key", "database_url") if (text := _from_file(name))
        }
        settings = Settings(**given)
    except ValidationError as error:
        faults = (f"CDG_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise StartupError("; ".join(faults)) from None
    if password := _from_file("database_password"):
        if not settings.database_url.startswith("postgres"):
            raise StartupError("CDG_DATABASE_PASSWORD_FILE needs a CDG_DATABASE_URL of Postgres")
        joint = "&" if "?" in settings.database_url else "?"
        url = f"{settings.database_url}{joint}password={quote(password, safe='')}"
        return settings.model_copy(update={"database_url": url})
    return settings


def _from_file(name: str) -> str | None:
    """A secret as Docker and Kubernetes hand it over."""
    variable = f"CDG_{name.upper()}"
    if not (path := os.environ.get(f"{variable}_FILE")):
        return None
    if os.environ.get(variable):
        raise StartupError(f"Set either {variable} or {variable}_FILE, not both")
    try:
        text = Path(path).read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "it is not UTF-8"
        raise StartupError(f"{variable}_FILE: cannot read {path}: {cause}") from None
    if not text.strip():  # Or a key that failed to arrive would leave the service open.
        raise StartupError(f"{variable}_FILE: {path} is empty")
    return text
