"""Classifying in this process. Nothing is stored or sent anywhere."""

from typing import TYPE_CHECKING, Any, Unpack

from sntype._inputs import Options, only, readings_from
from sntype._results import Result
from sntype.core.errors import InvalidInputError
from sntype.core.inference.answer import Failure
from sntype.core.records import to_plain

if TYPE_CHECKING:
    from sntype.app.engine.engine import Engine
    from sntype.app.formats.reading import Reading

__all__ = ["classify", "classify_all", "failed"]


def _engine() -> "Engine":
    """The engine for the ``SNTYPE_*`` variables as they are now."""
    from sntype.app.config import load_settings
    from sntype.app.engine.engine import EngineSettings

    return EngineSettings.of(load_settings()).engine


def classify(data: Any, **options: Unpack[Options]) -> Result:
    """Type one light curve.

    ``data`` is an astropy Table, a pandas DataFrame, a dict (a classify body, an alert or columns), a list of rows, or
    the path or bytes of a file in any supported format. Raises `InvalidInputError` for what is malformed or ambiguous.
    A curve that says nothing gives a result with the status "unclassified".
    """
    return _result(_engine(), only(readings_from(data, options)))


def classify_all(data: Any, **options: Unpack[Options]) -> list[Result]:
    """As `classify`, for data that holds several objects. One that is refused has the status "error"."""
    shared = _engine()
    results = []
    for reading in readings_from(data, options):
        try:
            results.append(_result(shared, reading))
        except InvalidInputError as error:
            results.append(failed(reading.id, error))
    return results


def failed(object_id: str | None, error: InvalidInputError) -> Result:
    return Result.from_json(to_plain(Failure.of(object_id, error)) | {"reason": str(error)})


def _result(engine: "Engine", reading: "Reading") -> Result:
    answer = engine.classify(engine.submission(reading))
    return Result.from_json(to_plain(answer), reading.as_json())
