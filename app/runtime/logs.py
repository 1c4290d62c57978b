"""Log lines as JSON or as text, each with the id of the request that caused it."""

import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

from sntype.app.config import Settings
from sntype.core.records import Json

__all__ = ["log_config", "request_id"]

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class _Lines(logging.Formatter):
    """Takes further fields from ``extra={"fields": {...}}``."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC)
        message = record.getMessage().encode(errors="replace").decode()
        fields = getattr(record, "fields", {}) | ({"request_id": current} if (current := request_id.get()) else {})
        trace = self.formatException(record.exc_info).encode(errors="replace").decode() if record.exc_info else None
        if self._as_json:
            line = {"time": moment, "level": record.levelname.lower(), "logger": record.name, "pid": record.process}
            return orjson.dumps(line | {"message": message} | fields | ({"exception": trace} if trace else {})).decode()
        pairs = "".join(f" {name}={value!r}" for name, value in fields.items())
        return f"{moment:%Y-%m-%d %H:%M:%S}Z {record.levelname} {message}{pairs}" + (f"\n{trace}" if trace else "")


def log_config(settings: Settings) -> Json:
    """For `logging.config.dictConfig`. Libraries stay at warnings: httpx would log webhook URLs, and their tokens."""
    as_json = settings.log_format == "json" if settings.log_format else not sys.stderr.isatty()
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": {"()": _Lines, "as_json": as_json}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {name: {"level": settings.log_level.upper()} for name in ("sntype", "app.requests", "uvicorn")},
    }
