"""The text that ZTF's and ATLAS's forced-photometry services return, and what ATClean makes of ATLAS's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from sntype.app.formats.alerts.ztf import forced_fault
from sntype.app.formats.curve_builder import CurveBuilder, exposure_id, modified
from sntype.app.formats.reading import Reading, ReadOptions, ambiguous, unreadable
from sntype.app.formats.tables.names import role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, group_by_object, identifier, number, shown, word
from sntype.core.units import MICROJANSKY

__all__ = ["read_atlas", "read_ztf"]

Cuts = dict[str, tuple[str, Callable[[float], bool]]]

_ZTF_CUTS: Cuts = {  # the Bright Transient Survey's
    "infobitssci": ("a nonzero infobitssci", lambda value: value != 0.0),
    "scisigpix": ("scisigpix above 25", lambda value: value > 25.0),
    "sciinpseeing": ("seeing above 5", lambda value: value > 5.0),
}
_ATLAS_CUTS: Cuts = {  # the service's own advice
    "err": ("a nonzero err", lambda value: value != 0.0),
    "dujy": ("duJy of 10000 or more", lambda value: value >= 10000.0),
    "mag5sig": ("mag5sig of 17 or less", lambda value: value <= 17.0),
    "sky": ("Sky of 17 or less", lambda value: value <= 17.0),
}
_ATLAS_BANDS = {"c": "atlasc", "o": "atlaso", "atlasc": "atlasc", "atlaso": "atlaso"}
# ATClean's bits that are remarks: the control curves' statistics (0x100 to 0x800), a day with clipped or few points
# (0x1000, 0x2000) and "questionable" (0x80000). Any other bit is a failed cut, ATClean's own or its user's.
_ATCLEAN_REMARKS = 0x83F00
# The columns whose meaning is known, whether they are needed or not.
_ATLAS_COLUMNS = (
    "mjd m dm ujy dujy f err chi/n ra dec x y maj min phi apfit mag5sig sky obs "
    "mask dujy_new ujy/dujy mjdbin stdev x2 nclip ngood nexcluded"
)
_ZTF_COLUMNS = (
    "index sindex field ccdid qid filter pid infobitssci sciinpseeing scibckgnd scisigpix zpmaginpsci zpmaginpsciunc "
    "zpmaginpscirms clrcoeff clrcoeffunc ncalmatches exptime adpctdif1 adpctdif2 diffmaglim zpdiff programid jd rfid "
    "forcediffimflux forcediffimfluxunc forcediffimsnr forcediffimchisq forcediffimfluxap forcediffimfluxuncap "
    "forcediffimsnrap aperturecorr dnearestrefsrc nearestrefmag nearestrefmagunc nearestrefchi nearestrefsharp "
    "refjdstart refjdend procstatus ra dec"
)
_SAME_PLACE_ARCSEC = 10.0  # ATClean's control curves lie 17 arcsec from their supernova
_ATLAS_TEMPLATE_CHANGES = (58417, 58882)
_QUIET_DAYS = (100.0, 40.0)  # before the peak; the longer wait clears the slowest risers
_BASELINE_POINTS = 8


@dataclass(frozen=True, slots=True)
class _Point:
    time: float
    flux: float  # microjanskys
    error: float
    zp: float  # of the counts in the file
    image: str | None


@dataclass(frozen=True, slots=True)
class _Object:
    curve: CurveBuilder
    rows: list[tuple[str, Record]]  # each with its place in the file


def _objects(sheet: Sheet, options: ReadOptions, survey: str, *, needed: str, known: str) -> list[_Object]:
    """The services give one object a file, but people join files and add columns."""
    rows = sheet.records()
    if not rows:
        return []
    if missing := [name for name in needed.split() if name not in rows[0]]:
        raise unreadable(f"{survey} forced photometry needs a column called {missing[0]}")
    added = [name for name in rows[0] if name and name not in known.split()]
    # A plain "id" that is different on every row numbers the rows.
    ids = [name for name in added if role_of(name) == "id" and len({word(row[name]) for row in rows}) < len(rows)]
    ignored = [name for name in added if name not in ids[:1] and role_of(name) != "redshift"]

    placed = [{"id": row[ids[0]] if ids else None, "row": (sheet.place(index), row)} for index, row in enumerate(rows)]
    objects = []
    for name, entries in group_by_object(placed, "id").items():
        curve = CurveBuilder(options, name or identifier(sheet.meta.get("id")))
        found = _Object(curve, [entry["row"] for entry in entries])
        if ignored:
            curve.note("columns_ignored", f"These columns were not used: {', '.join(map(shown, ignored[:20]))}.")
        _require_one_place(found)
        objects.append(found)
    return objects


def _require_one_place(found: _Object) -> None:
    start = None
    for place, row in found.rows:
        ra = number(row.get("ra"))
        dec = number(row.get("dec"))
        if ra is None or dec is None or not (ra or dec) or abs(dec) > 90.0 or abs(ra) > 360.0:
            continue
        start = start or (ra, dec)
        east = ((ra - start[0] + 180.0) % 360.0 - 180.0) * math.cos(math.radians(dec))
        arcsec = 3600.0 * math.hypot(east, dec - start[1])
        if arcsec > _SAME_PLACE_ARCSEC:
            raise unreadable(
                f"{place} lies {arcsec:.0f} arcsec from the first row, so the file holds several objects. "
                "Split it, or name each row's object in a column called object"
            )


def _fault(row: Record, cuts: Cuts) -> str | None:
    failed = (
        name for key, (name, fails) in cuts.items() if (value := number(row.get(key))) is not None and fails(value)
    )
    return next(failed, None)


def read_atlas(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    """From the fluxes alone: ``m`` carries the flux's sign, and means nothing for a faint point."""
    objects = _objects(sheet, options, "ATLAS", needed="mjd ujy dujy", known=_ATLAS_COLUMNS)
    if objects and "f" not in objects[0].rows[0][1] and word(options.band).lower() not in _ATLAS_BANDS:
        raise ambiguous("the table has no column F, so its band could be atlasc or atlaso", "band", "NAME")
    return [_atlas_reading(found) for found in objects]


