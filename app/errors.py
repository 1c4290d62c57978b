"""The service's own expected failures, beside those of `sntype.core.errors`."""

from typing import Any

from sntype.core.errors import InvalidInputError, SntypeError

__all__ = [
    "BusyError",
    "ForbiddenError",
    "MalformedError",
    "NotFoundError",
    "OverloadedError",
    "SchemaError",
    "TooCostlyError",
    "TooLargeError",
    "UnauthorizedError",
    "failure",
]


class MalformedError(InvalidInputError):
    code = "malformed_json"


class TooLargeError(InvalidInputError):
    code = "too_large"


class TooCostlyError(InvalidInputError):
    code = "too_costly"


class BusyError(SntypeError):
    """Nothing was done, and the same request may be sent again after ``retry_after`` seconds."""

    def __init__(self, message: str, *, code: str, retry_after: int) -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after


class OverloadedError(BusyError):
    def __init__(self, *, retry_after: int) -> None:
        super().__init__("the service is overloaded: try again", code="overloaded", retry_after=retry_after)


class NotFoundError(SntypeError):
    code = "not_found"


class UnauthorizedError(SntypeError):
    code = "unauthorized"


class ForbiddenError(SntypeError):
    code = "forbidden"


class SchemaError(SntypeError):
    """The database cannot be used by this release."""

    code = "unusable_database"


def failure(candidate_id: Any, error: SntypeError) -> dict[str, Any]:
    """What stands for one bad candidate in a list of results."""
    named = isinstance(candidate_id, str | int) and not isinstance(candidate_id, bool)
    return {
        "id": str(candidate_id)[:200] if named else None,
        "status": "error",
        "error": {"code": error.code, "detail": str(error), "field": error.field},
    }
