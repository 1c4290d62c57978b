"""From the rows that a caller sent to a `LightCurve`. All sorting, converting and dropping happens here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from sntype.core.astro.redshift import Redshift
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.photometry.points import Point, UnusableRowError, number, point_from
from sntype.core.request.facts import mwebv_from, redshift_from
from sntype.core.units import JD_OFFSET, LATEST_MJD

__all__ = ["clean_points", "curve_from_points", "light_curve"]

_SAME_EPOCH = 1e-6  # days: above the rounding of a JD, and below any exposure time
_ROWS_NAMED = 5
_BANDS_NAMED = 8

_Row = Mapping[str, Any]
_Numbered = tuple[Point, int]


def light_curve(body: Mapping[str, Any], bands: BandCatalog) -> LightCurve:
    """Clean a classify body. The curve may be empty, and its ``notices`` say what was dropped or assumed.

    Raises `InvalidInputError`, naming the field, for what is malformed or would take a guess.
    """
    rows = body.get("photometry")
    if not isinstance(rows, list | tuple):
        raise InvalidInputError("must be a list of rows", field="photometry")
    points, found = clean_points(rows, bands)
    notices = list(found)
    redshift = redshift_from(body, notices)
    mwebv = mwebv_from(body, notices)
    return curve_from_points(points, bands, redshift=redshift, mwebv=mwebv, notices=notices)


def curve_from_points(
    points: Sequence[Point], bands: BandCatalog, *, redshift: Redshift, mwebv: float, notices: Iterable[Notice] = ()
) -> LightCurve:
    """``points`` are as `clean_points` returns them."""
    time, band, flux, fluxerr, limit_sigma, _, _, counts = zip(*points, strict=True) if points else ((),) * 8
    index = {name: position for position, name in enumerate(sorted(set(band)))}
    raw = any(counts)
    return LightCurve(
        time=np.array(time, dtype=float),
        band=np.array([index[name] for name in band], dtype=np.int64),
        flux=np.array(flux, dtype=float),
        fluxerr=np.array(fluxerr, dtype=float),
        limit_sigma=np.array(limit_sigma, dtype=float),
        bands=tuple(bands[name] for name in index),
        redshift=redshift,
        mwebv=mwebv,
        gain=np.array([each.gain if each else math.nan for each in counts]) if raw else None,
        background=np.array([each.background if each else math.nan for each in counts]) if raw else None,
        notices=tuple(notices),
    )


def clean_points(rows: Iterable[_Row], bands: BandCatalog) -> tuple[list[Point], tuple[Notice, ...]]:
    """The usable points, sorted by time and then band, and one notice for each reason that rows were dropped."""
    rows = list(rows)
    kept: list[_Numbered] = []
    dropped: dict[tuple[str, str], list[int]] = {}
    julian = 0
    for index, row in enumerate(rows):
        if type(row) is not dict and not isinstance(row, Mapping):
            raise InvalidInputError("must be an object with a time and a band", field=f"photometry[{index}]")
        try:
            time = number(row, "time")
            if JD_OFFSET <= time < JD_OFFSET + LATEST_MJD:
                time, julian = round(time - JD_OFFSET, 8), julian + 1
            kept.append((_point(row, time, bands), index))
        except UnusableRowError as fault:
            dropped.setdefault((fault.code, fault.reason), []).append(index)
        except InvalidInputError as error:
            raise InvalidInputError(error.message, field=f"photometry[{index}].{error.field}") from None
    points, repeats = _without_repeats(kept)
    if repeats:
        dropped["repeated_epoch", "another row has the same time and band"] = sorted(repeats)
    notices = _drop_notices(dropped, rows) if dropped else []
    if julian:
        notices.append(Notice("julian_date", f"{julian} of the times looked like JD, and were converted to MJD."))
    return points, tuple(notices)


def _point(row: _Row, time: float, bands: BandCatalog) -> Point:
    if not -LATEST_MJD < time < LATEST_MJD:
        raise UnusableRowError("invalid_time", "time is missing, or is neither an MJD nor a JD")
    name = row.get("band")
    band = bands.get(name) if isinstance(name, str) else None
    if band is not None:
        return point_from(row, time, band)
    if name is None:
        raise UnusableRowError("unknown_band", "band is missing")
    if isinstance(name, str) and len(name.strip()) == 1:
        raise UnusableRowError("unknown_band", f"band {name!r:.40} does not name its survey, as ztfg and sdssr do")
    raise UnusableRowError("unknown_band", f"band {name!r:.40} is not known")


def _without_repeats(kept: list[_Numbered]) -> tuple[list[Point], list[int]]:
    """One point for each time and band, and the row numbers of the others."""
    kept.sort(key=lambda entry: entry[0].time)
    epochs: list[_Numbered] = []
    latest: dict[str, tuple[float, int]] = {}  # for each band, when its last epoch began and where that is in `epochs`
    repeats = []
    for entry in kept:
        time, band = entry[0][:2]
        began, place = latest.get(band, (-math.inf, 0))
        if time - began > _SAME_EPOCH:
            latest[band] = time, len(epochs)
            epochs.append(entry)
        else:
            epochs[place], (_, index) = sorted((epochs[place], entry), key=_preference)
            repeats.append(index)
    return sorted(map(itemgetter(0), epochs)), repeats


def _preference(entry: _Numbered) -> tuple[Any, ...]:
    """A measurement before a limit, forced before unforced, then the smaller error. Row order never decides."""
    point = entry[0]
    return point.limit_sigma > 0.0, not point.forced, point.fluxerr, repr(point)


def _drop_notices(dropped: dict[tuple[str, str], list[int]], rows: list[_Row]) -> list[Notice]:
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
        notices.append(Notice(code, f"Dropped {count} because {reason}: {named}{more}."))
    return notices


def _label(index: int, row: _Row) -> str:
    return f"photometry[{index}] ({row.get('band')!r:.40} at {number(row, 'time')})"
