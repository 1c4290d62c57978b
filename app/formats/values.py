"""Single values as files hold them: numbers, flags, ids and angles."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from sntype.app.formats.reading import unreadable

__all__ = [
    "Record",
    "angle",
    "first",
    "flag",
    "group_by_object",
    "identifier",
    "is_missing",
    "mapping",
    "number",
    "records",
    "says_limit",
    "shown",
    "word",
]

Record = Mapping[str, Any]

_BLANKS_IN_PRINT = ("-", "--", "---", "\u2014", "...", "\u2026", "\u22ef", "cdots", "ldots", "nodata", "indef")
_MISSING = frozenset({"", "null", "none", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "nat", "\\n", *_BLANKS_IN_PRINT})
_TRUE = frozenset({"t", "true", "y", "yes", "1", "1.0", "+1"})
_FALSE = frozenset({"f", "false", "n", "no", "0", "0.0", "-1", "-1.0"})
_LIMIT = re.compile(r"[<>]|ul|(upper[-_ ]?)?lim(it)?|upper|uplim|non[-_ ]?det(ection|ected)?", re.IGNORECASE)
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+?(1[5-9]|20)")
_SEXAGESIMAL = re.compile(r"([+-]?)(\d{1,3})[:hd° ] ?(\d\d?)(?:[:m' ] ?(\d\d?(?:\.\d*)?))?[ms\"']?")


def number(value: Any) -> float | None:
    """A finite float from a number or its text; None from anything else."""
    if type(value) is not float:
        if value is None or isinstance(value, bool):
            return None
        try:
            value = float(value)
        except (TypeError, ValueError, OverflowError):
            return None
    return value if math.isfinite(value) else None


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _MISSING
    return value is None or (isinstance(value, float) and math.isnan(value))


def word(value: Any) -> str:
    """The value as trimmed text, empty when it is missing."""
    return "" if is_missing(value) else str(value).strip()


def shown(value: Any) -> str:
    """The value as a message quotes it."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def flag(value: Any) -> bool | None:
    """True or False in any usual spelling, -1 being false; None for anything else."""
    if value is None or isinstance(value, bool):
        return value
    text = str(value).strip().lower()
    return True if text in _TRUE else False if text in _FALSE else None


def says_limit(value: Any) -> bool:
    """Whether the value is a word or sign for an upper limit."""
    return isinstance(value, str) and _LIMIT.fullmatch(value.strip()) is not None


def identifier(value: Any) -> str | None:
    """An id as text. One that was rounded on its way through a float is refused, as it now names something else."""
    if isinstance(value, list | dict):
        raise unreadable(f"{shown(value)} is not an id")
    if isinstance(value, float) and abs(value) < 2**53 and value.is_integer():
        return str(int(value))
    text = word(value)
    if (isinstance(value, float) and abs(value) >= 2**53) or _ROUNDED.fullmatch(text):
        raise unreadable(
            f"the id {text} lost its last digits as a floating-point number; write it as an integer or text"
        )
    return text or None


def angle(value: Any, *, hours: bool = False) -> float | None:
    """Degrees, from decimal degrees or from sexagesimal text, which is in ``hours`` for a right ascension."""
    if not isinstance(value, str) or not (match := _SEXAGESIMAL.fullmatch(value.strip())):
        return number(value)
    sign, whole, minutes, seconds = match.groups()
    size = int(whole) + int(minutes) / 60.0 + float(seconds or 0.0) / 3600.0
    return (-size if sign == "-" else size) * (15.0 if hours and "d" not in value and "°" not in value else 1.0)


def first(record: Record, *keys: str) -> Any:
    """The value of the first of ``keys`` that has one."""
    for key in keys:
        if (value := record.get(key)) is not None and not is_missing(value):
            return value
    return None


def mapping(value: Any, name: str) -> Record:
    """``value``, which must be an object or null."""
    if value is not None and not isinstance(value, dict):
        raise unreadable(f"{name} should be an object, not {shown(value)}")
    return value or {}


def records(value: Any, name: str) -> list[Record]:
    """``value``, which must be a list of objects or null."""
    if value is not None and not (isinstance(value, list) and all(isinstance(row, dict) for row in value)):
        raise unreadable(f"{name} should be a list of objects, not {shown(value)}")
    return value or []


def group_by_object(rows: Iterable[Record], *keys: str) -> dict[str | None, list[Record]]:
    """Rows by the id under ``keys``. Rows without one belong to the only object, and are refused among several."""
    groups: dict[str | None, list[Record]] = {}
    for row in rows:
        groups.setdefault(identifier(first(row, *keys)), []).append(row)
    if None in groups and len(groups) > 1:
        nameless = groups.pop(None)
        if len(groups) > 1:
            raise unreadable(f"there are several objects, and {len(nameless)} of the rows have no {keys[0]}")
        next(iter(groups.values())).extend(nameless)
    return groups
