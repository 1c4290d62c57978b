"""Stored candidates as files, a chunk at a time."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from sntype.app.services.candidates.schemas import SUMMARY_COLUMNS
from sntype.core.records import Json, to_json

__all__ = ["csv_chunks", "json_lines"]

_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms


def csv_chunks(chunks: Iterable[list[Json]]) -> Iterator[bytes]:
    """The byte-order mark is what makes Excel read UTF-8."""
    header = "\ufeff" + ",".join(SUMMARY_COLUMNS) + "\r\n"
    for summaries in chunks:
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in summary.values()] for summary in summaries)
        yield (header + text.getvalue()).encode()
        header = ""


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe, also after a semicolon, where some split a line."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, str):
        return value
    return ";".join(
        f"'{part}" if part.lstrip(' "').lstrip().startswith(_FORMULA) else part for part in value.split(";")
    )


def json_lines(chunks: Iterable[list[Json]]) -> Iterator[bytes]:
    for bodies in chunks:
        yield b"".join(to_json(body) + b"\n" for body in bodies)
