"""Classifying: one light curve, a batch, or an alert as a broker has it."""

from typing import Any

from fastapi import APIRouter, Request, Response

from sntype.app.api.http_io import ingest_of, parsed, pieced_json, query_of, read_body, services_of
from sntype.app.api.openapi import described
from sntype.app.api.schemas import AlertResults, BatchResults
from sntype.app.engine.examples import example_body
from sntype.app.errors import TooLargeError
from sntype.app.formats.inspection import Inspection
from sntype.app.formats.reading import Reading
from sntype.app.formats.writers.elasticc import alert_number, broker_classification, to_avro
from sntype.app.runtime.pools import LONG_BYTES
from sntype.app.services.candidates.alert_options import AlertOptions, ReadingOptions
from sntype.app.services.candidates.answering import Answered
from sntype.core.errors import InvalidInputError
from sntype.core.fields import validated
from sntype.core.inference.answer import Answer, Failure
from sntype.core.records import to_json, with_keys
from sntype.core.request.body import BatchRequest, ClassifyRequest
from sntype.core.request.unknown_keys import unknown_keys

__all__ = ["router"]

router = APIRouter(tags=["classify"])

_EXAMPLE = example_body()
_COLUMNS = ("time", "band", "flux", "fluxerr", "zp")
_TABLE = "\n".join(",".join(map(str, row)) for row in (_COLUMNS, *(row.values() for row in _EXAMPLE["photometry"])))
_FILES = {"application/json": _EXAMPLE, "text/csv": _TABLE}
_AVRO = "application/avro"
_MOST_RESULT_BYTES = 64 * 2**20


def _cache_header(hit: bool) -> dict[str, str]:
    return {"X-Cache": "hit" if hit else "miss"}


@router.post("/v1/classify", **described("Classify one light curve", Answer, body=ClassifyRequest, example=_EXAMPLE))
async def classify(request: Request) -> Response:
    """The answer is for exactly what was sent. With an `id`, the points join that candidate and the answer joins its
    history, once for each value of the optional header `Idempotency-Key`. The header `X-Cache` is `hit` or `miss`.
    """
    data = await read_body(request)
    key = request.headers.get("idempotency-key")

    def work() -> Response:
        classifier = ingest_of(request).classifier
        result = classifier.classify(classifier.prepare(parsed(data)), idempotency_key=key)
        return Response(result.text, headers=_cache_header(result.cached), media_type="application/json")

    return await services_of(request).pools.run(work)


@router.post(
    "/v1/classify/batch",
    **described("Classify several", BatchResults, body=BatchRequest, example={"candidates": [_EXAMPLE]}),
)
async def classify_batch(request: Request) -> Response:
    """Results come in order. A bad candidate gets the status `error` and spoils no other."""
    data = await read_body(request)
    key = request.headers.get("idempotency-key")

    def work() -> Response:
        batch = validated(BatchRequest, parsed(data))
        results = _Results()
        for result in ingest_of(request).batch(batch, idempotency_key=key):
            results.add(result, to_json(result) if isinstance(result, Failure) else result.text)
        return results.response(warnings=unknown_keys(batch)[1])

    return await services_of(request).pools.run(work, long=True)


@router.post(
    "/v1/alerts",
    **described(
        "Take an alert or a file",
        AlertResults,
        query=AlertOptions,
        files=_FILES,
        sends=_AVRO,
    ),
)
async def alerts(request: Request) -> Response:
    """The raw body is in any supported format. Each object in it is merged into its stored light curve, classified
    whole, and checked against the trigger rules. Sending it again changes nothing.
    """
    options = query_of(request, AlertOptions)
    data = await _file_in(request)

    def work() -> Response:
        readings = ingest_of(request).read(data, options)
        _require_output(options, readings)
        results = _Results()
        for reading, result in zip(readings, ingest_of(request).ingest(readings), strict=True):
            if isinstance(result, Answered) and options.output == "elasticc_avro":
                message = to_avro(broker_classification(result.answer, reading))
                return Response(message, headers=_cache_header(result.cached), media_type=_AVRO)
            results.add(result, _alert_text(result, reading, options))
        return results.response()

    return await services_of(request).pools.run(work, long=len(data) > LONG_BYTES)


@router.post(
    "/v1/inspect",
    **described("Show how a file is read", Inspection, query=ReadingOptions, files=_FILES),
)
async def inspect(request: Request) -> Response:
    """Takes what `/v1/alerts` takes, and classifies and stores nothing. A table that would be refused still gets its
    `columns`, with the refusal under `error`.
    """
    options = query_of(request, ReadingOptions)
    data = await _file_in(request)

    def work() -> Response:
        return Response(to_json(ingest_of(request).inspect(data, options)), media_type="application/json")

    return await services_of(request).pools.run(work, long=len(data) > LONG_BYTES)


async def _file_in(request: Request) -> bytes:
    data = await read_body(request)
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InvalidInputError("must be the file itself, not a form: use curl --data-binary @FILE", field="body")
    return data


class _Results:
    """Answers as text, which takes a fraction of the memory, and whether all came from the cache."""

    def __init__(self) -> None:
        self._texts: list[bytes] = []
        self._size = 0
        self._hit = True

    def add(self, result: Answered | Failure, text: bytes) -> None:
        self._texts.append(bytes(memoryview(text)))  # out of orjson's oversized buffer
        self._size += len(text)
        self._hit = self._hit and isinstance(result, Answered) and result.cached
        if self._size > _MOST_RESULT_BYTES:
            raise TooLargeError(
                f"the first {len(self._texts)} answers fill {_MOST_RESULT_BYTES} bytes: send fewer at once, or ask for "
                "no curves, marginals or matches",
                field="candidates",
            )

    def response(self, **more: Any) -> Response:
        head, tail = to_json({"results": [], **more}).split(b"[]", 1)
        items = [piece for text in self._texts for piece in (b",", text)][1:]
        return pieced_json([head, b"[", *items, b"]", tail], _cache_header(self._hit))


def _require_output(options: AlertOptions, readings: list[Reading]) -> None:
    """Refuse an output that cannot be given before anything is stored."""
    if options.output == "elasticc_avro" and len(readings) != 1:
        raise InvalidInputError(f"one Avro message holds one alert, not {len(readings)}: use elasticc", field="output")
    if options.output != "json":
        for reading in readings:
            alert_number(reading)


def _alert_text(result: Answered | Failure, reading: Reading, options: AlertOptions) -> bytes:
    """An `AlertAnswer`, or the failure."""
    if isinstance(result, Failure):
        return to_json(result)
    extras: dict[str, object] = {"triggers": result.triggers}
    if options.inputs:
        extras["input"] = result.input()
    if options.output != "json":
        extras["elasticc"] = broker_classification(result.answer, reading)
    return with_keys(result.text if options.curves else to_json(result.answer.without_curves()), extras)
