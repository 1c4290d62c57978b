"""A line of a text table as cells."""

import csv
import re

__all__ = ["split_cells", "with_errors_joined"]

_BEFORE_ERROR = re.compile(r"(?<=\d)\s*(±|\+/?-)\s*(?=[\d.])|(?<=\d)\s+(?=\([\d.]+\))")


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Spreadsheets protect text from their own guesses as ="text" or 'text.
    return [cell[2:-1] if cell.startswith('="') else cell.removeprefix("'") for cell in map(str.strip, cells)]


def with_errors_joined(line: str) -> str:
    """With no spaces inside "18.71 +/- 0.02" and "18.71 (0.02)", so that each is one cell."""
    return _BEFORE_ERROR.sub(lambda found: found[1] or "", re.sub(r"\s+", " ", line))
