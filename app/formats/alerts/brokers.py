"""The responses of ALeRCE, Fink, Lasair, ANTARES and SkyPortal, each put back into its survey's terms."""

from dataclasses import replace

from sntype.app.formats.alert_context import Detections
from sntype.app.formats.alerts import rubin, ztf
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.tables import columns
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, first, group_by_object, identifier, mapping, number, records, shown, word
from sntype.core.records import Json
from sntype.core.request.context import RubinFields, ZtfFields

__all__ = [
    "is_lasair_rubin",
    "read_alerce",
    "read_alerce_rows",
    "read_antares",
    "read_antares_rows",
    "read_fink",
    "read_lasair",
    "read_lasair_rows",
    "read_skyportal",
]

_ALERCE_LSST_BANDS = {"1": "g", "2": "r", "3": "i", "4": "z", "5": "y", "6": "u"}


def read_alerce(document: Record, options: ReadOptions) -> list[Reading]:
    rows: list[Record] = [
        {"oid": document.get("oid"), **row, "forced": key == "forced_photometry"}
        for key in ("detections", "non_detections", "forced_photometry")
        for row in records(document.get(key), key)
    ]
    return read_alerce_rows(rows, options)


def read_alerce_rows(rows: list[Record], options: ReadOptions) -> list[Reading]:
    readings = []
    for object_id, group in group_by_object(rows, "oid", "objectId").items():
        curve = CurveBuilder(options, object_id)
        lsst = [_alerce_lsst(row) for row in group if "psfFlux" in row]
        rubin.add_sources(
            curve, [row for row in lsst if not row.get("forced")], [row for row in lsst if row.get("forced")]
        )
        for row in group:
            if "psfFlux" not in row:
                _add_alerce_ztf(curve, row)
        readings.append(curve.reading("alerce"))
    return readings


def _alerce_lsst(row: Record) -> Record:
    names = row["band_map"] if isinstance(row.get("band_map"), dict) else _ALERCE_LSST_BANDS
    band = word(row.get("band")).removesuffix(".0")
    return {**row, "band": names.get(band, band), "midpointMjdTai": row.get("mjd")}


def _add_alerce_ztf(curve: CurveBuilder, row: Record) -> None:
    if isinstance(row.get("extra_fields"), dict):  # the rest of the alert's candidate
        row = {name: value for name, value in row["extra_fields"].items() if name in ZtfFields.names()} | dict(row)
    if word(row.get("tid")).lower().startswith("atlas"):
        curve.drop("ATLAS photometry among ALeRCE's ZTF rows", number(row.get("mjd")))
    elif row.get("forced") or first(row, "forcediffimflux") is not None:
        ztf.add_forced(curve, row)
    else:
        ztf.add_row(curve, row)


def read_fink(rows: list[Record], options: ReadOptions) -> list[Reading]:
    if any(f"{rubin.FINK_PREFIX}midpointMjdTai" in row for row in rows):
        return [replace(reading, format="fink") for reading in rubin.read_rows(rows, options)]
    readings = []
    for object_id, group in group_by_object(rows, "i:objectId").items():
        curve = CurveBuilder(options, object_id)
        for prefixed in group:
            row, tag = _unprefixed(prefixed, "i:"), word(prefixed.get("d:tag")).lower()
            time = modified(number(row.get("jd")))
            if not curve.rejects("Fink's badquality tag" if tag == "badquality" else None, time):
                ztf.add_row(curve, row, is_limit=tag == "upperlim")
        readings.append(curve.reading("fink"))
    return readings


def _unprefixed(row: Record, prefix: str) -> Json:
    return {key.removeprefix(prefix): value for key, value in row.items() if key.startswith(prefix)}


def is_lasair_rubin(document: Record) -> bool:
    return not {"diaSourcesList", "diaForcedSourcesList"}.isdisjoint(_lasair_alert(document))


def _lasair_alert(document: Record) -> Record:
    """The stream has under ``alert`` what the API gives at the top."""
    return alert if isinstance(alert := document.get("alert"), dict) else document


def _read_lasair_rubin(document: Record, options: ReadOptions) -> Reading:
    alert = _lasair_alert(document)
    known = mapping(alert.get("diaObject"), "diaObject")
    sources = records(alert.get("diaSourcesList"), "diaSourcesList")
    forced = records(alert.get("diaForcedSourcesList"), "diaForcedSourcesList")
    ids = (first(part, "diaObjectId") for part in (known, alert, document, *sources, *forced))
    curve = CurveBuilder(options, identifier(next(filter(None, ids), None)))
    for part in (known, document):
        curve.locate(part.get("ra"), first(part, "decl", "dec"))
    rubin.add_sources(curve, sources, forced)
    for row in records(alert.get("diaNondetectionLimitsList"), "diaNondetectionLimitsList"):
        rubin.add_limit(curve, row)
    return curve.reading("lasair")


