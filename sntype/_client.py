"""A client of the service that waits and tries again when that is safe."""

import os
import random
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack
from urllib.parse import quote

from sntype._analyses import AnomalyTest, Census, Distance, HubbleDiagram, Systematics
from sntype._arguments import ArgumentError, require_type
from sntype._inputs import Options, only, readings_from
from sntype._results import Candidate, Result, Rule, Trigger
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.notices import Notice
from sntype.core.records import to_json

if TYPE_CHECKING:
    import httpx

    from sntype.app.formats.reading import Reading

__all__ = ["Client", "ServiceError"]

_REFUSED = (429, 503)  # the service did nothing, so anything may be sent again
_UNKNOWN = (502, 504)  # a proxy's word: it may or may not have
_INVALID = 422
_LONGEST_BACKOFF = 30.0
_LONGEST_RETRY_AFTER = 300.0
_BATCH = 200
_JSON = {"Content-Type": "application/json"}


class ServiceError(SntypeError):
    """The service refused a request, with this HTTP ``status``, or could not be reached (``status`` is None)."""

    def __init__(self, message: str, *, status: int | None = None, code: str | None = None, field: str | None = None):
        super().__init__(message, code=code, field=field)
        self.status = status

    def __str__(self) -> str:
        return self.message  # the service's detail names the field already


class _RefusedInputError(ServiceError, InvalidInputError):
    """Bad input is the same error here as in `sntype.classify`."""


class _RefusedArgumentError(_RefusedInputError, ArgumentError):
    """The service would refuse it, so it was not sent."""


