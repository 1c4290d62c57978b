"""The lines above a text table's header: titles, comments and metadata."""

import re
from itertools import pairwise
from typing import Any

from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.names import key_of, role_of
from sntype.app.formats.values import number, shown
from sntype.core.records import Json

__all__ = ["ecsv_header", "metadata", "remarks"]

_META = re.compile(r"@\s*(\S+)\s+(.*)|#*\s*([A-Za-z][\w .()-]{0,40}?)\s*[:=][\s,;]*(.*)")
_NEXT_PAIR = re.compile(r"[\s,;]+(?=[A-Za-z]\w{0,30} ?(?:=|: ))")
_LONGEST_LINE = 200


def metadata(preamble: list[str]) -> Json:
    """From lines such as "@z 0.05" and "# z = 0.05  RA = 20:32:54", and from a line of names above one of values."""
    meta: dict[str, Any] = {}
    lines = [line[:_LONGEST_LINE].strip('"') for line in preamble]
    for line in lines:
        for found in filter(None, map(_META.fullmatch, _pairs(line))):
            value = (found[2] or found[4] or "").strip(' \t,;"')
            meta.setdefault(key_of(found[1] or found[3]), re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", value))
    for names, values in pairwise(re.split(r"[\s,;]+", line.strip("# ,;")) for line in lines):
        if len(names) == len(values) > 1 and all(map(role_of, names)) and any(map(number, values)):
            meta = dict(zip(map(key_of, names), values, strict=True)) | meta
    return meta


def _pairs(line: str) -> list[str]:
    """A line may hold several, provided that each has a value of one word, or one with an error."""
    pairs = _NEXT_PAIR.split(line.lstrip("# "))
    is_several = len(pairs) > 1 and all(
        re.fullmatch(r"\w+ ?[:=] *[^\s:=]\S*( ?(±|\+/?-) ?\S+)?", each) for each in pairs
    )
    # Notes such as "time = days, mag = AB" describe columns, and have no numbers.
    return pairs if is_several and re.search(r"[:=] *[+-]?\d*[.:]\d", line) else [line]


def remarks(preamble: list[str]) -> tuple[str, ...]:
    return tuple(text for line in preamble if (text := line.strip("#%!\\ \t")))


def ecsv_header(preamble: list[str]) -> tuple[Json, dict[str, str], dict[str, str]]:
    """Its metadata, and its columns' units and descriptions."""
    import yaml

    text = "\n".join(line[2:] for line in preamble if line.startswith("# ") and not line.startswith("# %ECSV"))
    try:
        header = yaml.load(text, yaml.BaseLoader)  # builds strings, lists and dicts, whatever the tags ask for
        units = _of_columns(header, "unit")
        descriptions = _of_columns(header, "description")
        entries = header.get("meta", [])
        pairs = [pair for entry in ([entries] if isinstance(entries, dict) else entries) for pair in entry.items()]
    except (yaml.YAMLError, RecursionError, LookupError, TypeError, AttributeError) as error:
        raise unreadable(f"the ECSV header cannot be read: {shown(error)}") from error
    return {key_of(key): value for key, value in pairs if isinstance(value, str)}, units, descriptions


def _of_columns(header: Any, key: str) -> dict[str, str]:
    return {column["name"]: column[key] for column in header["datatype"] if isinstance(column.get(key), str)}
