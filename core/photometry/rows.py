"""One row of photometry as a caller gives it, in any of its forms, and its flux on the common zero point."""

import math
from typing import Annotated, Required

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from sntype.core.errors import InvalidInputError
from sntype.core.fields import Identifier, Number
from sntype.core.photometry.bandpass import Bandpass
from sntype.core.photometry.points import Counts, Point, Points
from sntype.core.units import LOG_PER_MAG, ZERO_POINT

__all__ = ["PhotometryRow", "UnusableRowError", "or_nan", "point_from", "rows_of"]

_LIMIT_SIGMA = 5.0
# Far wider than any real measurement, and narrow enough that squares and sums of these stay finite and accurate.
_MAGNITUDES = (0.0, 40.0)
_LARGEST_FLUX = 1e10
_SMALLEST_ERROR = 1e-8
_LARGEST_SNR = 1e6
_PLACEHOLDER_MAGERR = 9.0


@with_config(ConfigDict(extra="allow"))
class PhotometryRow(TypedDict, total=False):
    """A flux (flux, fluxerr, zp), a magnitude (mag, magerr), a limit (limiting_mag) or counts (counts, zp)."""

    time: Required[Annotated[Number | None, Field(description="MJD. A JD is recognised and converted.")]]
    band: Required[Annotated[str | None, Field(description="A name or alias from /v1/bands")]]
    flux: Number | None
    fluxerr: Number | None
    zp: Annotated[Number | None, Field(description="The magnitude of unit flux")]
    zpsys: Annotated[str | None, Field(description="ab (default), vega, or csp in Carnegie's bands")]
    mag: Number | None
    magerr: Number | None
    limiting_mag: Number | None
    limit_sigma: Annotated[Number | None, Field(description="The depth of a limit, 5 by default")]
    counts: Annotated[Number | None, Field(description="Raw counts, background included")]
    background: Number | None
    forced: Annotated[bool | None, Field(description="Forced photometry wins over a detection at the same epoch")]
    exposure_id: Annotated[Identifier | None, Field(description="Rows of one band with one id are one epoch")]


class UnusableRowError(Exception):
    """The row is to be dropped. ``reason`` completes "dropped because ..."."""

    def __init__(self, code: str, reason: str) -> None:
        self.code = code
        self.reason = reason


def or_nan(value: float | None) -> float:
    """A missing number and a NaN mean the same."""
    return math.nan if value is None else value


def point_from(row: PhotometryRow, time: float, band: Bandpass) -> Point:
    """From the first that the row has of counts, flux, mag and limiting_mag.

    Raises `UnusableRowError` for a bad value, and `InvalidInputError` where going on would take a guess.
    """
    zpsys = row.get("zpsys")
    to_ab = 0.0 if zpsys is None or zpsys == "ab" else _offset_to_ab(zpsys, band)
    limit_sigma = 0.0
    counts = None

    if "counts" in row and not math.isnan(total := or_nan(row["counts"])):
        counts = _counts(row, total, to_ab)
        flux = (total - counts.background) / counts.gain
        error = counts.error / counts.gain
    elif not math.isnan(flux := or_nan(row.get("flux"))):
        error = _positive(or_nan(row.get("fluxerr")), "fluxerr")
        scale = 10.0 ** (0.4 * (ZERO_POINT - _zero_point(row) - to_ab))
        if flux == 0.0 and or_nan(row.get("limit_sigma")) > 0.0:
            limit_sigma = _limit_sigma(row)
        flux = flux * scale + 0.0  # adding zero makes -0.0 and 0.0 one value
        error *= scale
    elif not math.isnan(mag := or_nan(row.get("mag"))):
        flux = _flux_of(mag, to_ab, "mag")
        error = flux * LOG_PER_MAG * _magnitude_error(row)
    elif not math.isnan(mag := or_nan(row.get("limiting_mag"))):
        limit_sigma = _limit_sigma(row)
        flux = 0.0
        error = _flux_of(mag, to_ab, "limiting_mag") / limit_sigma
    else:
        raise UnusableRowError("missing_flux", "flux, mag and limiting_mag are all missing, null or NaN")

    if not (abs(flux) <= _LARGEST_FLUX and error <= _LARGEST_FLUX):
        raise UnusableRowError("invalid_flux", "the flux or its error is infinite or brighter than magnitude 0")
    if error < _SMALLEST_ERROR or abs(flux) > _LARGEST_SNR * error:
        raise UnusableRowError("invalid_error", "the error is too small to be real")
    return Point(time, band.name, flux, error, limit_sigma, bool(row.get("forced")), row.get("exposure_id"), counts)