def _atlas_reading(found: _Object) -> Reading:
    curve = found.curve
    for place, row in found.rows:
        curve.where = place
        time = modified(number(row["mjd"]))
        band = _ATLAS_BANDS.get(word(row.get("f", curve.options.band)).lower())
        if band is None:
            curve.drop("an ATLAS filter other than c and o")
        elif not curve.rejects(_mask_fault(row) or _fault(row, _ATLAS_CUTS), time):
            error = number(row.get("dujy_new", row["dujy"]))  # ATClean's, with the control curves' scatter added
            curve.flux(time, band, number(row["ujy"]), error, MICROJANSKY, forced=True)
            curve.locate(row.get("ra"), row.get("dec"))
    times = [row["time"] for row in curve.rows if row["time"] is not None]
    for change in _ATLAS_TEMPLATE_CHANGES:
        if times and min(times) < change < max(times):
            curve.note(
                "template_change", f"ATLAS changed its templates near MJD {change}. Any step there was not removed."
            )
    return curve.reading("atlas")


def _mask_fault(row: Record) -> str | None:
    """ATClean writes its mask in decimal or in hexadecimal."""
    text = word(row.get("mask")).lower() or "0"
    try:
        bits = int(text, 16) if text.startswith("0x") else int(float(text))
    except (ValueError, OverflowError):
        return "a Mask that is not a number"
    return "a failed cut in ATClean's Mask" if bits & ~_ATCLEAN_REMARKS else None


