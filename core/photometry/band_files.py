"""Bands that a user supplies as transmission files."""

import codecs
import re
from pathlib import Path

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bandpass import Bandpass

__all__ = ["read_band", "read_band_folder"]

_SUFFIXES = (".dat", ".txt", ".csv", ".tsv")
_UNITS = {"angstrom": 1.0, "aa": 1.0, "nm": 10.0, "um": 1e4, "micron": 1e4}
_SETTING = re.compile(r"^[#\s\"]*(unit|detector)\s*[:=]\s*(\w+)", re.IGNORECASE | re.MULTILINE)
_DATA = re.compile(r"^[-+]?\.?\d|[,;\t][-+.,\deE ]*\d$|^\S+ +[-+.\deE]*\d$")  # a number in either column
_SURELY_ANGSTROM = 3000.0  # a smaller number could be an infrared band in nanometres
_RANGE = (900.0, 60_000.0)  # Angstrom; no model reaches further


def read_band_folder(folder: Path) -> list[Bandpass]:
    if not folder.is_dir():
        raise InvalidInputError(f"{folder} is not a folder", field="bands_dir")
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    return [read_band(path) for path in paths if not path.name.startswith(".") and path.stem.lower() != "readme"]


def read_band(path: Path) -> Bandpass:
    """Two columns, wavelength and transmission, in any order of rows. The band is named after the file.

    The header may hold ``# unit: nm`` (or ``angstrom``, ``um``) and ``# detector: energy`` (or ``photon``).
    """
    if len(path.stem) < 2:
        raise InvalidInputError(f"one letter is ambiguous: name it like mycam_{path.name}", field=path.name)
    text = _decode(path.read_bytes())
    settings = {key.lower(): value.lower() for key, value in _SETTING.findall(text)}
    wave, transmission = _columns(text, path.name)
    wave = wave * _angstroms_per_unit(settings.get("unit"), float(wave[transmission.argmax()]), path.name)
    detector = settings.get("detector", "photon")
    if detector not in ("photon", "energy"):
        raise InvalidInputError(f"the detector must be photon or energy, not {detector!r}", field=path.name)
    # Laboratory scans dip a little below zero in the wings.
    transmission = np.where(transmission > -0.01 * transmission.max(), np.maximum(transmission, 0.0), transmission)
    band = Bandpass(path.stem, wave, transmission / wave if detector == "energy" else transmission)
    lit = np.flatnonzero(band.transmission >= 1e-3 * band.transmission.max())
    keep = slice(max(lit[0] - 1, 0), lit[-1] + 2)
    if wave[keep][0] < _RANGE[0] or wave[keep][-1] > _RANGE[1]:
        raise InvalidInputError(f"the band must lie within {_RANGE[0]:g} to {_RANGE[1]:g} Angstrom", field=path.name)
    return Bandpass(band.name, wave[keep], band.transmission[keep], f"supplied in {path.name}")


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines())


def _columns(text: str, name: str) -> tuple[Floats, Floats]:
    """Sorted by wavelength, with the mean where one is repeated."""
    rows: list[tuple[float, float]] = []
    for number, whole in enumerate(text.splitlines(), start=1):
        line = whole.partition("#")[0].replace('"', "").strip(" \t,;\xa0")
        if not line or not (rows or _DATA.search(line)):
            continue
        cells = line.replace(",", ".").split(";") if ";" in line else line.replace(",", " ").split()
        try:
            wave, transmission = map(float, cells)
        except ValueError:
            message = f"line {number} must be a wavelength and a transmission, not {whole[:60]!r}"
            raise InvalidInputError(message, field=name) from None
        rows.append((wave, transmission))
    if len(rows) < 2:
        raise InvalidInputError("a band needs two or more lines of wavelength and transmission", field=name)
    table = np.array(rows)
    waves, index = np.unique(table[:, 0], return_inverse=True)
    return waves, np.bincount(index, table[:, 1]) / np.bincount(index)


def _angstroms_per_unit(unit: str | None, peak: float, name: str) -> float:
    if unit is None and peak < _SURELY_ANGSTROM:
        message = f"the band peaks at {peak:g}, in an unknown unit: add a line '# unit: nm' (or um, or angstrom)"
        raise InvalidInputError(message, field=name)
    if unit is not None and unit not in _UNITS:
        raise InvalidInputError(f"the unit must be angstrom, nm or um, not {unit!r}", field=name)
    return _UNITS[unit or "angstrom"]