def rows_of(points: Points) -> list[PhotometryRow]:
    """Rows in flux form, which clean back to these points."""
    return [_row_of(point) for point in points.as_tuples()]


def _row_of(point: Point) -> PhotometryRow:
    row = PhotometryRow(
        time=point.time, band=point.band, flux=point.flux, fluxerr=point.fluxerr, zp=ZERO_POINT, zpsys="ab"
    )
    if (counts := point.counts) is not None:
        row["flux"] = counts.total - counts.background
        row["fluxerr"] = counts.error
        row["zp"] = counts.zp
        row["counts"] = counts.total
        row["background"] = counts.background
    if point.limit_sigma:
        row["limit_sigma"] = point.limit_sigma
    if point.forced:
        row["forced"] = True
    if point.exposure_id is not None:
        row["exposure_id"] = point.exposure_id
    return row


def _offset_to_ab(zpsys: str, band: Bandpass) -> float:
    system = zpsys.strip().lower()
    if system == "csp" and band.csp_offset is not None:
        return band.csp_offset
    if system not in ("ab", "vega"):
        raise InvalidInputError(f"must be ab or vega, not {zpsys!r:.40}", field="zpsys")
    return band.vega_offset if system == "vega" else 0.0


def _positive(value: float, key: str) -> float:
    if not value > 0.0:
        raise UnusableRowError("invalid_error", f"{key} is missing or not positive")
    return value


def _zero_point(row: PhotometryRow) -> float:
    zp = or_nan(row.get("zp"))
    if -90.0 < zp < 90.0:
        return zp
    if row.get("zp") is None:
        raise InvalidInputError("a flux needs its zero point (23.9 for microjansky, 31.4 for nanojansky)", field="zp")
    raise UnusableRowError("invalid_zero_point", "zp is NaN, a placeholder or out of range")


def _flux_of(mag: float, to_ab: float, key: str) -> float:
    low, high = _MAGNITUDES
    if not low < mag <= high:
        raise UnusableRowError("invalid_flux", f"{key} is a placeholder or outside {low:g} to {high:g}")
    return 10.0 ** (0.4 * (ZERO_POINT - mag - to_ab))


def _magnitude_error(row: PhotometryRow) -> float:
    error = _positive(or_nan(row.get("magerr")), "magerr")
    if error >= _PLACEHOLDER_MAGERR:
        raise UnusableRowError("invalid_error", f"a magerr of {_PLACEHOLDER_MAGERR:g} or more is a placeholder")
    return error


def _limit_sigma(row: PhotometryRow) -> float:
    sigma = or_nan(row.get("limit_sigma"))
    if math.isnan(sigma):
        return _LIMIT_SIGMA
    if not 0.1 <= sigma <= 100.0:
        raise UnusableRowError("invalid_error", "limit_sigma is outside 0.1 to 100")
    return sigma


def _counts(row: PhotometryRow, total: float, to_ab: float) -> Counts:
    if row.get("background") is None:
        raise InvalidInputError("raw counts need the background that they include", field="background")
    background = or_nan(row.get("background"))
    error = or_nan(row.get("fluxerr"))
    if not (0.0 <= total < 1e15 and 0.0 <= background < 1e15):
        raise UnusableRowError("invalid_flux", "counts or background is negative or out of range")
    error = math.sqrt(max(total, 1.0)) if math.isnan(error) else _positive(error, "fluxerr")
    return Counts(total, background, error, _zero_point(row) + to_ab)
