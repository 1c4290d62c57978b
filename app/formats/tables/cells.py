"""A line of a text table as cells."""

import csv
import re

__all__ = ["split_cells", "with_values_joined"]

_BEFORE_ERROR = re.compile(r"(?<=\d)\s*(±|\+/?-)\s*(?=[\d.])|(?<=\d)\s+(?=\([\d.]+\))")
_SPACED_DATE = re.compile(r"\b((?:19|20)\d\d) ([A-Z][a-z]{2,8})\.? (?=\d)")
_SPACED_CLOCK = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Spreadsheets protect text from their own guesses as ="text" or 'text.
    return [cell[2:-1] if cell.startswith('="') else cell.removeprefix("'") for cell in map(str.strip, cells)]


def with_values_joined(line: str) -> str:
    """With no spaces inside "18.71 +/- 0.02", "18.71 (0.02)" or "2023 Feb 26", so that each is one cell."""
    line = _BEFORE_ERROR.sub(lambda found: found[1] or "", re.sub(r"\s+", " ", line))
    return _SPACED_CLOCK.sub("T", _SPACED_DATE.sub(r"\1-\2-", line))