def read_lasair(document: Record, options: ReadOptions) -> list[Reading]:
    if is_lasair_rubin(document):
        return [_read_lasair_rubin(document, options)]
    curve = CurveBuilder(options, identifier(document.get("objectId")))
    summary = mapping(document.get("objectData"), "objectData")
    curve.locate(summary.get("ramean"), summary.get("decmean"))
    tns = document.get("TNS")
    if isinstance(tns, dict) and curve.set_redshift(tns.get("z")):
        curve.note("redshift_from_file", f"The redshift, {curve.fields['redshift']:g}, is the one reported to the TNS.")
    for row in records(document.get("candidates"), "candidates"):
        ztf.add_row(curve, row, is_limit=first(row, "candid") is None)
    for row in records(document.get("forcedphot"), "forcedphot"):
        ztf.add_forced(curve, row)
    return [curve.reading("lasair")]


def read_lasair_rows(rows: list[Record], options: ReadOptions) -> list[Reading]:
    return [
        reading
        for object_id, group in group_by_object(rows, "objectId").items()
        for reading in read_lasair({"objectId": object_id, "candidates": group}, options)
    ]


def read_antares(document: Record, options: ReadOptions) -> list[Reading]:
    alerts = first(document, "alerts", "data")
    rows = records([alerts] if isinstance(alerts, dict) else alerts, "the list of alerts")
    more = bool(mapping(document.get("links"), "links").get("next"))
    return read_antares_rows(rows, options, identifier(document.get("locus_id")), more)


def read_antares_rows(
    alerts: list[Record], options: ReadOptions, locus: str | None = None, more_pages: bool = False
) -> list[Reading]:
    """A locus is one place on the sky, so its ZTF and Rubin alerts make one light curve."""
    rows = [_antares_properties(alert) for alert in alerts]
    lsst = [source for row in rows if (source := _unprefixed(row, "lsst_diaSource_"))]
    others = [row for row in rows if not any(key.startswith("lsst_diaSource_") for key in row)]
    names = {identifier(row.get("ztf_object_id")) for row in others} - {None}
    names = names or {identifier(row.get("diaObjectId") or None) for row in lsst} - {None}
    curve = CurveBuilder(options, min(filter(None, names), default=locus))
    if len(names) > 1:
        curve.note("several_ids", f"The alerts have {len(names)} object ids, and were read as one locus.")
    if more_pages:
        curve.note("more_pages", "ANTARES has another page of alerts (links.next), which this answer has not seen.")
    rubin.add_sources(curve, lsst)
    for row in others:
        _add_antares_ztf(curve, row)
    return [curve.reading("antares")]


def _antares_properties(alert: Record) -> Record:
    if word(alert.get("type")).startswith("locus"):
        raise unreadable(
            "this ANTARES locus listing has no photometry; send the response of its relationships.alerts link"
        )
    inner = mapping(alert.get("attributes"), "attributes") or alert
    return mapping(inner.get("properties"), "properties") or inner


def _add_antares_ztf(curve: CurveBuilder, row: Record) -> None:
    survey = number(row.get("ant_survey"))
    if survey not in (None, 1.0, 2.0):
        curve.drop(f"an unknown ant_survey, {survey:g}", number(row.get("ant_mjd")))
        return
    common = {"mjd": "mjd", "fid": "passband", "magpsf": "mag", "sigmapsf": "magerr", "diffmaglim": "maglim"}
    fields = {key: row.get(f"ant_{name}") for key, name in (*common.items(), ("ra", "ra"), ("dec", "dec"))}
    own = {key: value for key, value in _unprefixed(row, "ztf_").items() if value is not None}
    ztf.add_row(curve, fields | own, is_limit=survey == 2.0)


def read_skyportal(document: Record, options: ReadOptions) -> list[Reading]:
    """The response for a source's photometry, or for the source with its photometry included."""
    if document.get("status", "success") != "success":
        raise unreadable(f"this is SkyPortal's report of a failure: {shown(document.get('message'))}")
    data = document.get("data", document)
    source = data if isinstance(data, dict) and "photometry" in data else {"photometry": data}
    rows = source["photometry"]
    # A row's own id is its number in SkyPortal's database.
    rows = [{**row, "id": None} for row in records([rows] if isinstance(rows, dict) else rows, "the photometry")]
    if not rows:
        return []
    meta = {key: source.get(key) for key in ("id", "ra", "dec", "redshift", "redshift_error")}
    readings = columns.read_table(Sheet.from_records(rows, "skyportal", meta), options)
    if len(readings) == 1:
        return [_with_altdata(readings[0], rows)]
    by_object = group_by_object([row for row in rows if first(row, "obj_id")], "obj_id")
    return [_with_altdata(reading, by_object.get(reading.id, [])) for reading in readings]


def _with_altdata(reading: Reading, rows: list[Record]) -> Reading:
    """SkyPortal keeps no alert, but whoever saved a ZTF or Rubin detection may have put its fields in ``altdata``."""
    detections = Detections()
    for row in rows:
        if not isinstance(row.get("altdata"), dict) or first(row, "mag", "flux") is None:
            continue
        time = number(row.get("mjd"))
        band = word(row.get("filter"))
        if band.startswith("ztf"):
            detections.add(ZtfFields, time, {"mjd": time, **row["altdata"]}, ztf.context_row)
        elif band.startswith("lsst"):
            detections.add(RubinFields, time, {"midpointMjdTai": time, **row["altdata"]}, rubin.context_row)
    context, notices = detections.context()
    return reading.with_keys({"context": context} if context else {}).with_notices(*notices)
