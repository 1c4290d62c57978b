"""The writer's schema of a Confluent-framed alert, from a folder or a schema registry."""

import json
import time
from pathlib import Path
from typing import Any

from fastavro.schema import load_schema

from sntype.app.formats.alerts.avro import parse_schema
from sntype.app.formats.reading import SchemaSource
from sntype.core.errors import InvalidInputError, SntypeError

__all__ = ["RegistryUnavailableError", "schema_source"]

_TIMEOUT_SECONDS = 5.0
_PAUSE_SECONDS = 5.0  # after a failure, so that a stream of alerts does not wait on a dead registry one by one


class RegistryUnavailableError(SntypeError):
    """The alert may be sound: send it again later."""

    code = "schema_registry_unavailable"


def schema_source(folder: Path | None, registry_url: str | None) -> SchemaSource | None:
    """Looks in ``folder`` first, and remembers what it finds. None when there is nowhere to look."""
    return _Schemas(folder, registry_url) if folder or registry_url else None


class _Schemas:
    def __init__(self, folder: Path | None, registry_url: str | None) -> None:
        self._folder = folder
        self._registry_url = registry_url
        self._known: dict[int, Any] = {}
        self._paused_until = 0.0

    def __call__(self, schema_id: int) -> Any:
        if schema_id not in self._known:
            schema = self._from_folder(schema_id) or self._from_registry(schema_id)
            if schema is None:
                major, minor = divmod(schema_id, 100)
                raise InvalidInputError(
                    f"schema {schema_id} is in neither the schema folder nor the registry. Add lsst.v{major}_{minor}."
                    f"alert.avsc and its parts, or {schema_id}.avsc, to SNTYPE_SCHEMA_DIR (--schema-dir)",
                    code="unknown_schema",
                )
            self._known[schema_id] = schema
        return self._known[schema_id]

    def _from_folder(self, schema_id: int) -> Any:
        if self._folder is None:
            return None
        major, minor = divmod(schema_id, 100)
        for name in (f"{schema_id}.avsc", f"lsst.v{major}_{minor}.alert.avsc"):
            if path := next(Path(self._folder).rglob(name), None):
                try:
                    return load_schema(str(path))
                except Exception as error:  # fastavro's errors share no base
                    raise InvalidInputError(f"{name} cannot be loaded: {error}", code="unknown_schema") from error
        return None

    def _from_registry(self, schema_id: int) -> Any:
        if not self._registry_url:
            return None
        import httpx

        failure = "it failed a moment ago"
        if time.monotonic() >= self._paused_until:
            try:
                response = httpx.get(
                    f"{self._registry_url.rstrip('/')}/schemas/ids/{schema_id}", timeout=_TIMEOUT_SECONDS
                )
                if response.status_code == 404:
                    return None
                return parse_schema(json.loads(response.raise_for_status().content)["schema"].encode())
            except (httpx.HTTPError, ValueError, LookupError, TypeError, AttributeError) as error:
                # The error's text would show the address, and any password in it.
                failure, self._paused_until = type(error).__name__, time.monotonic() + _PAUSE_SECONDS
        raise RegistryUnavailableError(f"the schema registry did not supply schema {schema_id} ({failure})")
