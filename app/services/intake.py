"""Requests that hold several candidates: batches, and alerts or files in other people's formats."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from app.config import Settings
from app.errors import TooLargeError, failure
from app.readers import Reading, ReadOptions, read, schema_source
from app.schemas.alerts import AlertOptions
from app.schemas.classify import BatchRequest, unknown_keys
from app.services.classifier import Classifier, Outcome
from app.storage.database import UNAVAILABLE
from core.errors import InvalidInputError, SntypeError
from core.notices import Notice
from core.points import number
from core.sightline import is_placeholder_redshift

__all__ = ["Intake"]

_log = logging.getLogger(__name__)

_READ_OPTIONS = {"format", "survey", "zp", "zpsys", "band", "band_map", "keep_flagged", "filename"}


class Intake:
    def __init__(self, classifier: Classifier, settings: Settings) -> None:
        self._classifier = classifier
        self._max_batch = settings.max_batch
        schemas = schema_source(settings.schema_dir, settings.schema_registry_url)
        self._read_options = ReadOptions(max_bytes=settings.max_body_bytes, schemas=schemas)

    def batch(self, request: BatchRequest, *, idempotency_key: str | None = None) -> Iterator[Outcome]:
        self._require_room(len(request.candidates))
        classify = partial(self._classifier.classify, idempotency_key=idempotency_key)
        return (_contained(partial(classify, body), body) for body in request.candidates)

    def read(self, data: bytes, options: AlertOptions) -> list[Reading]:
        """The candidates in ``data``, with its gaps filled from ``options``."""
        given = options.model_dump(exclude_none=True)
        readings = read(data, replace(self._read_options, **{key: given[key] for key in _READ_OPTIONS & given.keys()}))
        self._require_room(len(readings))
        if options.id is not None and (nameless := sum(each.body.get("id") is None for each in readings)) > 1:
            raise InvalidInputError(
                f"cannot name the {nameless} objects that have no id: send one at a time", field="id"
            )
        unknown = unknown_keys(options)[1]
        return [_filled(reading, given, unknown) for reading in readings]

    def ingest(self, readings: list[Reading]) -> Iterator[Outcome]:
        """A lone reading that is bad raises. Among several, it spoils no other."""
        for reading in readings:
            work = partial(self._classifier.ingest, reading.body, reading.notices)
            yield work() if len(readings) == 1 else _contained(work, reading.body)

    def _require_room(self, count: int) -> None:
        if count > self._max_batch:
            message = f"there are {count}, and the most in one request is {self._max_batch} (SNTYPE_MAX_BATCH)"
            raise TooLargeError(message, field="candidates")


def _contained(work: Callable[[], Outcome], body: Any) -> Outcome:
    candidate_id = body.get("id") if isinstance(body, Mapping) else None
    try:
        return work()
    except SntypeError as error:
        return Outcome(failure(candidate_id, error), cached=False)
    except UNAVAILABLE:
        raise
    except Exception:
        _log.exception("could not classify %.200r", candidate_id)
        fault = SntypeError("sntype failed on this candidate, and has logged why", code="internal_error")
        return Outcome(failure(candidate_id, fault), cached=False)


def _filled(reading: Reading, given: Mapping[str, Any], unknown: tuple[Notice, ...]) -> Reading:
    body, notices = dict(reading.body), [*reading.notices, *unknown]
    if "redshift" in given and _lacks_redshift(body):
        body.update(redshift=given["redshift"], redshift_error=given.get("redshift_error"))
    for key in ("id", "redshift", "redshift_error", "ra", "dec", "mwebv", "model", "store", "simulated"):
        if key not in given:
            continue
        if body.get(key) is None:
            body[key] = given[key]
        elif body[key] != given[key] and str(body[key]) != str(given[key]):
            message = f"?{key}={given[key]} only fills a gap, and the input has its own: {body[key]!s:.60}."
            notices.append(Notice("ignored_option", message))
    if "rates" in given and isinstance(priors := body.get("priors") or {}, Mapping):
        body["priors"] = {"rates": given["rates"], **priors}
    return replace(reading, body=body, notices=tuple(notices))


def _lacks_redshift(body: Mapping[str, Any]) -> bool:
    try:
        return is_placeholder_redshift(number(body, "redshift"))
    except InvalidInputError:  # reported with the rest of the candidate's faults
        return False
