"""Settings, read from ``SNTYPE_*`` environment variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from sntype.core.errors import InvalidInputError

__all__ = ["CHECKOUT", "Settings", "load_settings", "unknown_variables"]

_PREFIX = "SNTYPE_"
_ROOT = Path(__file__).resolve().parents[1]
CHECKOUT = _ROOT if (_ROOT / "pyproject.toml").is_file() and (_ROOT / "alembic" / "env.py").is_file() else None


def _split(value: Any) -> Any:
    return tuple(filter(None, map(str.strip, value.split(",")))) if isinstance(value, str) else value


def _origins(given: tuple[str, ...]) -> tuple[str, ...]:
    """As a browser writes them."""
    for origin in given:
        if not re.fullmatch(r"\*|(?i:https?)://[^/*\s]+/?", origin):
            raise ValueError(f"{origin!r} is neither * nor an origin, such as https://tom.example.org")
    return tuple(re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", each.lower().rstrip("/")) for each in given)


def _templates_dir() -> Path:
    return CHECKOUT / "templates_cache" if CHECKOUT else platformdirs.user_cache_path("sntype")


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
Secrets = Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """An empty variable is the same as none. Lists are comma-separated."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, extra="forbid", frozen=True)

    home: Path = Field(
        default_factory=lambda: platformdirs.user_data_path("sntype"), description="Folder for the SQLite file"
    )
    templates_dir: Path = Field(default_factory=_templates_dir, description="Installed templates and computed grids")
    templates_url: str | None = Field(None, description="A mirror from which `sntype templates install` downloads")
    bands_dir: Path | None = Field(None, description="Folder of transmission files, one band each")
    model_file: Path | None = Field(None, description="A population model from `sntype train`, to serve instead")
    kinds_file: Path | None = Field(None, description="A model of kinds from `sntype train --kinds`, to serve instead")
    schema_dir: Path | None = Field(None, description="Folder of Avro schemas for Confluent-framed alerts")
    schema_registry_url: str | None = Field(None, description="Schema registry for Confluent-framed alerts")

    database_url: SecretStr | None = Field(None, description="SQLAlchemy URL; SQLite in the home folder if unset")
    redis_url: SecretStr | None = Field(None, description="Result cache; one in the process if unset")
    redis_prefix: str = Field("sntype:", description="Start of every Redis key")
    cache_seconds: PositiveInt = Field(86400, description="How long Redis keeps a result")
    cache_bytes: PositiveInt = Field(32 * 2**20, description="Size of the cache in the process")
    threads: PositiveInt = Field(4, description="Threads of each worker that classify and store")

    api_keys: Secrets = Field((), description="Read-write keys, sent as `Authorization: Bearer KEY`")
    read_only_api_keys: Secrets = Field((), description="Keys that may read and compute, but change nothing")
    allowed_origins: Annotated[Words, AfterValidator(_origins)] = Field((), description="Sites whose pages may call")
    allowed_hosts: Words = Field((), description="Further names of this server, when it has no keys")
    outbound_allow: Words = Field((), description="Hosts or URL prefixes that webhooks and callbacks may go to")
    webhook_timeout_seconds: PositiveFloat = Field(10.0, description="Longest wait for a webhook's answer")
    webhook_retry_seconds: PositiveFloat = Field(2.0, description="First wait before a retry; it doubles each time")
    webhook_attempts: PositiveInt = Field(40, description="Attempts before a delivery is marked as failed")

    max_body_bytes: PositiveInt = Field(10 * 2**20, description="Largest request body, also once decompressed")
    max_points: PositiveInt = Field(20_000, description="Most points in one light curve")
    max_batch: PositiveInt = Field(5_000, description="Most candidates in one request")
    max_job_seconds: PositiveFloat = Field(60.0, description="Most CPU time for a batch, a sample or a simulation")
    max_queue: PositiveInt = Field(256, description="Most requests waiting in a worker; an eighth as many long jobs")
    rate_per_minute: PositiveInt | None = Field(None, description="Most requests of one key in a minute")

    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="Least severe message logged")
    log_format: Literal["json", "text"] | None = Field(None, description="Text on a terminal and else JSON, if unset")

    @property
    def keyed(self) -> bool:
        return bool(self.api_keys or self.read_only_api_keys)


def load_settings() -> Settings:
    """The settings of this environment. A bad one raises `InvalidInputError`, with the variable's name."""
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InvalidInputError(
            first["msg"].removeprefix("Value error, "), field=f"{_PREFIX}{first['loc'][0]}".upper()
        ) from None


def unknown_variables() -> list[str]:
    """``SNTYPE_*`` variables that set nothing, and so are probably misspelt."""
    known = {_PREFIX + name.upper() for name in Settings.model_fields}
    ours = (name for name in os.environ if name.startswith(_PREFIX) and not name.startswith(f"{_PREFIX}TEST_"))
    return sorted(name for name in ours if name not in known)
