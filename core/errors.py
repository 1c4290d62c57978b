"""Faults that a caller can put right. Each has a stable code, and a message that says how."""

from typing import Any

__all__ = ["InvalidInputError", "ModelNotInstalledError", "NoInformationError", "SntypeError"]


class SntypeError(Exception):
    """Base of every expected failure. ``field`` names the input at fault, when there is one."""

    code = "error"

    def __init__(self, message: str, *, field: str | None = None, code: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        if code is not None:
            self.code = code

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def __reduce__(self) -> tuple[Any, ...]:
        # Errors cross process boundaries, and subclasses are free to take other arguments.
        return _rebuild, (type(self), self.message), self.__dict__


def _rebuild(kind: type[SntypeError], message: str) -> SntypeError:
    return kind.__new__(kind, message)


class InvalidInputError(SntypeError, ValueError):
    """The input is malformed, ambiguous or out of range."""

    code = "invalid_input"


class ModelNotInstalledError(SntypeError):
    """The model exists but its files do not. The message gives the command that installs them."""

    code = "model_not_installed"


class NoInformationError(SntypeError):
    """The input is valid but says nothing about the type. The message is the reason."""

    code = "no_information"
