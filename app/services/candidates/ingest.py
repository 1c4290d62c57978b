"""Requests that hold several candidates: batches, and alerts or files in other people's formats."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from sntype.app.config import Settings
from sntype.app.errors import ForbiddenError, OverloadedError, TooLargeError
from sntype.app.formats.inspection import Inspection, inspect
from sntype.app.formats.read import read
from sntype.app.formats.reading import Reading, ReadOptions, SchemaSource
from sntype.app.runtime.pools import LONG_BYTES, checkpoint, in_quick_pool, require_long
from sntype.app.services.candidates.alert_options import AlertOptions, ReadingOptions
from sntype.app.services.candidates.answering import Answered, Prepared
from sntype.app.services.candidates.classifier import Classifier
from sntype.app.storage.database import UNAVAILABLE
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.inference.answer import Failure
from sntype.core.notices import Notice
from sntype.core.photometry.rows import or_nan
from sntype.core.request.body import BatchRequest
from sntype.core.request.facts import is_placeholder_redshift
from sntype.core.request.unknown_keys import unknown_keys

__all__ = ["AlertIngest", "require_batch_room"]

_log = logging.getLogger(__name__)

T = TypeVar("T")

_CHUNK = 32  # candidates of a batch for each visit to the cache
_QUICK_BYTES = 2 * LONG_BYTES
_READ_OPTIONS = set(ReadingOptions.model_fields)
_BODY_KEYS = ("id", "redshift", "redshift_error", "ra", "dec", "mwebv", "model", "store", "simulated", "skip_junk")
_PRIORS = {"rates", "kinds"}


class AlertIngest:
    def __init__(self, classifier: Classifier, schemas: SchemaSource | None, settings: Settings) -> None:
        self.classifier = classifier
        self._max_batch = settings.max_batch
        self._read_options = ReadOptions(max_bytes=settings.max_body_bytes, schemas=schemas)

    def batch(self, request: BatchRequest, *, idempotency_key: str | None = None) -> Iterator[Answered | Failure]:
        """It empties ``request`` as it goes, so that answers take the memory of the questions."""
        require_batch_room(len(request.candidates), self._max_batch)
        while bodies := request.candidates[:_CHUNK]:
            del request.candidates[:_CHUNK]
            yield from self._chunk(bodies, idempotency_key)

    def read(self, data: bytes, options: AlertOptions) -> list[Reading]:
        """The candidates in ``data``, with its gaps filled from ``options``."""
        reader_options = options.model_dump(include=_READ_OPTIONS, exclude_none=True)
        readings = _read(data, replace(self._read_options, **reader_options))
        require_batch_room(len(readings), self._max_batch)
        if options.id is not None and (nameless := sum(each.id is None for each in readings)) > 1:
            raise InvalidInputError(
                f"cannot name the {nameless} objects that have no id: send one at a time", field="id"
            )
        unknown = unknown_keys(options)[1]
        return [_filled(reading.with_notices(*unknown), options) for reading in readings]

    def inspect(self, data: bytes, options: ReadingOptions) -> Inspection:
        """How ``data`` would be read. Nothing is classified or stored."""
        query = AlertOptions.model_construct(**options.model_dump(include=_READ_OPTIONS))
        unknown = unknown_keys(options)[1]

        def readings() -> list[Reading]:
            return [reading.with_notices(*unknown) for reading in self.read(data, query)]

        return inspect(readings, self.classifier.engine.bands)

    def ingest(self, readings: list[Reading]) -> Iterator[Answered | Failure]:
        """A lone reading that is bad raises. Among several, it spoils no other."""
        for reading in readings:
            work = partial(self._ingest, reading)
            yield work() if len(readings) == 1 else _contained(work, reading.id)

    def _ingest(self, reading: Reading) -> Answered:
        return self.classifier.ingest(self.classifier.engine.submission(reading))

    def _chunk(self, documents: list[Any], idempotency_key: str | None) -> list[Answered | Failure]:
        steps = [
            _contained(partial(self.classifier.prepare, each), each.get("id") if isinstance(each, Mapping) else None)
            for each in documents
        ]
        keys = [step.request.cache_key for step in steps if isinstance(step, Prepared)]
        with self.classifier.cache.holding(keys) as cache:
            classify = partial(self.classifier.classify, cache=cache, idempotency_key=idempotency_key)
            return [
                _contained(partial(classify, step), step.submission.id) if isinstance(step, Prepared) else step
                for step in steps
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


def _contained(work: Callable[[], T], candidate_id: object) -> T | Failure:
    try:
        checkpoint()
        return work()
    except (ForbiddenError, OverloadedError):
        raise
    except SntypeError as error:
        return Failure.of(candidate_id, error)
    except UNAVAILABLE:
        raise
    except Exception:
        _log.exception("could not classify %.200r", candidate_id)
        fault = SntypeError("sntype failed on this candidate, and has logged why", code="internal_error")
        return Failure.of(candidate_id, fault)


def _filled(reading: Reading, options: AlertOptions) -> Reading:
    """With the query's values for the keys that it lacks, and a warning for each that it has."""
    if reading.malformed is not None:
        return reading
    body = reading.body
    gaps: dict[str, object] = {}
    if options.redshift is not None and is_placeholder_redshift(or_nan(body.redshift)):
        gaps = {"redshift": options.redshift, "redshift_error": options.redshift_error}

    for key in _BODY_KEYS:
        if (given := getattr(options, key)) is None or key in gaps:
            continue
        own = getattr(body, key)
        if own is None:
            gaps[key] = given
        elif own != given:
            message = f"?{key}={given} only fills a gap, and the input has its own: {own!s:.60}."
            reading = reading.with_notices(Notice("ignored_option", message))

    presets = options.model_dump(include=_PRIORS, exclude_none=True)
    if presets and isinstance(priors := body.priors or {}, Mapping):
        gaps["priors"] = presets | {name: value for name, value in priors.items() if value is not None}
    return reading.with_keys(gaps)
