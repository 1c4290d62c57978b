"""SkyPortal's analysis service: classify what it sent, and post the result to its callback. Nothing is stored."""

import asyncio
import base64
import csv
import io
import logging
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from sntype.app.engine.engine import Engine
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.app.runtime.admission import admit
from sntype.app.runtime.outbound import DeliveryError, Outbound
from sntype.app.services.skyportal.schemas import AnalysisParameters, AnalysisRequest
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.fields import validated
from sntype.core.inference.answer import Answer
from sntype.core.notices import Notice
from sntype.core.records import Json, to_json
from sntype.core.request.submission import Submission

__all__ = ["analyse", "call_back"]

_log = logging.getLogger(__name__)

# SkyPortal marks an analysis as pending when it handles our acknowledgement, even one that has had its result.
_HEAD_START_SECONDS = 1.0
_RETRY_SECONDS = (1.0, 4.0, 10.0)


def analyse(engine: Engine, request: AnalysisRequest) -> bytes:
    """The callback's JSON. A failure goes there too, since that is where SkyPortal's user will look."""
    try:
        return to_json(_report(engine, _submission(engine, request)))
    except SntypeError as error:
        return to_json(_failure(str(error)))
    except Exception:
        _log.exception("could not analyse %.200r for SkyPortal", request.resource_id)
        return to_json(_failure("sntype failed on this light curve, and has logged why"))


async def call_back(outbound: Outbound, request: AnalysisRequest, work: Callable[[], Awaitable[bytes]]) -> None:
    """To be run once the acknowledgement has been sent. The address holds a secret token, so it is never logged."""
    payload, _ = await asyncio.gather(work(), asyncio.sleep(_HEAD_START_SECONDS))
    for wait in (*_RETRY_SECONDS, None):
        try:
            await outbound.post(request.callback_url, payload)
            return
        except DeliveryError as error:
            _log.warning("SkyPortal's callback for %.200r: %s", request.resource_id, error.message)
            refused = error.status is not None and error.status < 500 and error.status != 429  # such as a spent token
            if wait is None or refused or _expired(request.invalid_after):
                return
        await asyncio.sleep(wait)


def _expired(deadline: str | None) -> bool:
    try:
        moment = datetime.fromisoformat(deadline or "")
    except ValueError:
        return False
    return datetime.now(UTC) > moment.replace(tzinfo=moment.tzinfo or UTC)


def _submission(engine: Engine, request: AnalysisRequest) -> Submission:
    inputs = request.inputs
    chosen = {key: value for key, value in (inputs.analysis_parameters or {}).items() if value not in (None, "")}
    options = validated(AnalysisParameters, chosen)
    if not inputs.photometry or not inputs.photometry.strip():
        raise InvalidInputError("SkyPortal sent none. Is photometry among the input_data_types?", field="photometry")
    reading, *others = read(inputs.photometry.encode(), ReadOptions(format="skyportal"))
    if others:
        raise InvalidInputError("holds more than one object", field="photometry")

    keys: dict[str, object] = {"id": request.resource_id, "model": options.model, "mwebv": options.mwebv}
    if priors := options.model_dump(include={"rates", "kinds"}, exclude_none=True):
        keys["priors"] = priors
    if options.use_redshift:
        keys |= _redshift(inputs.redshift or "") if options.redshift is None else {"redshift": options.redshift}
    if options.correct_extinction:
        keys["mwebv"] = 0.0
        message = "SkyPortal removed Milky Way dust, save in filters that it does not support, so none was modelled."
        reading = reading.with_notices(Notice("extinction_corrected", message))
    return engine.submission(reading.reparsed_with(keys))


def _redshift(table: str) -> dict[str, str | None]:
    try:
        row: dict[str, str] = next(csv.DictReader(io.StringIO(table.strip(), newline="")), {})
    except csv.Error as error:
        raise InvalidInputError(f"is not CSV: {error}", field="inputs.redshift") from None
    return {key: row.get(key) or None for key in ("redshift", "redshift_error")}


def _report(engine: Engine, submission: Submission) -> Json:
    from sntype.app.formats.writers.plot import render

    request = engine.request(submission)
    admit(request)
    answer = engine.answer(request).addressed(submission.id, submission.notices)
    if answer.status != "classified":
        return _failure(" ".join([f"Unclassified: {answer.reason}.", *(note.message for note in answer.warnings)]))

    return {
        "status": "success",
        "message": _message(answer),
        "analysis": {
            "results": {"format": "json", "data": answer.without_curves()},
            "plots": [{"format": "png", "data": base64.b64encode(render(request.curve, answer)).decode()}],
            "annotations": [{"origin": "sntype", "data": _annotation(answer)}],
        },
    }


def _message(answer: Answer) -> str:
    """Of a classified answer."""
    supernova = answer.supernova_probability
    if answer.not_supernova and answer.kinds and answer.best_kind:
        reasons = f" Evidence: {'; '.join(answer.kind_reasons)}." if answer.kind_reasons else ""
        likeliest = f"{answer.best_kind}, with probability {answer.kinds[answer.best_kind]:.3f}"
        return f"Not a supernova: {likeliest}, against {supernova:.3f} for a supernova.{reasons}"

    message = f"Type {answer.best_type}, with probability {answer.probability_of(answer.best_type):.3f}."
    if supernova is not None:
        message += f" That is if it is a supernova, which has probability {supernova:.3f}."
    if answer.anomalous:
        message += f" The curve is anomalous: {answer.anomaly_reasons[0]}."
    return message


def _annotation(answer: Answer) -> Json:
    """Of a classified answer. It is flat, so that SkyPortal can sort and filter sources on each value."""
    # A filter on p_Ia alone must not find a star.
    is_typed = not answer.not_supernova
    share = 1.0 if is_typed else answer.supernova_probability or 0.0
    return {
        "best_kind": answer.best_kind,
        **{f"p_{name}": round(chance, 4) for name, chance in (answer.kinds or {}).items()},
        "best_type": answer.best_type if is_typed else None,
        **{f"p_{name}": round(share * chance, 4) for name, chance in (answer.probabilities or {}).items()},
        "p_early_Ia": round(answer.early_ia_probability or 0.0, 4),
        "peak_mjd": round(answer.value_of("peak_time") or 0.0, 2) if is_typed else None,
        "anomalous": answer.anomalous,
        "model": f"{answer.model['name']} {answer.model['version']}",
    }


def _failure(message: str) -> Json:
    return {"status": "failure", "message": message, "analysis": {}}
