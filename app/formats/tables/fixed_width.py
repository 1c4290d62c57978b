"""Text in aligned columns, where a cell may be blank or hold spaces."""

import re

import numpy as np

from sntype.app.formats.values import number

__all__ = ["aligned_cells"]

_MOST_CHARACTERS = 20_000_000  # once every line is padded to the longest

_Span = tuple[int, int]


def aligned_cells(header: str, names: list[str], lines: list[str]) -> tuple[list[str], list[list[str]]] | None:
    """The names and the rows, split at the places that are blank in every line. None if the text is not aligned.

    ``names`` are the words of ``header``, which may be shifted a little from their columns.
    """
    header = re.sub(r"^\s*[#%!]+", lambda found: " " * len(found[0]), header)
    width = max(map(len, (header, *lines)))
    if width * len(lines) > _MOST_CHARACTERS or any("\t" in line or '"' in line for line in (header, *lines)):
        return None
    if not any("  " in line.strip() for line in (header, *lines)):
        return None

    of_rows = _filled(lines, width)
    spans = _named_spans(header, _spans(of_rows | _filled([header], width)), of_rows)
    rows = _cut(lines, spans)
    titles = _cut([header], spans)[0]
    if all(titles) and len(titles) > 2 and not _has_joined_numbers(rows):
        return titles, rows
    spans = _spans(of_rows)
    rows = _cut(lines, spans)
    return (names, rows) if len(spans) == len(names) and not _has_joined_numbers(rows) else None


def _filled(lines: list[str], width: int) -> np.ndarray:
    """Whether any line has a character at each place."""
    text = "".join(line.ljust(width) for line in lines).encode("ascii", "replace")
    return np.any(np.frombuffer(text, np.uint8).reshape(len(lines), width) != ord(" "), axis=0)


def _spans(filled: np.ndarray) -> list[_Span]:
    edges = np.flatnonzero(np.diff(filled, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _named_spans(header: str, spans: list[_Span], of_rows: np.ndarray) -> list[_Span]:
    """With those joined that are one space apart, where one has no name or no cells: "2020 Jan 05", or "Mag Err"."""
    joined: list[_Span] = []
    for start, end in spans:
        if joined and start - joined[-1][1] == 1:
            pair = (slice(*joined[-1]), slice(start, end))
            is_one_name = header[start - 2 : start + 1].count(" ") == 1 and not all(
                of_rows[each].any() for each in pair
            )
            if is_one_name or not all(header[each].strip() for each in pair):
                joined[-1] = (joined[-1][0], end)
                continue
        joined.append((start, end))
    return joined


def _cut(lines: list[str], spans: list[_Span]) -> list[list[str]]:
    return [[line[start:end].strip() for start, end in spans] for line in lines]


def _has_joined_numbers(rows: list[list[str]]) -> bool:
    """Whether a cell runs over two columns, as it does where lines are not aligned after all."""
    spaced = (cell.split() for row in rows for cell in row if " " in cell and not re.search(r"[±(<>]|\+/?-", cell))
    return any(
        ("." in words[0] and number(words[0]) is not None)
        or sum("." in each and number(each) is not None for each in words) > 1
        for words in spaced
    )
