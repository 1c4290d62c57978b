"""A measurement and its error in one cell: 18.71 ± 0.02, 18.71 (0.02), 18.71(02) or 18.71 +0.02 -0.03."""

import re
from typing import Any

__all__ = ["with_error"]

_SIZE = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_WITH_ERROR = re.compile(
    rf"(?P<value>[+-]?{_SIZE}) ?(?:(?:±|\+/?-|\+or-) ?(?P<error>{_SIZE})|\( ?±? ?(?P<bracketed>{_SIZE}) ?\)|"
    rf"[_^]?[+-](?P<one_side>{_SIZE})[ _^/]*[+-](?P<other_side>{_SIZE}))"
)
_LONGEST_CELL = 60


def with_error(cell: Any) -> tuple[float, float] | None:
    """The value and its error, or None if the cell is not of that form. Unequal errors give their mean."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_CELL:
        return None
    found = _WITH_ERROR.fullmatch(cell.replace("\u2212", "-").replace(",", "."))
    if found is None:
        return None
    value = float(found["value"])
    if found["one_side"]:
        return value, (float(found["one_side"]) + float(found["other_side"])) / 2.0
    error = found["error"] or found["bracketed"]
    decimals = found["value"].partition(".")[2]
    if found["bracketed"] and error.isdecimal() and decimals.isdecimal():  # in units of the value's last digit
        return value, int(error) / 10 ** len(decimals)
    return value, float(error)
