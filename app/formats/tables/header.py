"""Finding the header of a text table, or finding that it has none."""

import re
from dataclasses import dataclass

from sntype.app.formats.reading import option
from sntype.app.formats.tables.cells import split_cells, with_values_joined
from sntype.app.formats.tables.names import key_of, parse_name
from sntype.app.formats.values import number, shown
from sntype.core.errors import InvalidInputError

__all__ = ["Header", "find_header"]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_SEARCH_LINES = 1000
_LONGEST_PREAMBLE = 100_000
_BROKER_TIMES = frozenset({"ijd", "antmjd", "lsstdiasourcemidpointmjdtai", "rmidpointmjdtai"})
_SALT2_COLUMN = re.compile(r"#\s*(\w+)\s*:.*")
_NUMBER_WITH_ERROR = re.compile(r"[<>]?[+-]?\d+\.\d+[(±+].*")
_MAY_NAME_A_TIME = re.compile(r"jd|julian|time|date|tai|ut|isot|epoch|(?<![a-z])t(?![a-z])", re.IGNORECASE)
_LINES_OF_UNITS = 3  # and of rules, between a header and its rows


@dataclass(frozen=True, slots=True)
class Header:
    """``start`` is the index of the line after it. A table with no header has its columns' numbers as ``names``."""

    start: int
    names: list[str]
    delimiter: str


def find_header(lines: list[str]) -> Header:
    searched = _searched(lines)
    header = _salt2_header(searched) or _header_with_a_time(searched) or _header_by_shape(searched)
    if header is None:
        raise InvalidInputError(
            f"no known format starts with {shown(next((line for line in lines if line.strip()), ''))}. A table needs a "
            "header line that names its columns, such as: mjd, band, mag, magerr. "
            f"Other names or numbers are given with {option('columns', 'time=N,band=N,mag=N,magerr=N')}",
            code="unknown_format",
        )
    return header


def _searched(lines: list[str]) -> list[str]:
    length = 0
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        length += len(line)
        if length > _LONGEST_PREAMBLE:
            return lines[:index]
    return lines[:_HEADER_SEARCH_LINES]


def _header_with_a_time(lines: list[str]) -> Header | None:
    """Titles and comments may name columns too. Of the lines above the first row of numbers that name a time, the
    header is the one that has as many cells as that row, and then the one that names most kinds of column.
    """
    found: list[tuple[int, Header]] = []
    data = ""
    for index, line in enumerate(line.strip(" ") for line in lines):
        if line.startswith("@"):
            continue
        if found and _is_data(line):
            data = line
            break
        for names, delimiter in _ways_to_split(line) if _MAY_NAME_A_TIME.search(line) else ():
            roles = {"time" if key_of(name) in _BROKER_TIMES else parse_name(name).role for name in names} - {None}
            if "time" in roles and len(names) > 1:
                found.append((len(roles) + 2 * (not line.startswith("#")), Header(index + 1, names, delimiter)))
    if not found:
        return None

    def merit(candidate: tuple[int, Header]) -> tuple[bool, bool, int, int]:
        score, header = candidate
        return _fits(header, data), len(split_cells(data, header.delimiter)) > 1, score, header.start

    header = max(((score, _with_unnamed_errors(header, data)) for score, header in found), key=merit)[1]
    if data and not _fits(header, data) and (by_shape := _header_by_shape(lines)) and by_shape.start > header.start:
        # The time was only a word of a title, if a later line of names fits the rows, or the title is prose.
        names = [name for name in header.names if name]
        is_prose = 2 * sum(parse_name(name).role is not None for name in names) < len(names)
        if by_shape.names[0] != "1" or is_prose:
            return by_shape
    return header


def _ways_to_split(line: str) -> list[tuple[list[str], str]]:
    """At each delimiter, and last at wide gaps alone, for names such as "UT Date"."""
    at_gaps = re.split(r" {2,}", line.lstrip("#%! "))
    return [*((_names(line, delimiter), delimiter) for delimiter in _DELIMITERS), (at_gaps, " ")]


def _fits(header: Header, data: str) -> bool:
    return len(header.names) in _widths(data, header.delimiter)


def _widths(data: str, delimiter: str) -> set[int]:
    spellings = (data, with_values_joined(data)) if delimiter == " " else (data,)
    return {len(split_cells(line, delimiter)) for line in spellings}


def _with_unnamed_errors(header: Header, data: str) -> Header:
    """A header may name each band once, above both its magnitude and its error."""
    names = [name for name in header.names if name]
    is_band = [bool(parsed.band) and parsed.role in ("value", "mag", "redshift") for parsed in map(parse_name, names)]
    if len(names) in _widths(data, header.delimiter) or len(names) + sum(is_band) != len(
        split_cells(data, header.delimiter)
    ):
        return header
    if any(parse_name(name).role in ("error", "magerr", "fluxerr") for name in names) or "" in header.names[:1]:
        return header
    widened = [
        each for name, paired in zip(names, is_band, strict=True) for each in [name, f"{name}_err"][: 1 + paired]
    ]
    return Header(header.start, widened, header.delimiter)


def _header_by_shape(lines: list[str]) -> Header | None:
    """The last line of words that has as many cells as the rows under it. Without one, the columns get numbers."""
    rows = [index for index, line in enumerate(lines) if _is_data(line.strip())]
    if not rows:
        return None
    sample = lines[rows[len(rows) // 2]].strip(" ")
    delimiter = next(each for each in _DELIMITERS if len(split_cells(sample, each)) > 1 or each == " ")
    width = len(split_cells(sample, delimiter))
    start = next(
        index
        for index, line in enumerate(lines)
        if not line.lstrip().startswith(("#", "@"))
        and len(cells := split_cells(line.strip(" "), delimiter)) == width
        and (index in rows or any(number(cell.replace(",", ".")) is not None for cell in cells))
    )
    above = [index for index in range(start) if re.search(r"\w", lines[index])][-_LINES_OF_UNITS:]
    headers = [Header(index + 1, _names(lines[index].strip(" "), delimiter), delimiter) for index in reversed(above)]
    fitting = [header for header in headers if _fits(header, sample)]
    numbered = Header(start, [str(place) for place in range(1, width + 1)], delimiter)
    return max(fitting, key=_count_roles, default=numbered)


def _count_roles(header: Header) -> int:
    return len({parse_name(name).role for name in header.names} - {None})


def _is_data(line: str) -> bool:
    if line.startswith(("#", "@")):
        return False
    cells = re.split(r'[\s,;|"]+', line)
    numbers = sum(number(cell) is not None or bool(_NUMBER_WITH_ERROR.fullmatch(cell)) for cell in cells)
    return numbers >= max(2, len(cells) // 4)


def _names(line: str, delimiter: str) -> list[str]:
    cells = split_cells(line.lstrip("#%! "), delimiter)
    if delimiter != " ":
        return cells
    names: list[str] = []
    for cell in cells:
        if names and cell.startswith(("(", "[")):  # "flux (uJy)" is one name
            names[-1] += cell
        else:
            names.append(cell.removesuffix(","))  # ZTF's forced photometry has commas in its header only
    return names


def _salt2_header(lines: list[str]) -> Header | None:
    names: list[str] = []
    for index, line in enumerate(lines):
        if line.strip().lower() == "#end" and names:
            return Header(index + 1, names, " ")
        if column := _SALT2_COLUMN.fullmatch(line.strip()):
            names.append(column[1])
        elif line.strip().startswith("@"):
            names = []
    return None