def read_ztf(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    needed = "jd filter forcediffimflux forcediffimfluxunc zpdiff"
    objects = _objects(sheet, options, "ZTF", needed=needed, known=_ZTF_COLUMNS)
    if len(objects) == 1:
        ra, dec = (word(sheet.meta.get(f"requestedinput{axis}")).partition(" ")[0] for axis in ("ra", "dec"))
        objects[0].curve.locate(ra, dec)
    return [_ztf_reading(found) for found in objects]


def _ztf_reading(found: _Object) -> Reading:
    curve = found.curve
    groups: dict[tuple[str, ...], list[_Point]] = {}
    for place, row in found.rows:
        curve.where = place
        curve.locate(row.get("ra"), row.get("dec"))
        if point := _ztf_point(curve, row):
            band = word(row["filter"]).lower().replace("_", "")
            groups.setdefault((band, *(word(row.get(key)) for key in ("field", "ccdid", "qid"))), []).append(point)
    curve.where, peak = None, _peak_time(list(groups.values()))
    for (band, field, *_), points in groups.items():
        for point in _levelled(curve, sorted(points, key=lambda point: point.time), peak, f"{band} in field {field}"):
            counts = 10.0 ** (0.4 * (point.zp - MICROJANSKY))
            flux, error = point.flux * counts, point.error * counts
            curve.flux(point.time, band, flux, error, point.zp, forced=True, exposure_id=point.image)
    return curve.reading("ztf_forced")


def _ztf_point(curve: CurveBuilder, row: Record) -> _Point | None:
    time, zp = modified(number(row["jd"])), number(row["zpdiff"])
    flux, error = number(row["forcediffimflux"]), number(row["forcediffimfluxunc"])
    if time is None or flux is None or flux == -99999.0 or error is None or zp is None or not 0.0 < zp < 50.0:
        curve.drop("no time, flux, error or zpdiff")
    elif not 1e-30 < error < 1e30 or abs(flux) > 1e30:
        curve.drop("no positive flux error")
    elif not curve.rejects(forced_fault(row) or _fault(row, _ZTF_CUTS), time):
        scale = 10.0 ** (0.4 * (MICROJANSKY - zp))
        return _Point(time, flux * scale, error * scale, zp, exposure_id("ztf", row.get("pid"), time))
    return None


def _peak_time(groups: list[list[_Point]]) -> float:
    """When three points in a row stood highest above their group's usual level."""
    heights = [(float("-inf"), float("-inf"))]
    for group in groups:
        points, level = sorted(group, key=lambda point: point.time), median(point.flux for point in group)
        for trio in zip(points, points[1:], points[2:], strict=False):
            heights.append((median(point.flux for point in trio) - level, trio[1].time))
    return max(heights)[1]


def _levelled(curve: CurveBuilder, points: list[_Point], peak: float, name: str) -> list[_Point]:
    """The points less the flux before the event, with errors no smaller than the scatter there."""
    for days in _QUIET_DAYS:
        quiet = [point for point in points if point.time < peak - days]
        if len(quiet) < _BASELINE_POINTS:
            continue
        level = median(point.flux for point in quiet)
        scatter = max(1.4826 * median(abs(point.flux - level) / point.error for point in quiet), 1.0)
        if _is_flat(quiet):
            curve.note(
                "baseline_removed",
                f"For {name}, {len(quiet)} points before the event gave a baseline of {level:.3g} uJy, which was "
                f"removed, and errors were multiplied by {scatter:.2f}.",
            )
            return [replace(point, flux=point.flux - level, error=point.error * scatter) for point in points]
    curve.note("no_baseline", f"For {name}, too few steady points precede the event, so no baseline was removed.")
    return points


def _is_flat(points: list[_Point]) -> bool:
    """Whether the two halves agree, judged by the scatter from point to point, which a trend hardly widens."""
    fluxes, half = [point.flux for point in points], len(points) // 2
    steps = median(abs(after - before) for before, after in pairwise(fluxes))
    noise = max(1.05 * steps, median(point.error for point in points))
    return abs(median(fluxes[:half]) - median(fluxes[half:])) < 3.0 * 1.25 * noise * (2.0 / half) ** 0.5
