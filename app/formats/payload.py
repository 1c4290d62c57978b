"""From untrusted bytes to text or JSON documents, within bounds."""

import codecs
import gzip
import io
import json
import re
import zlib
from typing import Any

import orjson

from sntype.app.formats.reading import unreadable
from sntype.core.errors import InvalidInputError

__all__ = [
    "GZIP",
    "MAX_DEPTH",
    "check_structure",
    "decode",
    "encoding_of",
    "inflate",
    "json_documents",
    "most_rows",
    "too_large",
]

GZIP = b"\x1f\x8b"
MAX_DEPTH = 32

_BYTES_PER_ROW = 50  # of the size limit; a row costs far more time and memory than its few bytes suggest
_FEW_ROWS = 10_000
_FEW_CONTAINERS = 200_000
_LEAST_CONTAINER_BYTES = 16  # on average. A point takes twice as many.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_ONE_BRACKET = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_STRING = re.compile(rb'"[^"]*"')
_GAP = re.compile(r"[\s\ufeff\x1e]*")


def most_rows(max_bytes: int) -> int:
    return max(max_bytes // _BYTES_PER_ROW, _FEW_ROWS)


def too_large(max_bytes: int) -> InvalidInputError:
    return InvalidInputError(f"the input holds more than {max_bytes} bytes once decompressed", code="too_large")


def inflate(data: bytes, max_bytes: int) -> bytes:
    """``data`` without its gzip. A client may compress a file that is compressed already, so two layers come off."""
    for _ in range(2):
        if data.startswith(GZIP):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise unreadable(f"the gzip stream is damaged or cut short: {error}") from error
        if len(data) > max_bytes:
            raise too_large(max_bytes)
    return data


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that a byte-order mark, or the zeros among the first characters, shows."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"


def decode(data: bytes) -> tuple[str, bool]:
    """The text with Unix line ends, and whether it had bytes that are not UTF-8, which count as Windows-1252."""
    encoding, guessed = encoding_of(data), False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise unreadable(f"the text is not valid {encoding}: {error.reason} at byte {error.start}") from error
        text, guessed = data.decode(encoding, "surrogateescape").translate(_WINDOWS), True
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise unreadable("the input is binary, and is neither Avro nor gzip")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", ""), guessed


def json_documents(text: str | bytes) -> list[Any]:
    """Every JSON value of a document or of JSON Lines. Python's NaN and Infinity are allowed."""
    data = text.encode() if isinstance(text, str) else text
    check_structure(data)
    try:
        return [orjson.loads(data)]
    except orjson.JSONDecodeError:
        pass
    try:
        return [orjson.loads(line) for line in data.splitlines() if line.strip()]
    except orjson.JSONDecodeError:
        return _lenient_documents(text if isinstance(text, str) else decode(text)[0])


def check_structure(data: bytes, *, field: str | None = None) -> None:
    """Refuse JSON that is nested too deep, or that would swell to many times its size when parsed."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = _STRING.sub(b"", data.translate(_ONE_BRACKET, _NOT_STRUCTURE).replace(b'""', b""))
    if len(brackets) // 2 > max(_FEW_CONTAINERS, len(data) // _LEAST_CONTAINER_BYTES):
        message = f"the JSON has {len(brackets) // 2} lists and objects, too many for what they hold"
        raise InvalidInputError(message, field=field, code="too_large")
    for _ in range(MAX_DEPTH):
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets or b"[" * MAX_DEPTH in brackets:
        raise InvalidInputError(f"the JSON is nested more than {MAX_DEPTH} deep", field=field, code="too_deep")


def _lenient_documents(text: str) -> list[Any]:
    decoder, documents, position = json.JSONDecoder(), [], 0
    while (gap := _GAP.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
            json.dumps(
                document, ensure_ascii=False
            ).encode()  # half of a surrogate pair can be neither stored nor shown
        except json.JSONDecodeError as error:
            raise unreadable(f"invalid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from error
        except (ValueError, RecursionError) as error:
            raise unreadable(f"invalid JSON: {error}") from error
        documents.append(document)
    return documents
