"""Requests that hold several candidates: batches, and alerts or files in other people's formats."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from sntype.app.api.schemas.alerts import AlertOptions
from sntype.app.config import Settings
from sntype.app.errors import ForbiddenError, OverloadedError, TooLargeError, failure
from sntype.app.formats.read import read
from sntype.app.formats.reading import Reading, ReadOptions, SchemaSource
from sntype.app.runtime.pools import LONG_BYTES, checkpoint, in_quick_pool, require_long
from sntype.app.services.candidates.classifier import Classifier, Outcome, Prepared
from sntype.app.storage.database import UNAVAILABLE
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.notices import Notice
from sntype.core.photometry.points import number
from sntype.core.request.body import BatchRequest, unknown_keys
from sntype.core.request.facts import is_placeholder_redshift

__all__ = ["AlertIngest", "require_batch_room"]

_log = logging.getLogger(__name__)

T = TypeVar("T")

_CHUNK = 32  # candidates of a batch for each visit to the cache
_QUICK_BYTES = 2 * LONG_BYTES
_READ_OPTIONS = {"format", "survey", "zp", "zpsys", "band", "band_map", "keep_flagged"}


class AlertIngest:
    def __init__(self, classifier: Classifier, schemas: SchemaSource | None, settings: Settings) -> None:
        self.classifier = classifier
        self._max_batch = settings.max_batch
        self._read_options = ReadOptions(max_bytes=settings.max_body_bytes, schemas=schemas)

    def batch(self, request: BatchRequest, *, idempotency_key: str | None = None) -> Iterator[Outcome]:
        """It empties ``request`` as it goes, so that answers take the memory of the questions."""
        require_batch_room(len(request.candidates), self._max_batch)
        while bodies := request.candidates[:_CHUNK]:
            del request.candidates[:_CHUNK]
            yield from self._chunk(bodies, idempotency_key)

    def read(self, data: bytes, options: AlertOptions) -> list[Reading]:
        """The candidates in ``data``, with its gaps filled from ``options``."""
        given = options.model_dump(exclude_none=True)
        readings = _read(data, replace(self._read_options, **{key: given[key] for key in _READ_OPTIONS & given.keys()}))
        require_batch_room(len(readings), self._max_batch)
        if options.id is not None and (nameless := sum(each.body.get("id") is None for each in readings)) > 1:
            raise InvalidInputError(
                f"cannot name the {nameless} objects that have no id: send one at a time", field="id"
            )
        unknown = unknown_keys(options)[1]
        return [_filled(reading, given, unknown) for reading in readings]

    def ingest(self, readings: list[Reading]) -> Iterator[Outcome]:
        """A lone reading that is bad raises. Among several, it spoils no other."""
        for reading in readings:
            work = partial(self.classifier.ingest, reading.body, reading.notices)
            yield work() if len(readings) == 1 else _contained(work, reading.body)

    def _chunk(self, bodies: list[Any], idempotency_key: str | None) -> list[Outcome]:
        steps = [_contained(partial(self.classifier.prepare, body), body) for body in bodies]
        with self.classifier.cache.holding([step.key for step in steps if isinstance(step, Prepared)]) as cache:
            answer = partial(self.classifier.answer, cache=cache, idempotency_key=idempotency_key)
            return [
                _contained(partial(answer, step), body) if isinstance(step, Prepared) else step
                for step, body in zip(steps, bodies, strict=True)
            ]


def require_batch_room(count: int, most: int) -> None:
    if count > most:
        message = f"there are {count}, and the most in one request is {most} (SNTYPE_MAX_BATCH)"
        raise TooLargeError(message, field="candidates")


def _read(data: bytes, options: ReadOptions) -> list[Reading]:
    """A small input is a long job after all if it swells, as compressed Avro may, or holds several objects."""
    wary = in_quick_pool() and options.max_bytes > _QUICK_BYTES
    try:
        readings = read(data, replace(options, max_bytes=_QUICK_BYTES) if wary else options)
    except InvalidInputError as error:
        if wary and error.code == "too_large":
            require_long()
        raise
    if len(readings) > 1:
        require_long()
    return readings


def _contained(work: Callable[[], T], body: Any) -> T | Outcome:
    candidate_id = body.get("id") if isinstance(body, Mapping) else None
    try:
        checkpoint()
        return work()
    except (ForbiddenError, OverloadedError):
        raise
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
