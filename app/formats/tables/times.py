"""A column of times as MJD, from MJD, JD or calendar dates."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sntype.app.formats.curve_builder import modified
from sntype.app.formats.values import number, shown, word
from sntype.core.errors import InvalidInputError
from sntype.core.units import LATEST_MJD

__all__ = ["CLOCK", "EARLIEST_MJD", "to_mjd"]

EARLIEST_MJD = 30_000.0  # 1941; a smaller number counts from something else
CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)? ?(?:Z|UTC?|GMT)?", re.IGNORECASE)

_EPOCH = datetime(1858, 11, 17, tzinfo=UTC)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/., ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})([.,]\d+)?(?:[T, ]+(.+))?", re.IGNORECASE
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}")


def to_mjd(cells: Sequence[Any]) -> list[float | None]:
    """None for a cell that is not a time. A date with no zone is UTC. Raises when 01/02/2024 could be either month."""
    times = [modified(number(cell)) for cell in cells]
    if None in times:
        day_first = _day_comes_first([word(cell) for cell in cells])
        times = [_from_date(cell, day_first) if mjd is None else mjd for cell, mjd in zip(cells, times, strict=True)]
    return [time if time is not None and abs(time) < LATEST_MJD else None for time in times]


def _day_comes_first(texts: list[str]) -> bool:
    dates = [found for text in texts if (found := _YEAR_LAST.match(text))]
    day_first, month_first = (any(int(found[part]) > 12 for found in dates) for part in (1, 2))
    if dates and day_first == month_first:
        raise InvalidInputError(
            f"the date {shown(dates[0].string)} could have its day or its month first. "
            "Write dates as 2024-02-01, or give MJD",
            code="ambiguous_input",
        )
    return day_first


def _from_date(cell: Any, day_first: bool) -> float | None:
    text = cell.isoformat() if isinstance(cell, date) else word(cell)[:64]
    try:
        # fromisoformat takes any separator, so it would read the fraction of 2020-01-07.12 as an hour.
        moment = _spelt_out(text, day_first) or datetime.fromisoformat(text)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(days=1)
    except (ValueError, OverflowError):
        return None


def _spelt_out(text: str, day_first: bool) -> datetime | None:
    found = _DATE.fullmatch(text)
    clock = CLOCK.fullmatch(found[5] or "0:00") if found else None
    if not found or not clock:
        return None
    one, two, three = found[1], found[2], found[3]
    if len(one) == 4 and one.isdecimal():
        year, month, day = one, two, three
    elif len(three) == 4:
        year, (month, day) = three, (two, one) if two.isalpha() or (day_first and one.isdecimal()) else (one, two)
    else:
        raise ValueError("a year of two digits")
    hours = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
    fraction, seconds = (float((part or "0").replace(",", ".")) for part in (found[4], clock[3]))
    midnight = datetime(int(year), int(month) if month.isdecimal() else _MONTHS.index(month[:3].lower()) + 1, int(day))
    return midnight + timedelta(days=fraction, hours=hours, minutes=int(clock[2]), seconds=seconds)
