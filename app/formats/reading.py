"""What a caller may tell a reader, and what it gets back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sntype.core.errors import InvalidInputError
from sntype.core.fields import validated
from sntype.core.notices import Notice
from sntype.core.records import Json
from sntype.core.request.body import ClassifyRequest

__all__ = ["ColumnUse", "ReadOptions", "Reading", "SchemaSource", "TableError", "ambiguous", "option", "unreadable"]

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
    columns
        The columns of a table, by name or number, as "time=meanmjd,magerr=4".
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
    columns: str | None = None


@dataclass(frozen=True, slots=True)
class ColumnUse:
    """How a column of a table was understood. ``role`` is None if it was not used. ``number`` counts from 1."""

    number: int
    name: str
    role: str | None
    band: str | None
    unit: str | None
    example: str | None


class TableError(InvalidInputError):
    """The refusal of a table whose ``columns`` were found, and may be shown to whoever must correct them."""

    format = ""
    columns: tuple[ColumnUse, ...] = ()

    @classmethod
    def of(cls, cause: InvalidInputError, format: str, columns: tuple[ColumnUse, ...]) -> "TableError":
        error = cls(cause.message, field=cause.field, code=cause.code)
        error.format = format
        error.columns = columns
        return error


@dataclass(frozen=True, slots=True)
class Malformed:
    """A classify body that does not parse, as it came."""

    document: Mapping[str, Any]
    error: InvalidInputError


@dataclass(frozen=True, slots=True)
class Reading:
    """One object or alert as a classify body, with all that was dropped or assumed on the way.

    A ``malformed`` one has an empty body. It fails only when its turn comes, and so spoils no other object of its file.
    One from a table has its ``columns``, and its ``band_labels``: each label of the file with the band that it became.
    """

    body: ClassifyRequest
    format: str
    notices: tuple[Notice, ...] = ()
    alert_id: str | None = None
    source_id: str | None = None
    malformed: Malformed | None = None
    columns: tuple[ColumnUse, ...] = field(default=(), compare=False)
    band_labels: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    @classmethod
    def parse(cls, document: Mapping[str, Any], format: str, notices: tuple[Notice, ...] = ()) -> "Reading":
        try:
            return cls(validated(ClassifyRequest, document), format, notices)
        except InvalidInputError as error:
            return cls(ClassifyRequest(photometry=[]), format, notices, malformed=Malformed(document, error))

    @property
    def id(self) -> str | None:
        if self.malformed is None:
            return self.body.id
        return name if isinstance(name := self.malformed.document.get("id"), str) else None

    def with_keys(self, keys: Mapping[str, object]) -> "Reading":
        """With other values, of their proper types, for some keys of its body. That may mend a malformed one."""
        if self.malformed is not None:
            return self.reparsed_with(keys)
        return replace(self, body=self.body.model_copy(update=keys)) if keys else self

    def reparsed_with(self, keys: Mapping[str, object]) -> "Reading":
        """As `with_keys`, for values of any type."""
        parsed = Reading.parse({**self.as_json(), **keys}, self.format)
        return replace(self, body=parsed.body, malformed=parsed.malformed)

    def with_notices(self, *notices: Notice) -> "Reading":
        return replace(self, notices=(*self.notices, *notices))

    def as_json(self) -> Json:
        """The body, to send to a server."""
        return self.body.as_json() if self.malformed is None else dict(self.malformed.document)


def option(name: str, example: str = "") -> str:
    """An option as the service and the command line each spell it, for a message."""
    flag = f"--{name.replace('_', '-')} {example}".strip()
    return f"?{name}={example or 'true'} or {flag}"


def ambiguous(cause: str, name: str, example: str) -> InvalidInputError:
    return InvalidInputError(f"{cause}. Say which with {option(name, example)}", field=name, code="ambiguous_input")


def unreadable(cause: str) -> InvalidInputError:
    return InvalidInputError(cause, code="unreadable_input")
