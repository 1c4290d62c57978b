"""What a caller may tell a reader, and what it gets back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice

__all__ = ["ReadOptions", "Reading", "SchemaSource", "ambiguous", "option", "unreadable"]

SchemaSource = Callable[[int], Any]  # from a Confluent schema id to a parsed Avro schema


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """``survey``, ``zp``, ``zpsys`` and ``band`` fill what a file leaves unsaid. They never override what it says.

    format
        One of `sntype.app.formats.FORMATS`; detected when absent.
    survey
        Whose filters bare letters such as "g" are.
    zp, zpsys
        The zero point of fluxes, and the magnitude system ("ab" or "vega").
    band
        The band of a table that has no band column.
    band_map
        New names for the bands of a table or catalogue, as "g=ztfg,V=bessellv".
    keep_flagged
        Keep the points that fail their survey's quality cuts.
    max_bytes
        The most that the input may hold once decompressed.
    """

    format: str | None = None
    survey: str | None = None
    zp: float | None = None
    zpsys: str | None = None
    max_bytes: int = 10 * 1024 * 1024
    schemas: SchemaSource | None = None
    band: str | None = None
    band_map: str | None = None
    keep_flagged: bool = False


@dataclass(frozen=True, slots=True)
class Reading:
    """One object or alert as a classify body, with all that was dropped or assumed on the way."""

    body: dict[str, Any]
    format: str
    notices: tuple[Notice, ...] = ()
    alert_id: str | None = None
    source_id: str | None = None


def option(name: str, example: str = "") -> str:
    """An option as the service and the command line each spell it, for a message."""
    flag = f"--{name.replace('_', '-')} {example}".strip()
    return f"?{name}={example or 'true'} or {flag}"


def ambiguous(cause: str, name: str, example: str) -> InvalidInputError:
    return InvalidInputError(f"{cause}. Say which with {option(name, example)}", field=name, code="ambiguous_input")


def unreadable(cause: str) -> InvalidInputError:
    return InvalidInputError(cause, code="unreadable_input")
