"""Text tables as people save them: CSV, TSV, ECSV, columns of spaces, and sncosmo's and SALT2's files."""

import csv
import re
import unicodedata
from typing import Any

from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.numerals import normalise_numbers
from sntype.app.formats.tables.sheet import Sheet, key_of, role_of, unit_of
from sntype.app.formats.values import number, shown
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.records import Json

__all__ = ["parse"]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_SEARCH_LINES = 1000
_LONGEST_PREAMBLE = 100_000
_BROKER_TIMES = frozenset({"ijd", "antmjd", "lsstdiasourcemidpointmjdtai"})
_SALT2_COLUMN = re.compile(r"#\s*(\w+)\s*:.*")
_META = re.compile(r"@\s*(\S+)\s+(.*)|#*\s*([A-Za-z][\w .()-]{0,40}?)\s*[:=][\s,;]*(.*)")
_RULE = re.compile(r"[-=+|:`\s]*")
_UNIT = re.compile(r"[(\[][^\d()\[\]]*[)\]]|(|[mnuμ]?jy|d|days?|mjd|jd|utc|mag|ab|vega|deg|-+)", re.IGNORECASE)


def parse(text: str) -> Sheet:
    # No-break spaces and full-width forms become the plain ones, which a person cannot tell them from.
    lines = unicodedata.normalize("NFKC", text).split("\n")
    start, names, delimiter = _salt2_header(lines) or _header(lines)
    preamble = [line.strip() for line in lines[:start]]
    format = "tsv" if delimiter == "\t" else "csv"
    meta = _metadata(preamble)
    units: dict[str, str] = {}
    if preamble and lines[start - 1].strip().lower() == "#end":
        format = "salt2"
    elif any(line.startswith("# %ECSV") for line in preamble):
        format, (meta, units) = "ecsv", _ecsv_header(preamble)
    elif any(line.startswith("@") for line in preamble):
        format = "sncosmo"
    while not names[-1]:  # separators at the end of every line
        names.pop()
    rows, numbers, notices = _rows(lines, start, names, delimiter)
    if rows and all(_UNIT.fullmatch(cell) for cell in rows[0]):
        cells = zip(names, rows.pop(0), strict=True)
        units = {name: cell.strip("()[]") for name, cell in cells if cell.strip("()[]-") and not unit_of(name)}
        numbers.pop(0)
    normalise_numbers(names, rows, numbers)
    return Sheet(names, rows, format, meta, units, numbers, notices)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Spreadsheets protect text from their own guesses as ="text" or 'text.
    return [cell[2:-1] if cell.startswith('="') else cell.removeprefix("'") for cell in map(str.strip, cells)]


def _header(lines: list[str]) -> tuple[int, list[str], str]:
    """The line after the header, its names and its delimiter.

    Titles and comments may name columns too. Of the lines above the first row of numbers that name a time, the header
    is the one that has as many cells as that row, and then the one that names most kinds of column.
    """
    found: list[tuple[int, int, list[str], str]] = []
    searched, data = 0, ""
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        line, searched = line.strip(" "), searched + len(line)
        if searched > _LONGEST_PREAMBLE:
            break
        if line.startswith("@"):
            continue
        if found and not line.startswith("#") and _is_data(line):
            data = line
            break
        for delimiter in _DELIMITERS:
            names = _names(line, delimiter)
            roles = {"time" if key_of(name) in _BROKER_TIMES else role_of(name) for name in names} - {None}
            if "time" in roles and len(names) > 1:
                found.append((len(roles) + 2 * (not line.startswith("#")), index + 1, names, delimiter))
    if not found:
        raise InvalidInputError(
            f"no known format starts with {shown(next(line for line in lines if line.strip()))}. A table needs a "
            "header line that names its columns, such as: mjd, band, mag, magerr",
            code="unknown_format",
        )
    widths = {delimiter: len(_split(data, delimiter)) for delimiter in _DELIMITERS}
    return max(found, key=lambda one: (len(one[2]) == widths[one[3]], widths[one[3]] > 1, *one[:2]))[1:]


def _is_data(line: str) -> bool:
    cells = re.split(r'[\s,;|"]+', line)
    return sum(number(cell) is not None for cell in cells) >= max(2, len(cells) // 4)


def _names(line: str, delimiter: str) -> list[str]:
    cells = _split(line.lstrip("#%! "), delimiter)
    if delimiter != " ":
        return cells
    names: list[str] = []
    for cell in cells:
        if names and cell.startswith(("(", "[")):  # "flux (uJy)" is one name
            names[-1] += cell
        else:
            names.append(cell.removesuffix(","))  # ZTF's forced photometry has commas in its header only
    return names


def _salt2_header(lines: list[str]) -> tuple[int, list[str], str] | None:
    names: list[str] = []
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        if line.strip().lower() == "#end" and names and sum(map(len, lines[:index])) < _LONGEST_PREAMBLE:
            return index + 1, names, " "
        if column := _SALT2_COLUMN.fullmatch(line.strip()):
            names.append(column[1])
        elif line.strip().startswith("@"):
            names = []
    return None


def _metadata(preamble: list[str]) -> Json:
    """From lines such as "@z 0.05" and "# redshift: 0.05"."""
    meta: dict[str, Any] = {}
    for line in preamble:
        if found := _META.fullmatch(line[:200].strip('"')):
            value = (found[2] or found[4] or "").strip(' \t,;"')
            meta.setdefault(key_of(found[1] or found[3]), re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", value))
    return meta


def _ecsv_header(preamble: list[str]) -> tuple[Json, dict[str, str]]:
    import yaml

    text = "\n".join(line[2:] for line in preamble if line.startswith("# ") and not line.startswith("# %ECSV"))
    try:
        header = yaml.load(text, yaml.BaseLoader)  # builds strings, lists and dicts, whatever the tags ask for
        units = {column["name"]: column["unit"] for column in header["datatype"] if isinstance(column.get("unit"), str)}
        entries = header.get("meta", [])
        pairs = [pair for entry in ([entries] if isinstance(entries, dict) else entries) for pair in entry.items()]
    except (yaml.YAMLError, RecursionError, LookupError, TypeError, AttributeError) as error:
        raise unreadable(f"the ECSV header cannot be read: {shown(error)}") from error
    return {key_of(key): value for key, value in pairs if isinstance(value, str)}, units


def _rows(
    lines: list[str], start: int, names: list[str], delimiter: str
) -> tuple[list[list[str]], list[int], tuple[Notice, ...]]:
    rows, numbers, dropped, padded, width = [], [], [], [], len(names)
    for place, line in _content(lines, start):
        try:
            cells = _split(line, delimiter)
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


def _content(lines: list[str], start: int) -> list[tuple[int, str]]:
    """The numbered lines that hold cells, with those that a quoted cell spans joined."""
    content: list[tuple[int, str]] = []
    pending: list[str] = []
    for place, line in enumerate(lines[start:], start + 1):
        if not pending and (line.lstrip().startswith("#") or _RULE.fullmatch(line)):
            continue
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
