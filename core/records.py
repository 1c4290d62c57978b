"""Typed values that have a JSON form. One dataclass declares both, and the schema in the API reference."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Self, TypeVar, Union, get_args, get_origin, get_type_hints

import orjson

__all__ = ["Json", "Record", "about", "from_plain", "to_json", "to_plain", "with_keys"]

T = TypeVar("T")
Json = dict[str, Any]  # a JSON object, on its way in or out

_Decoder = Callable[[Any], Any]
_OPTIONAL = "optional"


def about(description: str | None = None, *, optional: bool = False) -> Json:
    """The ``metadata`` of a record's field. An ``optional`` one is left out of the JSON when it is None."""
    return {"description": description, _OPTIONAL: optional}


def _list_required(schema: Json, kind: type) -> None:
    schema["required"] = [name for name in schema["properties"] if name not in _optional_fields(kind)]


class Record:
    """The base of such a dataclass."""

    # A field with a default is still always sent, which Pydantic would not assume.
    __pydantic_config__: ClassVar[Json] = {"json_schema_extra": _list_required}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return from_plain(cls, data)


def to_json(value: object) -> bytes:
    """Of records, or of plain data that holds some. NaN becomes null."""
    return orjson.dumps(value, _members, orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_SERIALIZE_NUMPY)


def to_plain(record: object) -> Json:
    """A record as a client would have it, in dicts and lists."""
    return orjson.loads(to_json(record))


def with_keys(text: bytes, keys: Mapping[str, object]) -> bytes:
    """The JSON of a record with further ``keys``, without writing the record again."""
    return b"%s,%s" % (text[:-1], to_json(keys)[1:]) if keys else text


def from_plain(kind: type[T], data: Mapping[str, Any], **known: object) -> T:
    """The inverse of `to_plain`, for JSON that sntype wrote. ``known`` gives fields that are not to be read from it.

    Another release may have written it, so an unknown key is ignored, and a missing one is None.
    """
    record_type: type = kind
    values = {}
    for name, decode in _field_decoders(record_type).items():
        if name in known:
            values[name] = known[name]
        else:
            value = data.get(name)
            values[name] = value if value is None or decode is None else decode(value)
    return kind(**values)


def _members(record: Any) -> Json:
    kind: type = type(record)
    members = {name: getattr(record, name) for name in _field_names(kind)}
    for name in _optional_fields(kind):
        if members[name] is None:
            del members[name]
    return members


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


@cache
def _optional_fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.metadata.get(_OPTIONAL))


@cache
def _field_decoders(kind: type) -> dict[str, _Decoder | None]:
    hints = get_type_hints(kind)
    return {name: _decoder(hints[name]) for name in _field_names(kind)}


def _decoder(hint: Any) -> _Decoder | None:
    """None for a type that JSON has already."""
    origin = get_origin(hint)
    if origin is None:
        if isinstance(hint, type) and is_dataclass(hint):
            return lambda data: from_plain(hint, data)
        return datetime.fromisoformat if hint is datetime else None
    if origin in (Union, UnionType):  # a type or None
        return _decoder(get_args(hint)[0])
    if origin not in (list, dict) or (decode_item := _decoder(get_args(hint)[-1])) is None:
        return None
    if origin is list:
        return lambda items: [decode_item(item) for item in items]
    return lambda items: {key: decode_item(item) for key, item in items.items()}
