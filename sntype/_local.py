"""Classifying in this process. Nothing is stored or sent anywhere."""

from typing import TYPE_CHECKING, Any, Unpack

from sntype._inputs import Options, only, requests_from
from sntype._results import Result
from sntype.core.errors import InvalidInputError

if TYPE_CHECKING:
    from sntype.app.engine.engine import Engine

__all__ = ["classify", "classify_all", "engine"]


def engine() -> "Engine":
    """The engine for the ``SNTYPE_*`` variables as they are now."""
    from sntype.app.batch.worker import engine_for, engine_settings
    from sntype.app.config import load_settings

    return engine_for(engine_settings(load_settings()))


def classify(data: Any, **options: Unpack[Options]) -> Result:
    """Type one light curve.

    ``data`` is an astropy Table, a pandas DataFrame, a dict (a classify body, an alert or columns), a list of rows, or
    the path or bytes of a file in any supported format. Raises `InvalidInputError` for what is malformed or ambiguous.
    A curve that says nothing gives a result with the status "unclassified".
    """
    body, notices = only(requests_from(data, options))
    return Result.from_json(engine().classify(body, notices), body)


def classify_all(data: Any, **options: Unpack[Options]) -> list[Result]:
    """As `classify`, for data that holds several objects. One that is refused has the status "error"."""
    results, typing = [], engine()
    for body, notices in requests_from(data, options):
        try:
            results.append(Result.from_json(typing.classify(body, notices), body))
        except InvalidInputError as error:
            results.append(Result.from_json({"id": body.get("id"), "status": "error", "reason": str(error)}))
    return results
