"""ZTF alerts, and the rows that brokers pass on under ZTF's names."""

from sntype.app.formats.curve_builder import CurveBuilder, exposure_id, modified
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.values import (
    Record,
    first,
    flag,
    group_by_object,
    identifier,
    is_missing,
    mapping,
    number,
    records,
    word,
)
from sntype.core.request.context import NO_MATCH, ZtfFields
from sntype.core.units import JD_OFFSET

__all__ = ["add_forced", "add_row", "context_row", "forced_fault", "read_alert", "read_rows"]

_BANDS = {"1": "ztfg", "2": "ztfr", "3": "ztfi", "g": "ztfg", "r": "ztfr", "i": "ztfi"}
_FAILED = -99999.0
# 57 says only that no catalogued source is near the position, and 62 that the request began before the survey.
_HARMLESS_STATUS = frozenset({"", "0", "57", "62"})
_BOGUS_RB, _BOGUS_DRB = 0.3, 0.5
_ASTEROID_ARCSEC, _STAR_ARCSEC, _STAR_SCORE = 5.0, 2.0, 0.76


def read_alert(alert: Record, options: ReadOptions) -> list[Reading]:
    candidate = mapping(alert.get("candidate"), "candidate")
    if not candidate:
        raise unreadable("a ZTF alert needs a 'candidate'")
    curve = CurveBuilder(options, identifier(alert.get("objectId")))
    for row in (candidate, *records(alert.get("prv_candidates"), "prv_candidates")):
        add_row(curve, row)
    for row in records(alert.get("fp_hists"), "fp_hists"):
        add_forced(curve, row)
    candid = identifier(first(alert, "candid") or candidate.get("candid"))
    return [curve.reading("ztf", alert_id=candid, source_id=candid)]


def read_rows(rows: list[Record], options: ReadOptions) -> list[Reading]:
    readings = []
    for object_id, group in group_by_object(rows, "objectId", "oid").items():
        curve = CurveBuilder(options, object_id)
        for row in group:
            if first(row, "forcediffimflux") is not None:
                add_forced(curve, row)
            else:
                add_row(curve, row)
        readings.append(curve.reading("ztf"))
    return readings


def _epoch(row: Record) -> tuple[float | None, str | None, str | None]:
    time = modified(number(row.get("jd")) or number(row.get("mjd")))
    fid = str(row.get("fid"))
    band = _BANDS.get(fid) or _BANDS.get(fid.strip().removesuffix(".0").lower())
    return time, band, exposure_id("ztf", row.get("pid"), time)


def add_row(curve: CurveBuilder, row: Record, *, is_limit: bool = False) -> None:
    """A detection or a limit. ``is_limit`` is for brokers that mark their limits and give them a ``magpsf`` too."""
    time, band, image = _epoch(row)
    given, error = row.get("magpsf"), row.get("sigmapsf")
    if given is None and "mag" in row:
        given, error = row["mag"], first(row, "e_mag", "magerr")
    mag, error, depth = number(given), number(error), number(row.get("diffmaglim"))
    if is_limit or given is None or (is_missing(given) if mag is None else mag <= 0.0):
        curve.limit(time, band, mag if depth is None and is_limit else depth, exposure_id=image)
    elif mag == depth and (error is None or first(row, "candid") is None):
        curve.limit(time, band, depth, exposure_id=image)
    else:
        curve.magnitude(time, band, mag, error, _sign(curve, row), exposure_id=image)
        curve.locate(row.get("ra"), row.get("dec", row.get("decl")))
        _note_doubts(curve, row)
        curve.detections.add(ZtfFields, time, row, context_row)


def context_row(row: Record) -> Record:
    """A detection from a broker or from an alert's history, as an alert's ``candidate`` would have it."""
    fields = dict(row)
    time, _, _ = _epoch(row)
    fields["jd"] = None if time is None else time + JD_OFFSET
    if number(row.get("drb")) == 0.0 and "jd" not in row:  # ALeRCE's mark for an alert from before that score
        fields["drb"] = None
    # ZTF searches every detection for asteroids, and in a history writes null where a candidate has -999. Any other
    # null distance is from a row that never had that field.
    if "ssdistnr" in row and is_missing(row["ssdistnr"]):
        fields["ssdistnr"] = NO_MATCH
    return fields


def _sign(curve: CurveBuilder, row: Record) -> int:
    positive = flag(row.get("isdiffpos"))
    if positive is None:
        curve.note("sign_assumed", "Detections without a readable isdiffpos were taken as positive subtractions.")
    return -1 if positive is False else 1


def _note_doubts(curve: CurveBuilder, row: Record) -> None:
    """A missing score or catalogue match is -999, or 0 for ALeRCE's drb, and must not pass for a small one."""
    rb, drb = number(row.get("rb")) or 0.0, number(row.get("drb")) or 0.0
    if drb < _BOGUS_DRB if drb > 0.0 else 0.0 < rb < _BOGUS_RB:
        curve.note("low_quality", "ZTF's real/bogus score is low for at least one detection, which was kept.")
    if (distance := number(row.get("ssdistnr"))) is not None and 0.0 <= distance <= _ASTEROID_ARCSEC:
        curve.note(
            "solar_system", f"A known solar-system object was within {_ASTEROID_ARCSEC:g} arcsec of a detection."
        )
    distance = number(row.get("distpsnr1"))
    if distance is not None and 0.0 <= distance <= _STAR_ARCSEC and (number(row.get("sgscore1")) or 0.0) > _STAR_SCORE:
        curve.note("near_star", f"A probable star lies within {_STAR_ARCSEC:g} arcsec of this position.")


def forced_fault(row: Record) -> str | None:
    status = {code.strip().removesuffix(".0") for code in word(row.get("procstatus")).split(",")}
    return None if status <= _HARMLESS_STATUS else "a forced-photometry warning (procstatus)"


def add_forced(curve: CurveBuilder, row: Record) -> None:
    """Counts on the image's own zero point, or ALeRCE's signed ``mag`` and ``e_mag``."""
    time, band, image = _epoch(row)
    flux = number(row.get("forcediffimflux"))
    if flux == _FAILED:
        curve.drop("failed forced photometry", time)
    elif curve.rejects(forced_fault(row), time):
        return
    elif flux is None and "e_mag" in row:
        _add_forced_magnitude(curve, row)
    else:
        error, zp = number(row.get("forcediffimfluxunc")), number(row.get("magzpsci"))
        curve.flux(time, band, flux, error, zp, forced=True, exposure_id=image)


def _add_forced_magnitude(curve: CurveBuilder, row: Record) -> None:
    time, band, image = _epoch(row)
    mag, error = number(row.get("mag")), number(row.get("e_mag"))
    curve.magnitude(time, band, mag, error, _sign(curve, row), forced=True, exposure_id=image)
