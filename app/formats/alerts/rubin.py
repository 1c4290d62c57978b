"""Rubin alerts of every schema since 3, ELAsTiCC's among them, and the rows that brokers pass on."""

from collections.abc import Iterable

from sntype.app.formats.curve_builder import CurveBuilder, exposure_id
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.values import Record, first, flag, group_by_object, identifier, mapping, number, records, word
from sntype.core.records import Json
from sntype.core.request.context import RubinFields
from sntype.core.units import NANOJANSKY

__all__ = ["FINK_PREFIX", "TAI_MINUS_UTC", "add_limit", "add_sources", "context_row", "read_alert", "read_rows"]

TAI_MINUS_UTC = 37.0 / 86400.0
FINK_PREFIX = "r:"
_BANDS = {letter: f"lsst{letter}" for letter in "ugrizy"}
_SPOILING_FLAGS = ("psfFlux_flag", "pixelFlags_saturatedCenter", "pixelFlags_crCenter", "pixelFlags_nodataCenter")
_UNRELIABLE = 0.1
_HOST_FIELDS = {"offset_arcsec": "hostgal_snsep", "photoz": "hostgal_zphot", "photoz_error": "hostgal_zphot_err"}
_NO_MAGNITUDE = 99.0


def read_alert(alert: Record, options: ReadOptions) -> list[Reading]:
    source, known = mapping(alert.get("diaSource"), "diaSource"), mapping(alert.get("diaObject"), "diaObject")
    if not source:
        raise unreadable("a Rubin alert needs a 'diaSource'")
    source_id = identifier(first(alert, "diaSourceId") or source.get("diaSourceId"))
    ids = {"alert_id": identifier(alert.get("alertId")) or source_id, "source_id": source_id}
    object_id = identifier(first(source, "diaObjectId") or first(known, "diaObjectId") or None)
    moving = _solar_system_id(alert, source)
    if moving:
        source = {**source, "ssObjectId": moving}
    if object_id is None and moving:
        curve = CurveBuilder(options, identifier(moving))
        curve.detections.add(RubinFields, _epoch(source)[0], source, context_row)
        curve.note("solar_system", "Rubin identifies this source as a solar-system object, so its flux was not read.")
        return [curve.reading("rubin", **ids)]
    curve = CurveBuilder(options, object_id)
    _describe(curve, known)
    sources = (source, *records(alert.get("prvDiaSources"), "prvDiaSources"))
    add_sources(curve, sources, records(alert.get("prvDiaForcedSources"), "prvDiaForcedSources"))
    for row in records(alert.get("prvDiaNondetectionLimits"), "prvDiaNondetectionLimits"):
        add_limit(curve, row)
    return [curve.reading("rubin", **ids)]


def read_rows(rows: list[Record], options: ReadOptions) -> list[Reading]:
    rows = [{name.removeprefix(FINK_PREFIX): value for name, value in row.items()} for row in rows]
    readings = []
    for object_id, group in group_by_object(rows, "diaObjectId").items():
        curve = CurveBuilder(options, object_id)
        forced = [row for row in group if first(row, "diaForcedSourceId")]
        add_sources(curve, [row for row in group if not first(row, "diaForcedSourceId")], forced)
        readings.append(curve.reading("rubin"))
    return readings


def _solar_system_id(alert: Record, source: Record) -> object:
    """Schemas before 8 have it in ``ssObject``. Zero stands for none."""
    parts = (source, mapping(alert.get("ssSource"), "ssSource"), mapping(alert.get("ssObject"), "ssObject"))
    return next((found for part in parts if (found := first(part, "ssObjectId")) not in (None, 0, "0")), None)


def _describe(curve: CurveBuilder, known: Record) -> None:
    """Only ELAsTiCC's objects have a redshift, a reddening and a host."""
    curve.locate(known.get("ra"), first(known, "dec", "decl"))
    curve.set_mwebv(known.get("mwebv"))
    for key in ("z_final", "hostgal_zspec", "hostgal_zphot"):
        curve.set_redshift(known.get(key), known.get(f"{key}_err"))
    if host := _host(known):
        curve.fields["host"] = host


def _host(known: Record) -> Json:
    """ELAsTiCC's placeholders are negative, or 99 and above for a magnitude."""
    host: Json = {}
    for key, name in _HOST_FIELDS.items():
        if (value := number(known.get(name))) is not None and value >= 0.0:
            host[key] = value
    magnitudes = {}
    for letter in "ugrizY":
        if (mag := number(known.get(f"hostgal_mag_{letter}"))) is not None and 0.0 < mag < _NO_MAGNITUDE:
            magnitudes[_BANDS[letter.lower()]] = mag
    return host | {"mag": magnitudes} if magnitudes else host


def add_sources(curve: CurveBuilder, sources: Iterable[Record], forced: Iterable[Record] = ()) -> None:
    """Forced rows have no flags of their own, so each shares those of the detection on the same visit."""
    faults = {}
    for row in sources:
        time, band, image = _epoch(row)
        if first(row, "timeWithdrawnMjdTai", "time_withdrawn"):
            curve.drop("a withdrawal by Rubin", time)
            continue
        fault = next((f"Rubin's {name}" for name in _SPOILING_FLAGS if flag(row.get(name))), None)
        if fault and image:
            faults[image] = fault
        if not curve.rejects(fault, time):
            curve.flux(time, band, *_flux(row), NANOJANSKY, exposure_id=image)
            curve.locate(row.get("ra"), row.get("dec", row.get("decl")))
            _note_doubts(curve, row)
            curve.detections.add(RubinFields, time, row, context_row)
    for row in forced:
        time, band, image = _epoch(row)
        if first(row, "timeWithdrawnMjdTai", "time_withdrawn"):
            curve.drop("a withdrawal by Rubin", time)
        elif not curve.rejects(faults.get(image or ""), time):
            curve.flux(time, band, *_flux(row), NANOJANSKY, forced=True, exposure_id=image)


def add_limit(curve: CurveBuilder, row: Record) -> None:
    time, band, image = _epoch(row)
    curve.noise(time, band, number(row.get("diaNoise")), NANOJANSKY, exposure_id=image)


def context_row(row: Record) -> Record:
    """A detection of any schema, under today's names."""
    flux, _ = _flux(row)
    return {**row, "midpointMjdTai": first(row, "midpointMjdTai", "midPointTai"), "psfFlux": flux}


def _epoch(row: Record) -> tuple[float | None, str | None, str | None]:
    tai = number(first(row, "midpointMjdTai", "midPointTai"))
    time = None if tai is None else tai - TAI_MINUS_UTC
    band = _BANDS.get(word(first(row, "band", "filterName")).lower())
    return time, band, exposure_id("lsst", first(row, "visit", "ccdVisitId"), time)


def _flux(row: Record) -> tuple[float | None, float | None]:
    return number(first(row, "psfFlux", "psFlux")), number(first(row, "psfFluxErr", "psFluxErr"))


def _note_doubts(curve: CurveBuilder, row: Record) -> None:
    if flag(row.get("isDipole")):
        curve.note(
            "dipole", "Rubin marks at least one detection as a dipole, a sign of a poor subtraction. It was kept."
        )
    if (reliability := number(row.get("reliability"))) is not None and 0.0 <= reliability < _UNRELIABLE:
        curve.note("low_quality", "Rubin's reliability score is low for at least one detection, which was kept.")
