"""The text that ZTF's and ATLAS's forced-photometry services return."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from sntype.app.formats.alerts.ztf import forced_fault
from sntype.app.formats.curve_builder import CurveBuilder, exposure_id, modified
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, identifier, number, word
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


def _rows(sheet: Sheet, survey: str, *needed: str) -> list[Record]:
    rows = sheet.records()
    if missing := [name for name in needed if rows and name not in rows[0]]:
        raise unreadable(f"{survey} forced photometry needs a column called {missing[0]}")
    return rows


def _fault(row: Record, cuts: Cuts) -> str | None:
    failed = (
        name for key, (name, fails) in cuts.items() if (value := number(row.get(key))) is not None and fails(value)
    )
    return next(failed, None)


def read_atlas(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    """From the fluxes alone: ``m`` carries the flux's sign, and means nothing for a faint point."""
    curve, rows = (
        CurveBuilder(options, identifier(sheet.meta.get("id"))),
        _rows(sheet, "ATLAS", "mjd", "ujy", "dujy", "f"),
    )
    for index, row in enumerate(rows):
        curve.where, time = sheet.place(index), modified(number(row["mjd"]))
        band = {"c": "atlasc", "o": "atlaso"}.get(word(row["f"]).lower())
        if band is None:
            curve.drop("an ATLAS filter other than c and o")
        elif not curve.rejects(_fault(row, _ATLAS_CUTS), time):
            curve.flux(time, band, number(row["ujy"]), number(row["dujy"]), MICROJANSKY, forced=True)
            curve.locate(row.get("ra"), row.get("dec"))
    times = [row["time"] for row in curve.rows if row["time"] is not None]
    for change in _ATLAS_TEMPLATE_CHANGES:
        if times and min(times) < change < max(times):
            curve.note(
                "template_change", f"ATLAS changed its templates near MJD {change}. Any step there was not removed."
            )
    return [curve.reading("atlas")] if rows else []


def read_ztf(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    curve = CurveBuilder(options)
    rows = _rows(sheet, "ZTF", "jd", "filter", "forcediffimflux", "forcediffimfluxunc", "zpdiff")
    curve.locate(*(word(sheet.meta.get(f"requestedinput{axis}")).partition(" ")[0] for axis in ("ra", "dec")))
    groups: dict[tuple[str, ...], list[_Point]] = {}
    for index, row in enumerate(rows):
        curve.where = sheet.place(index)
        if point := _ztf_point(curve, row):
            band = word(row["filter"]).lower().replace("_", "")
            groups.setdefault((band, *(word(row.get(key)) for key in ("field", "ccdid", "qid"))), []).append(point)
    curve.where, peak = None, _peak_time(list(groups.values()))
    for (band, field, *_), points in groups.items():
        for point in _levelled(curve, sorted(points, key=lambda point: point.time), peak, f"{band} in field {field}"):
            counts = 10.0 ** (0.4 * (point.zp - MICROJANSKY))
            flux, error = point.flux * counts, point.error * counts
            curve.flux(point.time, band, flux, error, point.zp, forced=True, exposure_id=point.image)
    return [curve.reading("ztf_forced")] if rows else []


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
