"""The service's own expected failures, beside those of `sntype.core.errors`."""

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
