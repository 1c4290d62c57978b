"""How a file was understood, for a person to check before trusting an answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sntype.app.formats.reading import ColumnUse, Reading, TableError
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.cleaning import clean_points
from sntype.core.photometry.rows import PhotometryRow

__all__ = ["BandSummary", "Inspection", "ObjectSummary", "Refusal", "inspect"]

_DROPPING = ("rows_dropped", "flagged_rows_dropped")


@dataclass(frozen=True, slots=True)
class BandSummary:
    """``labels`` are the file's names for the band. The rows of one that is not ``known`` go unused.

    ``measurements`` counts magnitudes and fluxes, significant or not. ``brightest`` is a magnitude on its own system.
    """

    band: str
    labels: list[str]
    known: bool
    measurements: int
    limits: int
    systems: list[str]
    zero_point_range: tuple[float, float] | None
    brightest: float | None
    brightest_time: float | None


@dataclass(frozen=True, slots=True)
class ObjectSummary:
    """``points`` are those that a classification would be given. ``dropped`` says what became of the other rows."""

    id: str | None
    redshift: float | None
    redshift_error: float | None
    ra: float | None
    dec: float | None
    mwebv: float | None
    points: int
    bands: list[BandSummary]
    dropped: list[Notice]
    warnings: list[Notice]
    error: str | None


@dataclass(frozen=True, slots=True)
class Refusal:
    code: str
    field: str | None
    detail: str


@dataclass(frozen=True, slots=True)
class Inspection:
    """``columns`` is empty for a format with fixed names. A table that is refused still has them, beside ``error``."""

    format: str
    columns: tuple[ColumnUse, ...]
    objects: list[ObjectSummary]
    error: Refusal | None = None


def inspect(read: Callable[[], list[Reading]], bands: BandCatalog) -> Inspection:
    """Raises as ``read`` does, unless there are columns to show."""
    try:
        readings = read()
    except TableError as error:
        return Inspection(error.format, error.columns, [], Refusal(error.code, error.field, str(error)))
    return Inspection(readings[0].format, readings[0].columns, [_summary(reading, bands) for reading in readings])


def _summary(reading: Reading, catalog: BandCatalog) -> ObjectSummary:
    body = reading.body
    error = None if reading.malformed is None else str(reading.malformed.error)
    count = 0
    of_cleaning: list[Notice] = []
    try:
        points, of_cleaning = clean_points(body.photometry, catalog)
        count = len(points)
    except InvalidInputError as fault:
        error = str(fault)
    dropped = [each for each in reading.notices if each.code in _DROPPING]
    dropped += [each for each in of_cleaning if each.message.startswith("Dropped")]

    rows: dict[str, list[PhotometryRow]] = {}
    labels: dict[str, list[str]] = {}
    for row in body.photometry:
        rows.setdefault(_proper_name(row["band"] or "", catalog), []).append(row)
    for label, band in reading.band_labels:
        labels.setdefault(_proper_name(band, catalog), []).append(label)
    return ObjectSummary(
        id=reading.id,
        redshift=body.redshift,
        redshift_error=body.redshift_error,
        ra=body.ra,
        dec=body.dec,
        mwebv=body.mwebv,
        points=count,
        bands=[_band_summary(band, own, labels.get(band, []), known=band in catalog) for band, own in rows.items()],
        dropped=dropped,
        warnings=[each for each in (*reading.notices, *of_cleaning) if each not in dropped],
        error=error,
    )


def _proper_name(band: str, catalog: BandCatalog) -> str:
    known = catalog.get(band)
    return band if known is None else known.name


def _band_summary(band: str, rows: list[PhotometryRow], labels: list[str], *, known: bool) -> BandSummary:
    measured = [row for row in rows if any(row.get(key) is not None for key in ("mag", "flux", "counts"))]
    zero_points = [zp for row in measured if (zp := row.get("zp")) is not None and math.isfinite(zp)]
    mags = [(mag, row["time"]) for row in measured if (mag := _magnitude(row)) is not None and math.isfinite(mag)]
    brightest = min(mags, key=lambda pair: pair[0], default=None)
    return BandSummary(
        band=band,
        labels=labels,
        known=known,
        measurements=len(measured),
        limits=len(rows) - len(measured),
        systems=sorted({(row.get("zpsys") or "ab").lower() for row in rows}),
        zero_point_range=(min(zero_points), max(zero_points)) if zero_points else None,
        brightest=None if brightest is None else brightest[0],
        brightest_time=None if brightest is None else brightest[1],
    )


def _magnitude(row: PhotometryRow) -> float | None:
    flux = row.get("flux")
    zp = row.get("zp")
    return zp - 2.5 * math.log10(flux) if flux is not None and flux > 0.0 and zp is not None else row.get("mag")
