"""Classifying: one light curve, a batch, or an alert as a broker has it."""

from typing import Any

from fastapi import APIRouter, Request, Response

from sntype.app.api.http_io import ingest_of, json_response, parsed, pieced_json, query_of, read_body, services_of
from sntype.app.api.openapi import described
from sntype.app.api.schemas.alerts import AlertOptions, AlertResults
from sntype.app.api.schemas.answers import Answer, BatchResults
from sntype.app.engine.examples import example_body
from sntype.app.errors import TooLargeError
from sntype.app.formats.reading import Reading
from sntype.app.formats.writers.elasticc import broker_classification, to_avro
from sntype.app.runtime.pools import LONG_BYTES
from sntype.app.services.candidates.classifier import Outcome
from sntype.app.services.candidates.lookup import without_curves
from sntype.app.storage.codec import dumps
from sntype.core.errors import InvalidInputError
from sntype.core.request.body import BatchRequest, ClassifyRequest, unknown_keys
from sntype.core.request.fields import validated

__all__ = ["router"]

router = APIRouter(tags=["classify"])

_EXAMPLE = example_body()
_COLUMNS = ("time", "band", "flux", "fluxerr", "zp")
_TABLE = "\n".join(",".join(map(str, row)) for row in (_COLUMNS, *(row.values() for row in _EXAMPLE["photometry"])))
_AVRO = "application/avro"
_MOST_RESULT_BYTES = 64 * 2**20


def _cache_header(hit: bool) -> dict[str, str]:
    return {"X-Cache": "hit" if hit else "miss"}


@router.post("/v1/classify", **described("Classify one light curve", Answer, body=ClassifyRequest, example=_EXAMPLE))
async def classify(request: Request) -> Response:
    """The answer is for exactly what was sent. With an `id`, the points join that candidate and the answer joins its
    history, once for each value of the optional header `Idempotency-Key`. The header `X-Cache` is `hit` or `miss`.
    """
    services, data, key = services_of(request), await read_body(request), request.headers.get("idempotency-key")

    def work() -> Response:
        outcome = ingest_of(request).classifier.classify(parsed(data), idempotency_key=key)
        return json_response(outcome.answer, headers=_cache_header(outcome.cached))

    return await services.pools.run(work)


@router.post(
    "/v1/classify/batch",
    **described("Classify several", BatchResults, body=BatchRequest, example={"candidates": [_EXAMPLE]}),
)
async def classify_batch(request: Request) -> Response:
    """Results come in order. A bad candidate gets the status `error` and spoils no other."""
    services, data, key = services_of(request), await read_body(request), request.headers.get("idempotency-key")

    def work() -> Response:
        batch, results = validated(BatchRequest, parsed(data)), _Results()
        for outcome in ingest_of(request).batch(batch, idempotency_key=key):
            results.add(outcome.answer, cached=outcome.cached)
        return results.response(warnings=[notice.as_dict() for notice in unknown_keys(batch)[1]])

    return await services.pools.run(work, long=True)


@router.post(
    "/v1/alerts",
    **described(
        "Take an alert or a file",
        AlertResults,
        query=AlertOptions,
        files={"application/json": _EXAMPLE, "text/csv": _TABLE},
        sends=_AVRO,
    ),
)
async def alerts(request: Request) -> Response:
    """The raw body is in any supported format. Each object in it is merged into its stored light curve, classified
    whole, and checked against the trigger rules. Sending it again changes nothing.
    """
    services, options, data = services_of(request), query_of(request, AlertOptions), await read_body(request)
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InvalidInputError("must be the file itself, not a form: use curl --data-binary @FILE", field="body")

    def work() -> Response:
        readings, results = ingest_of(request).read(data, options), _Results()
        _require_output(options, readings)
        for reading, outcome in zip(readings, ingest_of(request).ingest(readings), strict=True):
            result = _result(outcome, reading, options)
            if options.output == "elasticc_avro":
                return Response(to_avro(result["elasticc"]), headers=_cache_header(outcome.cached), media_type=_AVRO)
            results.add(result, cached=outcome.cached)
        return results.response()

    return await services.pools.run(work, long=len(data) > LONG_BYTES)


class _Results:
    """Answers as text, which takes a fraction of the memory, and whether all came from the cache."""

    def __init__(self) -> None:
        self._texts: list[bytes] = []
        self._size, self._hit = 0, True

    def add(self, result: dict[str, Any], *, cached: bool) -> None:
        text = bytes(memoryview(dumps(result)))  # out of orjson's oversized buffer
        self._texts.append(text)
        self._size, self._hit = self._size + len(text), self._hit and cached
        if self._size > _MOST_RESULT_BYTES:
            raise TooLargeError(
                f"the first {len(self._texts)} answers fill {_MOST_RESULT_BYTES} bytes: send fewer at once, or ask for "
                "no curves, marginals or matches",
                field="candidates",
            )

    def response(self, **more: Any) -> Response:
        head, tail = dumps({"results": [], **more}).split(b"[]", 1)
        items = [piece for text in self._texts for piece in (b",", text)][1:]
        return pieced_json([head, b"[", *items, b"]", tail], _cache_header(self._hit))


def _require_output(options: AlertOptions, readings: list[Reading]) -> None:
    """Refuse an output that cannot be given before anything is stored."""
    if options.output == "elasticc_avro" and len(readings) != 1:
        raise InvalidInputError(f"one Avro message holds one alert, not {len(readings)}: use elasticc", field="output")
    if options.output != "json":
        for reading in readings:
            broker_classification({"id": str(reading.body.get("id") or "")}, reading)


def _result(outcome: Outcome, reading: Reading, options: AlertOptions) -> dict[str, Any]:
    if outcome.answer["status"] == "error":
        return outcome.answer
    result = (outcome.answer if options.curves else without_curves(outcome.answer)) | {"triggers": outcome.triggers}
    if options.inputs:
        result["input"] = outcome.input()
    if options.output != "json":
        result["elasticc"] = broker_classification(outcome.answer, reading)
    return result
