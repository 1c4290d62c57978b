"""Checking the types of arguments, so that a mistake is named where it was made."""

from types import UnionType

from sntype.core.errors import InvalidInputError

__all__ = ["ArgumentError", "require_type"]


class ArgumentError(InvalidInputError, TypeError):
    """An argument has the wrong type, or is not one that the function takes."""


def require_type(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    """``wanted`` completes "must be ...". True and False are not taken for numbers."""
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise ArgumentError(f"must be {wanted}, not {type(value).__name__}", field=name)
