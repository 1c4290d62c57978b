"""From the rows that a caller sent to clean `Points`. All sorting, converting and dropping happens here."""

from collections.abc import Sequence

import numpy as np

from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.duplicates import one_per_epoch
from sntype.core.photometry.points import Point, Points
from sntype.core.photometry.rows import PhotometryRow, UnusableRowError, or_nan, point_from
from sntype.core.units import JD_OFFSET, LATEST_MJD

__all__ = ["clean_points"]

_ROWS_NAMED = 5
_BANDS_NAMED = 8
_REPEATED = ("repeated_epoch", "another row has the same time and band, or the same exposure")

_Dropped = dict[tuple[str, str], list[int]]  # row numbers, by a notice's code and the reason


def clean_points(rows: Sequence[PhotometryRow], bands: BandCatalog) -> tuple[Points, list[Notice]]:
    """The usable points, sorted by time and then band, and one notice for each reason that rows were dropped.

    Raises `InvalidInputError`, naming the field, for a row that would take a guess.
    """
    usable: list[Point] = []
    row_numbers: list[int] = []
    dropped: _Dropped = {}
    julian_dates = 0
    for index, row in enumerate(rows):
        time = or_nan(row["time"])
        if JD_OFFSET <= time < JD_OFFSET + LATEST_MJD:
            time = round(time - JD_OFFSET, 8)
            julian_dates += 1
        try:
            usable.append(_point(row, time, bands))
            row_numbers.append(index)
        except UnusableRowError as fault:
            dropped.setdefault((fault.code, fault.reason), []).append(index)
        except InvalidInputError as error:
            raise InvalidInputError(error.message, field=f"photometry[{index}].{error.field}") from None

    points, kept = one_per_epoch(Points.of(usable))
    if len(kept) < len(usable):
        dropped[_REPEATED] = np.delete(row_numbers, kept).tolist()

    notices = _drop_notices(dropped, rows, bands)
    if julian_dates:
        message = f"{julian_dates} of the times looked like JD, and were converted to MJD."
        notices.append(Notice("julian_date", message))
    return points, notices


def _point(row: PhotometryRow, time: float, bands: BandCatalog) -> Point:
    if not -LATEST_MJD < time < LATEST_MJD:
        raise UnusableRowError("invalid_time", "time is missing, or is neither an MJD nor a JD")
    name = row["band"]
    if name is None:
        raise UnusableRowError("unknown_band", "band is missing")
    if (band := bands.get(name)) is not None:
        return point_from(row, time, band)
    if len(name.strip()) == 1:
        raise UnusableRowError("unknown_band", f"band {name!r:.40} does not name its survey, as ztfg and sdssr do")
    raise UnusableRowError("unknown_band", f"band {name!r:.40} is not known")


def _drop_notices(dropped: _Dropped, rows: Sequence[PhotometryRow], bands: BandCatalog) -> list[Notice]:
    # Band names are the only part of a reason that a caller controls, so they alone could make the list endless.
    surplus = sorted(key for key in dropped if key[0] == "unknown_band")[_BANDS_NAMED:]
    if surplus:
        indices = sorted(index for key in surplus for index in dropped.pop(key))
        dropped["unknown_band", f"of {len(surplus)} further unknown bands"] = indices
    notices = []
    for (code, reason), indices in sorted(dropped.items()):
        named = ", ".join(_label(index, rows[index]) for index in indices[:_ROWS_NAMED])
        more = f" and {len(indices) - _ROWS_NAMED} more" if len(indices) > _ROWS_NAMED else ""
        count = "1 row" if len(indices) == 1 else f"{len(indices)} rows"
        remedy = _band_remedy(rows[indices[0]]["band"], bands) if code == "unknown_band" else ""
        notices.append(Notice(code, f"Dropped {count} because {reason}: {named}{more}.{remedy}"))
    return notices


def _band_remedy(name: str | None, bands: BandCatalog) -> str:
    if name is None:
        return ""
    nearest = bands.nearest_names(name)
    similar = f" The nearest names are {', '.join(nearest)}." if nearest else ""
    pair = f"{name}=NAME" if len(name) <= 20 else "LABEL=NAME"
    return f"{similar} If it is a known band, say which with ?band_map={pair} or --band-map {pair!r}."


def _label(index: int, row: PhotometryRow) -> str:
    return f"photometry[{index}] ({row['band']!r:.40} at {or_nan(row['time'])})"
