"""Spectral time series, as their authors publish them."""

import gzip
import io
import re
import warnings
import zlib
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError

__all__ = ["MAX_BYTES", "Spectra", "read_spectra"]

MAX_BYTES = 100_000_000  # of one file, packed or not
_LONGEST = 2000.0  # days
_B_BAND = (3700.0, 5400.0)


@dataclass(frozen=True, eq=False)
class Spectra:
    """Rest-frame ``flux[day, wave]``: f_lambda on any scale. Days and wavelengths (Angstrom) both increase."""

    day: Floats
    wave: Floats
    flux: Floats


def read_spectra(data: bytes, name: str) -> Spectra:
    """Read three text columns (day, wavelength, flux) or a FITS image of day by wavelength, gzipped or not.

    Raises `InvalidInputError`, naming the file, unless it is a whole grid that covers the B band.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data = _unpacked(data)
            return _checked(_image(data) if data.startswith(b"SIMPLE") else _columns(data))
    except (ValueError, TypeError, KeyError, OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(f"{name} is not a spectral template: {error!s:.200}", code="bad_template") from error


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES // 10**6} MB")
    return data


def _columns(data: bytes) -> Spectra:
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    text = re.sub(r"#[^\r\n]*", "", text).replace('"', " ").lstrip()
    text = text.replace(",", ".").replace(";", " ") if ";" in text else text.replace(",", " ")
    heading = re.match(r"(?i)(day|phase|time|epoch)", text) is not None
    rows = np.loadtxt(io.StringIO(text, newline=None), ndmin=2, skiprows=int(heading))
    if rows.shape[1] != 3:
        raise ValueError("it needs three columns: day, wavelength in Angstrom, and flux")
    day, row = np.unique(rows[:, 0], return_inverse=True)
    wave, column = np.unique(rows[:, 1], return_inverse=True)
    if len(rows) != len(day) * len(wave):
        raise ValueError("it needs one flux for every day at every wavelength")
    flux = np.full((len(day), len(wave)), np.nan)
    flux[row, column] = rows[:, 2]
    return Spectra(day, wave, flux)


def _image(data: bytes) -> Spectra:
    from astropy.io import fits

    with fits.open(io.BytesIO(data)) as units:
        header = units[0].header
        flux = np.array(units[0].data, dtype=float)
    if flux.ndim != 2:
        raise ValueError("its first FITS unit is not an image of day by wavelength")
    wave, day = (
        header[f"CRVAL{axis}"] + header[f"CDELT{axis}"] * (np.arange(size) + 1.0 - header.get(f"CRPIX{axis}", 1.0))
        for axis, size in ((1, flux.shape[1]), (2, flux.shape[0]))
    )
    return Spectra(day, wave, flux)


def _checked(spectra: Spectra) -> Spectra:
    day = spectra.day
    wave = spectra.wave
    flux = spectra.flux
    if not (np.isfinite(flux).all() and np.isfinite(day).all() and np.isfinite(wave).all()):
        raise ValueError("it has missing, repeated or non-finite values")
    if len(day) < 3 or (np.diff(day) <= 0.0).any() or not 2.0 <= day[-1] - day[0] <= _LONGEST:
        raise ValueError(f"it needs three epochs or more, in order, over 2 to {_LONGEST:g} days")
    if (np.diff(wave) <= 0.0).any() or not 0.0 < wave[0] <= _B_BAND[0] or wave[-1] < _B_BAND[1]:
        raise ValueError(f"its wavelengths must be in Angstrom and cover {_B_BAND[0]:g} to {_B_BAND[1]:g}")
    if not (flux[:, (wave > _B_BAND[0]) & (wave < _B_BAND[1])] > 0.0).any():
        raise ValueError("it has no flux in the B band")
    return Spectra(day, wave, np.maximum(flux, 0.0))
