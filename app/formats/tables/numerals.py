"""Numbers as other locales write them: decimal commas, digit groups and typographic minus signs."""

import re

from sntype.app.formats.tables.names import key_of, parse_name, role_of
from sntype.core.errors import InvalidInputError

__all__ = ["normalise_numbers"]

_SPACERS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_EITHER = re.compile(r"[<>]?[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234
_STYLES = {
    ".": re.compile(rf"[<>]?[+-]?(?:\d*\.\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}(?:\.\d*)?){_EXPONENT}"),
    ",": re.compile(rf"[<>]?[+-]?(?:\d*,\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?){_EXPONENT}"),
}
_UNUSUAL = re.compile(r"\d[,' \u2019]\d|[\u2212\u2013]")
_TEXT_ROLES = ("id", "band", "zpsys", "survey")
_BELOW_A_THOUSAND = ("mag", "magerr", "value", "zp", "limit", "is_limit", "redshift", "mwebv", "ra", "dec")


def normalise_numbers(names: list[str], rows: list[list[str]], lines: list[int]) -> None:
    """Rewrite in place the numbers that `float` would refuse or misread.

    "1,234" follows the other cells of its column, else those of the table. Without such evidence it is refused.
    """
    if not any(_UNUSUAL.search("\n".join(row)) for row in rows):
        return
    columns = {
        index: [_SPACERS.sub("", row[index].replace("\u2212", "-").replace("\u2013", "-")) for row in rows]
        for index, name in enumerate(names)
        if role_of(name) not in _TEXT_ROLES and key_of(name) != "procstatus"
    }
    marks = {index: _decimal_marks(cells) for index, cells in columns.items()}
    everywhere = set().union(*marks.values())
    for index, cells in columns.items():
        role = parse_name(names[index]).role
        evidence = marks[index] or everywhere
        for row, cell, line in zip(rows, cells, lines, strict=True):
            fits = [mark for mark, style in _STYLES.items() if style.fullmatch(cell)]
            if len(fits) == 2 and (role in _BELOW_A_THOUSAND or not ("," in cell or "," in evidence)):
                fits = ["," if "," in cell else "."]
            elif len(fits) == 2 and len(evidence) == 1:
                fits = list(evidence)
            elif len(fits) == 2 and role:
                raise InvalidInputError(
                    f"line {line}: {cell!r} in column {names[index]!r} could have a decimal mark or a thousands "
                    "separator. Save the table with one decimal mark and no digit grouping",
                    code="ambiguous_input",
                )
            if len(fits) == 1:
                row[index] = cell.replace("," if fits == ["."] else ".", "").replace(",", ".")
            elif cell.lstrip("+-").isdecimal():
                row[index] = cell


def _decimal_marks(cells: list[str]) -> set[str]:
    clear = [cell for cell in cells if not _EITHER.fullmatch(cell)]
    return {mark for mark, style in _STYLES.items() if any(style.fullmatch(cell) for cell in clear)}