class Client:
    """Safe to share between threads. Close it, or use it in a ``with`` block.

    A request is tried again up to ``retries`` times when the service is busy or cannot be reached: after as long as
    Retry-After asks, or else after ``backoff`` seconds, doubling each time.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        timeout: float = 60.0,
        retries: int = 5,
        backoff: float = 0.5,
    ) -> None:
        import httpx

        require_type("url", url, str | httpx.URL, "text")
        require_type("api_key", api_key, str | None, "text")
        require_type("timeout", timeout, Real | tuple | httpx.Timeout | None, "a number of seconds")
        require_type("retries", retries, Real, "a number")
        require_type("backoff", backoff, Real, "a number of seconds")
        headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._retries = retries
        self._backoff = backoff

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def classify(self, data: Any, **options: Unpack[Options]) -> Result:
        """As `sntype.classify`, on the server. With an id, the result is stored unless ``store`` is false."""
        reading = only(_readings(data, options))
        return _result(self._post("/v1/classify", reading.as_json()), reading)

    def classify_all(self, data: Any, **options: Unpack[Options]) -> list[Result]:
        """As `sntype.classify_all`, on the server, in batches."""
        readings = _readings(data, options)
        results: list[Result] = []
        for start in range(0, len(readings), _BATCH):
            batch = readings[start : start + _BATCH]
            answers = self._post("/v1/classify/batch", {"candidates": [each.as_json() for each in batch]})["results"]
            results += map(_result, answers, batch)
        return results

    def send_alert(self, alert: bytes | Mapping[str, Any] | str | os.PathLike[str], **query: Any) -> list[Result]:
        """Merge an alert, or the file at a path, into what is stored. ``query`` is that of ``POST /v1/alerts``."""
        require_type("alert", alert, bytes | Mapping | list | tuple | str | os.PathLike, "bytes, a dict or a path")
        if isinstance(alert, str | os.PathLike):
            alert = Path(alert).read_bytes()
        content = alert if isinstance(alert, bytes) else _encode(alert)
        headers = {"Content-Type": "application/octet-stream"}
        answer = self._request("POST", "/v1/alerts", params=query, content=content, headers=headers)
        return [Result.from_json(result) for result in answer["results"]]

    def anomaly(
        self,
        data: Any,
        *,
        q: float | None = None,
        simulations: int | None = None,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> AnomalyTest:
        """Whether the curve's evidence ranks below ``q`` among ``simulations`` events of every type."""
        return AnomalyTest.from_json(
            self._analyse_one("anomaly", data, options, q=q, simulations=simulations, seed=seed)
        )

    def systematics(self, data: Any, **options: Unpack[Options]) -> Systematics:
        return Systematics.from_json(self._analyse_one("systematics", data, options))

    def distance(self, data: Any, **options: Unpack[Options]) -> Distance:
        return Distance.from_json(self._analyse_one("distance", data, options))

    def hubble(
        self, data: Any, *, selection: Mapping[str, float] | None = None, **options: Unpack[Options]
    ) -> HubbleDiagram:
        """``selection`` may hold ``min_probability``, ``max_error`` and ``min_redshift``."""
        require_type("selection", selection, Mapping | None, "a dict")
        settings = {**(selection or {}), "priors": options.get("priors")}
        return HubbleDiagram.from_json(self._analyse_sample("hubble", data, options, **settings))

    def census(self, data: Any, *, reference: Any = None, seed: int = 0, **options: Unpack[Options]) -> Census:
        """``reference`` holds labelled curves of the same survey, on which the mistakes are measured."""
        known = None if reference is None else [each.as_json() for each in _readings(reference, options, "reference")]
        return Census.from_json(self._analyse_sample("census", data, options, reference=known, seed=seed))

    def simulate(
        self,
        survey: str = "ztf",
        count: int = 1,
        *,
        types: Sequence[str] = (),
        model: str | None = None,
        priors: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> list[dict[str, Any]]:
        """Labelled light curves, which the other methods take as ``data``."""
        asked = {"survey": survey, "count": count, "types": types, "model": model, "priors": priors, "seed": seed}
        return self._post("/v1/simulate", asked)["candidates"]

    def candidate(self, id: str) -> Candidate:
        return Candidate.from_json(self._request("GET", f"/v1/candidates/{_segment(id)}"))

    def candidates(self, **filters: Any) -> Iterator[dict[str, Any]]:
        """A summary of each candidate that passes the filters of ``GET /v1/candidates``, as ``kind="supernova"``."""
        return self._items("/v1/candidates", filters)

    def history(self, id: str) -> Iterator[Result]:
        """Oldest first."""
        return map(Result.from_json, self._items(f"/v1/candidates/{_segment(id)}/history", {}))

    def create_rule(self, name: str, **conditions: Any) -> Rule:
        """``conditions`` are the fields of ``POST /v1/rules``."""
        body = _encode({"name": name, **conditions})
        return Rule.from_json(self._request("POST", "/v1/rules", content=body, headers=_JSON, repeatable=False))

    def rules(self) -> list[Rule]:
        return [Rule.from_json(rule) for rule in self._items("/v1/rules", {})]

    def delete_rule(self, id: int) -> None:
        self._request("DELETE", f"/v1/rules/{id}", repeatable=False)

    def triggers(
        self, cursor: str | None = None, *, rule_id: int | None = None, follow: bool = False, interval: float = 0.5
    ) -> Iterator[Trigger]:
        """The triggers after ``cursor``, each once and in order: from the first if it is None, or from "now".

        With ``follow`` it never ends: it asks again every ``interval`` seconds, and outlasts the service's absences.
        """
        require_type("interval", interval, Real, "a number of seconds")
        while True:
            try:
                page = self._request("GET", "/v1/triggers", params={"cursor": cursor, "rule_id": rule_id})
            except ServiceError as error:
                if not follow or error.status not in (None, *_REFUSED, *_UNKNOWN):
                    raise
                time.sleep(interval)
                continue
            yield from map(Trigger.from_json, page["items"])
            cursor = page["cursor"]
            if page["next"] is None:
                if not follow:
                    return
                time.sleep(interval)

    def _analyse_one(self, route: str, data: Any, options: Options, **settings: Any) -> dict[str, Any]:
        reading = only(_readings(data, options))
        return _warned(self._post(f"/v1/{route}", reading.as_json() | settings), reading.notices)

    def _analyse_sample(self, route: str, data: Any, options: Options, **settings: Any) -> dict[str, Any]:
        readings = _readings(data, options)
        one_of_each_code = {notice.code: notice for reading in readings for notice in reading.notices}
        answer = self._post(f"/v1/{route}", {"candidates": [each.as_json() for each in readings], **settings})
        return _warned(answer, one_of_each_code.values())

    def _items(self, path: str, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
        while True:
            page = self._request("GET", path, params=query)
            yield from page["items"]
            if page["next"] is None:
                return
            query = {**query, "cursor": page["next"]}

    def _post(self, path: str, body: Mapping[str, Any]) -> Any:
        # The key keeps a repeat from joining a candidate's history twice.
        headers = _JSON | {"Idempotency-Key": uuid.uuid4().hex}
        return self._request("POST", path, content=_encode(body), headers=headers)

    def _request(
        self, method: str, path: str, *, repeatable: bool = True, params: Mapping[str, Any] | None = None, **more: Any
    ) -> Any:
        import httpx

        query = {key: value for key, value in (params or {}).items() if value is not None}
        attempt = 0
        while True:
            wait = min(self._backoff * 2 ** min(attempt, 20), _LONGEST_BACKOFF) * random.uniform(0.5, 1.0)
            try:
                response = self._http.request(method, path, params=query, **more)
            except httpx.TransportError as fault:
                error = ServiceError(f"no answer from {self._http.base_url.host}: {fault!r}", code="unreachable")
                again = repeatable or isinstance(fault, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                if response.is_success:
                    return response.json() if response.content else None
                error, wait = _refusal(response), max(wait, _retry_after(response))
                again = response.status_code in _REFUSED or (repeatable and response.status_code in _UNKNOWN)
            attempt += 1
            if not again or attempt > self._retries or wait > _LONGEST_RETRY_AFTER:
                raise error
            time.sleep(wait)


def _segment(id: str) -> str:
    require_type("id", id, str | Integral | uuid.UUID, "text or a whole number")
    return quote(str(id), safe="").replace(".", "%2E")


def _readings(data: Any, options: Options, name: str = "data") -> list["Reading"]:
    try:
        return readings_from(data, options, name)
    except ArgumentError as error:
        raise _RefusedArgumentError(str(error), status=_INVALID, code=error.code, field=error.field) from None


def _encode(body: Mapping[str, Any]) -> bytes:
    """Raises `ArgumentError`, naming the key, for a value that JSON cannot hold."""
    try:
        return to_json(dict(body))
    except TypeError:
        for key, value in body.items():
            try:
                to_json(value)
            except TypeError as error:
                raise ArgumentError(f"cannot be sent as JSON: {error}", field=str(key)) from None
        raise


def _warned(answer: dict[str, Any], notices: Iterable[Notice]) -> dict[str, Any]:
    """With the reader's notices first."""
    return answer | {"warnings": [*(notice.as_dict() for notice in notices), *answer.get("warnings", ())]}


def _result(answer: dict[str, Any], reading: "Reading") -> Result:
    return Result.from_json(_warned(answer, reading.notices), reading.as_json())


def _refusal(response: "httpx.Response") -> ServiceError:
    try:
        problem = dict(response.json())
    except (ValueError, TypeError):
        problem = {}
    message = str(problem.get("detail") or f"{response.status_code} {response.reason_phrase}")
    kind = _RefusedInputError if response.status_code == _INVALID else ServiceError
    return kind(message, status=response.status_code, code=problem.get("code"), field=problem.get("field"))


def _retry_after(response: "httpx.Response") -> float:
    """Seconds, whether the header gives them or a date."""
    from email.utils import parsedate_to_datetime

    value = response.headers.get("Retry-After", "0")
    try:
        return float(value) if value[:1].isdigit() else parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return 0.0
