"""The log of a server or worker: lines for people at a terminal, JSON for a collector."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from cdg_service.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

# What a call may pass as `extra`.
_FIELDS = ("job_id", "method", "path", "status", "milliseconds", "key_name")


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    fields = {"request_id": request_id.get(), **{name: getattr(record, name, None) for name in _FIELDS}}
    return {name: value for name, value in fields.items() if value is not None}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": record.process,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = (f"{name}={value}" for name, value in _fields(record).items())
        line = " ".join([self.formatTime(record, "%X"), record.levelname, record.message, *fields])
        # Users' text could otherwise forge a line, or drive the terminal.
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def configure_logging(settings: Settings) -> None:
    is_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if is_text else _JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("cdg_service").setLevel(settings.log_level.upper())
    if is_text and settings.log_level == "info":
        # A person wants to see what happens to the jobs, not a line for every ask and tell.
        logging.getLogger("cdg_service.api.request_log").setLevel(logging.WARNING)
