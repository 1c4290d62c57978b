"""What every layout is held to: its rows and cells, and the nesting and entities of its XML."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from sntype.app.formats.payload import MAX_DEPTH, most_rows
from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.sheet import MOST_COLUMNS
from sntype.app.formats.values import shown
from sntype.core.errors import InvalidInputError, SntypeError

__all__ = ["damage_refused", "require_room", "screen_xml"]

_BYTES_PER_CELL = 4
_FEW_CELLS = 10_000


def require_room(*, rows: int, columns: int, max_bytes: int) -> None:
    if columns > MOST_COLUMNS:
        raise unreadable(f"the table has more than {MOST_COLUMNS} columns")
    if rows > most_rows(max_bytes) or rows * columns > max(max_bytes // _BYTES_PER_CELL, _FEW_CELLS):
        raise InvalidInputError(
            f"{rows} rows of {columns} columns are more than a limit of {max_bytes} bytes allows", code="too_large"
        )


@contextmanager
def damage_refused(what: str) -> Iterator[None]:
    """Other people's parsers raise almost anything on a damaged file, and warn of much that does not matter."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except SntypeError:
        raise
    except Exception as error:
        raise unreadable(f"{what} is damaged or cut short: {shown(str(error) or type(error).__name__)}") from error


def screen_xml(data: bytes, visit: Callable[[str, dict[str, str]], None] | None = None) -> None:
    """Refuse XML that defines entities or nests too deep. ``visit`` is given each element's name and attributes."""
    depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InvalidInputError(f"the XML is nested more than {MAX_DEPTH} deep", code="too_deep")
        if visit is not None:
            visit(name.rpartition(":")[2], attributes)

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_definition(*_: object) -> None:
        raise unreadable("the XML defines entities or attributes of its own, which are not read")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.EntityDeclHandler = refuse_definition
    parser.AttlistDeclHandler = refuse_definition
    parser.Parse(data, True)
