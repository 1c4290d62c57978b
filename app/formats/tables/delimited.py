"""Text tables as people save them: CSV, TSV, ECSV, columns of spaces, and sncosmo's and SALT2's files."""

import csv
import re
import unicodedata

from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.cells import split_cells, with_values_joined
from sntype.app.formats.tables.fixed_width import aligned_cells
from sntype.app.formats.tables.header import Header, find_header
from sntype.app.formats.tables.names import unit_of
from sntype.app.formats.tables.numerals import normalise_numbers
from sntype.app.formats.tables.preamble import ecsv_header, metadata, remarks
from sntype.app.formats.tables.sheet import MOST_COLUMNS, Sheet
from sntype.core.notices import Notice

__all__ = ["parse"]

_RULE = re.compile(r"[-=+|:`\s]*")
_UNIT = re.compile(
    r"[(\[]([^\d()\[\]]*|[^()\[\]]*[a-z][^()\[\]]*)[)\]]|"
    r"(|[mnuμ]?jy|d|days?|mjd|jd|utc|((ab|vega) ?)?mag|ab|vega|deg|-+)",
    re.IGNORECASE,
)
_COLUMN_NUMBER = re.compile(r"\(\d\d?\)")

_Line = tuple[int, str]  # its number in the file, and its text


def parse(text: str) -> Sheet:
    # No-break spaces and full-width forms become the plain ones, which a person cannot tell them from.
    lines = unicodedata.normalize("NFKC", text).split("\n")
    try:
        header = find_header(lines)
    except csv.Error as error:
        raise unreadable(f"the first lines cannot be split into cells: {error}") from error
    if len(header.names) > MOST_COLUMNS:
        raise unreadable(f"the table has more than {MOST_COLUMNS} columns")
    preamble = [line.strip() for line in lines[: header.start]]
    format = _format(preamble, header)
    meta, units, descriptions = ecsv_header(preamble) if format == "ecsv" else (metadata(preamble), {}, {})

    content = _content(lines, header.start)
    if header.delimiter == " " and format == "csv" and (aligned := _aligned(lines, header, content)):
        names, rows = aligned
        numbers = [place for place, _ in content]
        notices: tuple[Notice, ...] = ()
        format = "fixed_width"
    else:
        names = header.names
        while not names[-1]:  # separators at the end of every line
            names.pop()
        rows, numbers, notices = _rows(content, names, header.delimiter)

    while rows and all(_UNIT.fullmatch(cell) or _COLUMN_NUMBER.fullmatch(cell) for cell in rows[0]):
        units |= _units(names, rows.pop(0))
        numbers.pop(0)
    normalise_numbers(names, rows, numbers)
    is_numbered = names[0] == "1"
    above = [] if format == "ecsv" else preamble if is_numbered else preamble[:-1]
    below = [line for line in lines[header.start :] if line.startswith("#")][:100]
    return Sheet(
        names=names,
        rows=rows,
        format=format,
        meta=meta,
        units=units,
        lines=numbers,
        notices=notices,
        descriptions=descriptions,
        remarks=remarks(above + below),
    )


def _format(preamble: list[str], header: Header) -> str:
    if preamble and preamble[-1].lower() == "#end":
        return "salt2"
    if any(line.startswith("# %ECSV") for line in preamble):
        return "ecsv"
    if any(line.startswith("@") for line in preamble):
        return "sncosmo"
    return "tsv" if header.delimiter == "\t" else "csv"


def _units(names: list[str], row: list[str]) -> dict[str, str]:
    stated = ((name, cell.strip("()[]").replace(" ", "")) for name, cell in zip(names, row, strict=True))
    return {name: unit for name, unit in stated if unit.strip("-") and not unit.isdecimal() and not unit_of(name)}


def _aligned(lines: list[str], header: Header, content: list[_Line]) -> tuple[list[str], list[list[str]]] | None:
    """Only where splitting at spaces leaves some row with too few or too many cells."""
    width = len(header.names)
    texts = [line for _, line in content]
    if all(len(line.split()) == width or len(with_values_joined(line).split()) == width for line in texts):
        return None
    title = "" if header.names[0] == "1" else lines[header.start - 1]
    return aligned_cells(title, header.names, texts)


def _rows(
    content: list[_Line], names: list[str], delimiter: str
) -> tuple[list[list[str]], list[int], tuple[Notice, ...]]:
    rows = []
    numbers = []
    dropped = []
    padded = []
    width = len(names)
    for place, line in content:
        try:
            cells = split_cells(line, delimiter)
            if delimiter == " " and len(cells) > width and cells != names:
                cells = split_cells(with_values_joined(line), delimiter)
        except csv.Error as error:
            raise unreadable(f"line {place} cannot be split into cells: {error}") from error
        if not any(cells) or cells[:width] == names:
            continue
        if any(cells[width:]):
            raise unreadable(
                f"line {place} has {len(cells)} cells and the header {width}. Quote any value that holds the separator"
            )
        # Without separators there is no telling which cell is missing.
        if len(cells) < width and (delimiter == " " or 2 * len(cells) < width):
            dropped.append(place)
            continue
        if len(cells) < width:
            padded.append(place)
        rows.append(cells[:width] + [""] * (width - len(cells)))
        numbers.append(place)
    if dropped and not rows:
        raise unreadable(f"the header names {width} columns, and line {dropped[0]} and every other row has fewer cells")
    fates = (("rows_dropped", "were left out", dropped), ("rows_padded", "were taken to lack the last ones", padded))
    return rows, numbers, tuple(_short_rows(*fate) for fate in fates if fate[2])


def _short_rows(code: str, fate: str, places: list[int]) -> Notice:
    named = ", ".join(map(str, places[:5])) + (f" and {len(places) - 5} more" if len(places) > 5 else "")
    return Notice(code, f"Lines with fewer cells than the header {fate}: {named}.")


def _content(lines: list[str], start: int) -> list[_Line]:
    """The numbered lines that hold cells, with those that a quoted cell spans joined."""
    content: list[_Line] = []
    pending: list[str] = []
    for place, line in enumerate(lines[start:], start + 1):
        if not pending and (line.lstrip().startswith("#") or _RULE.fullmatch(line)):
            continue
        if '\\"' in line and (line.count('"') - line.count('\\"')) % 2 == 0:  # and not a path that ends in a backslash
            line = line.replace('\\"', '""')
        opens = line.count('"') % 2 == 1 and (bool(pending) or re.search(r'(^|[,;\t| ])"', line) is not None)
        if opens and pending:
            content.append((place - len(pending), " ".join([*pending, line])))
            pending = []
        elif opens or pending:
            pending.append(line)
        else:
            content.append((place, line))
    if pending:
        raise unreadable(f"the quotation mark on line {len(lines) - len(pending) + 1} is never closed")
    return content
