"""One row of photometry, in any of its forms, as a flux on the common zero point."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bandpass import Bandpass
from sntype.core.units import ZERO_POINT

__all__ = ["Counts", "Point", "UnusableRowError", "number", "point_from"]

_LIMIT_SIGMA = 5.0
_ERROR_PER_MAG = 0.4 * math.log(10.0)
# Far wider than any real measurement, and narrow enough that squares and sums of these stay finite and accurate.
_MAGNITUDES = (0.0, 40.0)
_LARGEST_FLUX = 1e10
_SMALLEST_ERROR = 1e-8
_LARGEST_SNR = 1e6
_PLACEHOLDER_MAGERR = 9.0


class Counts(NamedTuple):
    """Raw counts, source and background together, with their error and AB zero point."""

    total: float
    background: float
    error: float
    zp: float

    @property
    def gain(self) -> float:
        return 10.0 ** (0.4 * (self.zp - ZERO_POINT))


class Point(NamedTuple):
    """A measurement, or a limit (zero ``flux``, positive ``limit_sigma``), at an MJD and on `ZERO_POINT`."""

    time: float
    band: str
    flux: float
    fluxerr: float
    limit_sigma: float = 0.0
    forced: bool = False
    exposure_id: str | None = None
    counts: Counts | None = None

    def as_row(self) -> dict[str, Any]:
        """A row in flux form that cleans back to this point."""
        row = {"time": self.time, "band": self.band, "flux": self.flux, "fluxerr": self.fluxerr}
        row.update(zp=ZERO_POINT, zpsys="ab")
        if self.counts is not None:
            total, background, error, zp = self.counts
            row.update(flux=total - background, fluxerr=error, zp=zp, counts=total, background=background)
        if self.limit_sigma:
            row["limit_sigma"] = self.limit_sigma
        if self.forced:
            row["forced"] = True
        if self.exposure_id is not None:
            row["exposure_id"] = self.exposure_id
        return row


class UnusableRowError(Exception):
    """The row is to be dropped. ``reason`` completes "dropped because ..."."""

    def __init__(self, code: str, reason: str) -> None:
        self.code = code
        self.reason = reason


def number(mapping: Mapping[str, Any], key: str) -> float:
    """NaN when absent or null. Raises `InvalidInputError` for what is not a number."""
    value = mapping.get(key)
    if type(value) is float:
        return value
    if value is None:
        return math.nan
    if not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf
        except (TypeError, ValueError):
            pass
    raise InvalidInputError(f"must be a number, not {value!r:.40}", field=key)


def point_from(row: Mapping[str, Any], time: float, band: Bandpass) -> Point:
    """From the first that the row has of counts, flux, mag and limiting_mag.

    Raises `UnusableRowError` for a bad value, and `InvalidInputError` where going on would take a guess.
    """
    zpsys = row.get("zpsys")
    to_ab = 0.0 if zpsys is None or zpsys == "ab" else _offset_to_ab(zpsys, band)
    limit_sigma, counts = 0.0, None
    if "counts" in row and not math.isnan(total := number(row, "counts")):
        counts = _counts(row, total, to_ab)
        flux, error = (total - counts.background) / counts.gain, counts.error / counts.gain
    elif not math.isnan(flux := number(row, "flux")):
        error = _positive(number(row, "fluxerr"), "fluxerr")
        scale = 10.0 ** (0.4 * (ZERO_POINT - _zero_point(row) - to_ab))
        if flux == 0.0 and number(row, "limit_sigma") > 0.0:
            limit_sigma = _limit_sigma(row)
        flux, error = flux * scale + 0.0, error * scale  # adding zero makes -0.0 and 0.0 one value
    elif not math.isnan(mag := number(row, "mag")):
        flux = _flux_of(mag, to_ab, "mag")
        error = flux * _ERROR_PER_MAG * _magnitude_error(row)
    elif not math.isnan(mag := number(row, "limiting_mag")):
        limit_sigma = _limit_sigma(row)
        flux, error = 0.0, _flux_of(mag, to_ab, "limiting_mag") / limit_sigma
    else:
        raise UnusableRowError("missing_flux", "flux, mag and limiting_mag are all missing, null or NaN")
    if not (abs(flux) <= _LARGEST_FLUX and error <= _LARGEST_FLUX):
        raise UnusableRowError("invalid_flux", "the flux or its error is infinite or brighter than magnitude 0")
    if error < _SMALLEST_ERROR or abs(flux) > _LARGEST_SNR * error:
        raise UnusableRowError("invalid_error", "the error is too small to be real")
    exposure = row.get("exposure_id")
    exposure = None if exposure is None else str(exposure)
    return Point(time, band.name, flux, error, limit_sigma, bool(row.get("forced")), exposure, counts)


def _offset_to_ab(zpsys: object, band: Bandpass) -> float:
    system = str(zpsys).strip().lower()
    if system not in ("ab", "vega"):
        raise InvalidInputError(f"must be ab or vega, not {zpsys!r:.40}", field="zpsys")
    return band.vega_offset if system == "vega" else 0.0


def _positive(value: float, key: str) -> float:
    if not value > 0.0:
        raise UnusableRowError("invalid_error", f"{key} is missing or not positive")
    return value


def _zero_point(row: Mapping[str, Any]) -> float:
    zp = number(row, "zp")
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


def _magnitude_error(row: Mapping[str, Any]) -> float:
    error = _positive(number(row, "magerr"), "magerr")
    if error >= _PLACEHOLDER_MAGERR:
        raise UnusableRowError("invalid_error", f"a magerr of {_PLACEHOLDER_MAGERR:g} or more is a placeholder")
    return error


def _limit_sigma(row: Mapping[str, Any]) -> float:
    sigma = number(row, "limit_sigma")
    if math.isnan(sigma):
        return _LIMIT_SIGMA
    if not 0.1 <= sigma <= 100.0:
        raise UnusableRowError("invalid_error", "limit_sigma is outside 0.1 to 100")
    return sigma


def _counts(row: Mapping[str, Any], total: float, to_ab: float) -> Counts:
    if row.get("background") is None:
        raise InvalidInputError("raw counts need the background that they include", field="background")
    background, error = number(row, "background"), number(row, "fluxerr")
    if not (0.0 <= total < 1e15 and 0.0 <= background < 1e15):
        raise UnusableRowError("invalid_flux", "counts or background is negative or out of range")
    error = math.sqrt(max(total, 1.0)) if math.isnan(error) else _positive(error, "fluxerr")
    return Counts(total, background, error, _zero_point(row) + to_ab)
