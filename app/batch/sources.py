"""Files as a stream of items, each small enough to send to a worker."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from sntype.app.batch import parquet
from sntype.app.formats.files import snana, snana_fits
from sntype.app.formats.layouts import fits_table
from sntype.app.formats.payload import GZIP, too_large
from sntype.app.formats.read import read
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.values import Record, word
from sntype.core.errors import SntypeError

__all__ = ["STDIN", "Item", "items"]

STDIN = Path("-")

_Read = Callable[[ReadOptions], list[Reading]]
_SPLIT_BYTES = 1 << 20  # a larger file may hold many objects, so it is read here and they are shared out
_LEADING_ID = re.compile(rb'\s*\{\s*"id"\s*:\s*"([^"\\]{1,200})"')
_WHOLE_OBJECT = re.compile(rb'"(photometry|candidate|candidates|diaSource|detections)"\s*:')


@dataclass(frozen=True, slots=True)
class Item:
    """``read`` gives its light curves or raises why not. ``done`` is the share of all input up to and including it."""

    source: str
    read: _Read
    done: float = 0.0
    id: str | None = None  # to name the object by if it cannot be read


def items(paths: Sequence[Path], options: ReadOptions) -> Iterator[Item]:
    """The same items in the same order every time. A file that fails ends with an item that says why."""
    paths = _without_second_halves(paths)
    for index, path in enumerate(paths):
        try:
            for item in _file_items(path, options):
                yield replace(item, done=(index + item.done) / len(paths))
        except SntypeError as error:
            yield Item(str(path), partial(_fail, error), (index + 1) / len(paths))
        except (OSError, EOFError, zlib.error) as error:
            reason = unreadable(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")
            yield Item(str(path), partial(_fail, reason), (index + 1) / len(paths))


def _without_second_halves(paths: Sequence[Path]) -> list[Path]:
    """A shell's *.FITS names both halves of each SNANA pair."""
    given = set(paths)
    return [path for path in paths if (head := snana_fits.head_beside(path)) == path or head not in given]


def _fail(error: SntypeError, _: ReadOptions) -> list[Reading]:
    raise error


def _ready(reading: Reading, _: ReadOptions) -> list[Reading]:
    return [reading]


def _file_items(path: Path, options: ReadOptions) -> Iterator[Item]:
    raw: Any
    with nullcontext(sys.stdin.buffer) if path == STDIN else path.open("rb") as raw:
        buffered: Any = raw if hasattr(raw, "peek") else io.BufferedReader(raw)
        stream: Any = gzip.GzipFile(fileobj=buffered) if buffered.peek(2).startswith(GZIP) else buffered
        start, on_disk = stream.peek(16), path != STDIN and path.is_file()
        size = path.stat().st_size if on_disk else 0
        if on_disk and start.startswith(fits_table.SIGNATURE) and snana_fits.head_beside(path):
            for place, (header, rows, done) in enumerate(snana_fits.objects(path), 1):
                yield Item(
                    f"{path}:{place}", partial(_snana_object, header, rows), done, word(header.get("SNID")) or None
                )
        elif on_disk and start.startswith(b"PAR1"):
            yield from (Item(f"{path}:{row}", reader, done) for row, reader, done in parquet.objects(path, options))
        else:
            for item in _stream_items(stream, str(path), options):
                yield replace(item, done=raw.tell() / size if size else 0.0)


def _snana_object(header: Record, rows: list[Record] | None, options: ReadOptions) -> list[Reading]:
    if rows is None:
        raise unreadable(f"the PTROBS of {header.get('SNID')} point outside the PHOT file, which may be another pair's")
    return [snana.read_object(header, rows, options, "snana_fits")]


def _stream_items(stream: IO[bytes], name: str, options: ReadOptions) -> Iterator[Item]:
    lines = iter(partial(stream.readline, options.max_bytes + 1), b"")
    # In a file named as JSON Lines, a broken first line should spoil no other.
    head = list(islice(lines, 3 if re.search(r"\.(jsonl|ndjson)(\.gz)?$", name) else 1))
    if any(map(_is_whole_object, head)):
        yield from _line_items(chain(head, lines), name, options.max_bytes)
        return
    data = b"".join(head)
    data += stream.read(max(options.max_bytes + 1 - len(data), 0))
    if len(data) <= _SPLIT_BYTES:
        yield Item(name, partial(read, data))
    else:
        yield from (Item(name, partial(_ready, reading)) for reading in read(data, options))


def _is_whole_object(line: bytes) -> bool:
    line = line.removeprefix(b"\xef\xbb\xbf").strip()
    whole = line.startswith(b"{") and line.endswith(b"}") and line.count(b"{") == line.count(b"}")
    return whole and _WHOLE_OBJECT.search(line) is not None


def _line_items(lines: Iterator[bytes], name: str, max_bytes: int) -> Iterator[Item]:
    for place, line in enumerate(lines, 1):
        if len(line) > max_bytes:
            while line and not line.endswith(b"\n"):
                line = next(lines, b"")
            yield Item(f"{name}:{place}", partial(_fail, too_large(max_bytes)))
        elif line.strip():
            found = _LEADING_ID.match(line)
            yield Item(
                f"{name}:{place}", partial(_json_line, line), id=found[1].decode(errors="replace") if found else None
            )


def _json_line(line: bytes, options: ReadOptions) -> list[Reading]:
    return read(line, options if options.format else replace(options, format="json"))
