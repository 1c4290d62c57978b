"""What a worker does with one item: read it, classify it, and write out its answers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import orjson

from sntype.app.batch.sources import Item
from sntype.app.config import Settings
from sntype.app.engine.engine import Engine
from sntype.app.formats.reading import Reading, ReadOptions
from sntype.app.formats.writers import elasticc, table
from sntype.core.errors import SntypeError
from sntype.core.notices import Notice

__all__ = ["Outcome", "Style", "Task", "engine_for", "engine_settings", "overridden"]

Style = Literal["table", "json", "csv", "elasticc"]
_ENGINE_SETTINGS = ("templates_dir", "model_file", "bands_dir", "max_points")


@dataclass(frozen=True, slots=True)
class Outcome:
    """One object's line of output, if it has one in this style. ``failure`` is why it is an error."""

    status: str
    line: bytes
    name: str
    failure: str | None = None
    plot: bytes | None = None


def engine_settings(settings: Settings) -> tuple[tuple[str, Any], ...]:
    """All that a worker needs of the settings, which leaves the secrets at home."""
    return tuple((name, getattr(settings, name)) for name in _ENGINE_SETTINGS)


@lru_cache(maxsize=2)
def engine_for(settings: tuple[tuple[str, Any], ...]) -> Engine:
    values: dict[str, Any] = dict(settings)
    return Engine.from_settings(Settings.model_construct(**values))


def overridden(reading: Reading, given: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """The reading's body with the caller's values in place of the file's, and the notices that go with it."""
    body, notices = {**reading.body, **given}, reading.notices
    if isinstance(own := reading.body.get("priors"), Mapping) and isinstance(given.get("priors"), Mapping):
        body["priors"] = {**own, **given["priors"]}
    if "redshift" in given or "redshift_pdf" in given:
        for key in {"redshift", "redshift_error", "redshift_pdf"} - given.keys():
            body.pop(key, None)
        notices = tuple(notice for notice in notices if not notice.code.startswith("redshift_"))
        if reading.body.get("redshift") not in (None, given.get("redshift")):
            notices += (Notice("redshift_replaced", f"The file's redshift, {reading.body['redshift']}, was replaced."),)
    return body, notices


@dataclass(frozen=True)
class Task:
    """``given`` holds the keys of a classify body that the caller set for every object. ``plot`` is a file type."""

    settings: tuple[tuple[str, Any], ...]
    options: ReadOptions
    given: Mapping[str, Any] = field(default_factory=dict)
    style: Style = "json"
    plot: str | None = None

    def __call__(self, item: Item) -> tuple[list[Outcome], float]:
        try:
            readings = item.read(self.options)
        except Exception as error:
            return [self._failed(item.source, item.id, error)], item.done
        return [self._outcome(item.source, reading) for reading in readings], item.done

    def _outcome(self, source: str, reading: Reading) -> Outcome:
        body, notices = overridden(reading, self.given)
        if self.plot or self.style != "json":
            body["curves"] = bool(self.plot)
        try:
            job = engine_for(self.settings).prepare(body, notices)
            answer = job.run() | {"source": source}
            line = self._line(answer, reading, job.curve.redshift.value)
            return Outcome(
                answer["status"], line, _file_name(answer["id"] or source), plot=self._plot(job.curve, answer)
            )
        except Exception as error:  # one object, however it fails, must not end a run of millions
            return self._failed(source, body.get("id"), error)

    def _plot(self, curve: Any, answer: Mapping[str, Any]) -> bytes | None:
        if not self.plot:
            return None
        from sntype.app.formats.writers.plot import render

        return render(curve, answer, self.plot)

    def _failed(self, source: str, object_id: str | None, error: Exception) -> Outcome:
        if not isinstance(error, SntypeError):
            error = SntypeError(f"sntype failed on this object: {type(error).__name__}: {error}", code="internal_error")
        detail = {"code": error.code, "detail": str(error), "field": error.field}
        answer = {"id": object_id, "status": "error", "reason": str(error), "error": detail, "source": source}
        line = b"" if self.style in ("table", "elasticc") else self._line(answer, Reading({}, ""), None)
        return Outcome("error", line, "", f"{source}: {f'{object_id}: ' if object_id else ''}{error}")

    def _line(self, answer: Mapping[str, Any], reading: Reading, redshift: float | None) -> bytes:
        if self.style == "table":
            return table.table_row(answer, "" if redshift is None else f"{redshift:.4g}").encode() + b"\n"
        if self.style == "csv":
            return table.csv_row(answer).encode() + b"\n"
        record = elasticc.broker_classification(answer, reading) if self.style == "elasticc" else answer
        return orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY)


def _file_name(name: str) -> str:
    return re.sub(r"[^\w+-]+", "_", name)[-100:]
