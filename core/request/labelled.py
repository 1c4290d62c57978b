"""Files of light curves: JSON Lines of classify bodies, each with its ``label`` where that is known."""

import codecs
import gzip
import io
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson

from sntype.core.errors import InvalidInputError
from sntype.core.records import Json

__all__ = ["LABEL_KEYS", "read_labelled"]

LABEL_KEYS = ("label", "published_type", "peak_mjd", "truth")  # what a labelled line adds to a classify body


def read_labelled(path: str | Path) -> Iterator[Json]:
    """Each line in turn, from a plain or gzipped file. Raises `InvalidInputError`, naming the line, at a bad one."""
    with open(path, "rb") as file:
        try:
            stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            wide = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            for number, line in enumerate(io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig"), start=1):
                if line.strip():
                    yield _body(line, f"{path}, line {number}")
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InvalidInputError("the gzip data are damaged or cut short", field=str(path)) from None
        except UnicodeError:
            raise InvalidInputError("is not JSON Lines in UTF-8 or UTF-16", field=str(path)) from None


def _body(line: str, where: str) -> Json:
    try:
        body = orjson.loads(line)
    except orjson.JSONDecodeError:
        try:
            body = json.loads(line)  # slower, but takes the NaN that Python's own encoder writes
        except (ValueError, RecursionError) as error:
            raise InvalidInputError(f"is not one whole JSON object ({error})", field=where) from None
    if not isinstance(body, dict) or not isinstance(body.get("photometry"), list):
        raise InvalidInputError('must be an object with a "photometry" list', field=where)
    return body
