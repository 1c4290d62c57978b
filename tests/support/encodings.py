"""A light curve in ZTF's g and r, as each source would write it. Every unit and zero point is from its own manual."""

import io
import json

import pyarrow
import pyarrow.parquet
from astropy.io import fits
from astropy.table import Table

from tests.support.format_inputs import ZTF_FORCED_HEADER
from tests.support.invented import flux_rows, magnitude_rows
from tests.support.layouts import LAYOUTS
from tests.support.packets import CANDID, OBJECT_ID, container

JD = 2400000.5
_FID = {"ztfg": 1, "ztfr": 2}
_TAI_MINUS_UTC = 37.0 / 86400.0


def _on_zero_point(zp, microjanskys):
    return round(microjanskys * 10.0 ** (0.4 * (zp - 23.9)), 3)


def _text(header, rows, separator=" "):
    return header + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _ztf_detections(curve):
    return [
        {
            "jd": point.time + JD,
            "fid": _FID[point.band],
            "pid": 1000 + index,
            "candid": CANDID + index,
            "magpsf": point.mag,
            "sigmapsf": point.magerr,
            "diffmaglim": 20.5,
            "isdiffpos": "t",
            "ra": 150.1,
            "dec": 2.2,
        }
        for index, point in enumerate(curve)
    ]


def _ztf_forced_rows(curve):
    return [
        {
            "jd": point.time + JD,
            "fid": _FID[point.band],
            "pid": 1000 + index,
            "forcediffimflux": _on_zero_point(26.2, point.flux),
            "forcediffimfluxunc": _on_zero_point(26.2, point.error),
            "magzpsci": 26.2,
            "procstatus": "0",
        }
        for index, point in enumerate(curve)
    ]


def ztf_alert(curve, name="ZTF23invented"):
    """Its first three images have forced photometry too."""
    *history, latest = _ztf_detections(curve)
    return {
        "objectId": name,
        "candid": latest["candid"],
        "candidate": latest,
        "prv_candidates": history,
        "fp_hists": _ztf_forced_rows(curve[:3]),
    }


def rubin_alert(curve):
    """In Rubin's g and r. Its first three visits have only forced photometry."""
    rows = [
        {
            "diaSourceId": CANDID + index,
            "diaObjectId": OBJECT_ID,
            "visit": 500 + index,
            "midpointMjdTai": point.time + _TAI_MINUS_UTC,
            "band": point.band[-1],
            "psfFlux": 1000.0 * point.flux,
            "psfFluxErr": 1000.0 * point.error,
            "ra": 150.1,
            "dec": 2.2,
        }
        for index, point in enumerate(curve)
    ]
    return {"diaSourceId": CANDID, "diaSource": rows[-1], "prvDiaSources": rows[3:-1], "prvDiaForcedSources": rows[:3]}


def _alerce(curve):
    rows = _ztf_detections(curve)
    for row in rows:
        row["mjd"] = row.pop("jd") - JD
        row["isdiffpos"] = 1
    return {"detections": rows, "non_detections": []}


def _fink(curve):
    return [
        {"i:objectId": "ZTF23invented", "d:tag": "valid"} | {f"i:{key}": value for key, value in row.items()}
        for row in _ztf_detections(curve)
    ]


def _lasair(curve):
    rows = _ztf_detections(curve)
    return {"objectId": "ZTF23invented", "candidates": rows[3:], "forcedphot": _ztf_forced_rows(curve[:3])}


def _antares(curve):
    alerts = []
    for point in curve:
        properties = {
            "ztf_object_id": "ZTF23invented",
            "ztf_isdiffpos": "t",
            "ant_survey": 1,
            "ant_mjd": point.time,
            "ant_passband": {"ztfg": "g", "ztfr": "R"}[point.band],
            "ant_mag": point.mag,
            "ant_magerr": point.magerr,
        }
        alerts.append({"type": "alert", "attributes": {"properties": properties}})
    return {"data": alerts}


def _skyportal(curve):
    common = {"obj_id": "invented", "magsys": "ab", "zp": 23.9}
    rows = [common | {"mjd": p.time, "filter": p.band, "flux": p.flux, "fluxerr": p.error} for p in curve]
    return {"status": "success", "data": rows}


def _osc(curve):
    rows = [
        {"time": str(p.time), "band": p.band[-1], "telescope": "PS1", "magnitude": str(p.mag), "e_magnitude": p.magerr}
        for p in curve
    ]
    return {"SN2099a": {"redshift": [{"value": "0.07", "source": "1"}], "photometry": rows}}


def _atlas(curve):
    letters = {"ztfg": "c", "ztfr": "o"}
    rows = [(p.time, p.mag, p.magerr, p.flux, p.error, letters[p.band], 0, 150.1, 2.2, 19.5, 20.5) for p in curve]
    return _text("###MJD m dm uJy duJy F err RA Dec mag5sig Sky\n", rows)


def _ztf_forced(curve):
    rows = []
    for point in curve:
        image = (1, f"ZTF_{point.band[-1]}", 0, 2.0, 9.0, 25.0, 26.2, point.time + JD)
        rows.append((*image, _on_zero_point(26.2, point.flux), _on_zero_point(26.2, point.error), 0))
    return _text(ZTF_FORCED_HEADER, rows)


def _fluxcal(curve):
    return [(p.time, p.band[-1], _on_zero_point(27.5, p.flux), _on_zero_point(27.5, p.error)) for p in curve]


def _snana(curve):
    header = "SURVEY: DES\nSNID: 42\nMWEBV: 0.02\nREDSHIFT_HELIO: 0.07 +- 0.001\nVARLIST: MJD FLT FLUXCAL FLUXCALERR\n"
    return _text(header, [("OBS:", *row) for row in _fluxcal(curve)])


def _snoopy(curve):
    blocks = (_text(f"filter {band}\n", [(p.time, p.mag, p.magerr) for p in curve if p.band == band]) for band in _FID)
    return "invented 0.07 150.1 2.2\n" + "".join(blocks)


def _fits(table):
    stream = io.BytesIO()
    primary = fits.PrimaryHDU(header=fits.Header({"SURVEY": "LSST"}))
    fits.HDUList([primary, fits.table_to_hdu(table)]).writeto(stream)
    return stream.getvalue()


def snana_fits(curve):
    """The HEAD and PHOT files, by name."""
    head = Table({"SNID": ["42"], "PTROBS_MIN": [1], "PTROBS_MAX": [len(curve)], "REDSHIFT_HELIO": [0.07]})
    phot = Table(rows=_fluxcal(curve), names=("MJD", "BAND", "FLUXCAL", "FLUXCALERR"))
    return {"invented_HEAD.FITS": _fits(head), "invented_PHOT.FITS": _fits(phot)}


def parquet(rows):
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), stream)
    return stream.getvalue()


def _sncosmo(curve):
    rows = [(p.time, p.band, _on_zero_point(25.0, p.flux), _on_zero_point(25.0, p.error), 25.0, "ab") for p in curve]
    return _text("@z 0.07\ntime band flux fluxerr zp zpsys\n", rows)


def _salt2(curve):
    header = "@SN 99X\n@Z_HELIO 0.07\n@MWEBV 0.03\n#Date :\n#Flux :\n#Fluxerr :\n#ZP :\n#Filter :\n#MagSys :\n#end\n"
    return _text(header, [(p.time, p.flux, p.error, 23.9, f"MEGACAMPSF::{p.band[-1]}", "AB") for p in curve])


def _ecsv(curve):
    table = Table(
        rows=[(p.time, p.band, p.flux / 1e3, p.error) for p in curve], names=("time", "band", "flux", "fluxerr")
    )
    table["flux"].unit = "mJy"
    table["fluxerr"].unit = "uJy"
    stream = io.StringIO()
    table.write(stream, format="ascii.ecsv")
    return stream.getvalue()


def _csv(curve):
    return _text("mjd,band,mag,magerr\n", [(p.time, p.band, p.mag, p.magerr) for p in curve], ",")


def _tsv(curve):
    rows = [(p.time + JD, p.band, round(1e3 * p.flux), round(1e3 * p.error)) for p in curve]
    return _text("jd\tfilter\tflux (nJy)\tfluxerr (nJy)\n", rows, "\t")


# The formats that can be posted as well as read from disk.
ENCODERS = {
    "json": lambda curve: {"photometry": flux_rows(curve)},
    "json_rows": magnitude_rows,
    "ztf_json": ztf_alert,
    "ztf_avro": lambda curve: container(ztf_alert(curve), codec="deflate"),
    "rubin_json": rubin_alert,
    "rubin_avro": lambda curve: container(rubin_alert(curve)),
    "alerce": _alerce,
    "fink": _fink,
    "lasair": _lasair,
    "antares": _antares,
    "skyportal": _skyportal,
    "osc": _osc,
    "atlas": _atlas,
    "ztf_forced": _ztf_forced,
    "snana": _snana,
    "snoopy": _snoopy,
    "sncosmo": _sncosmo,
    "salt2": _salt2,
    "ecsv": _ecsv,
    "csv": _csv,
    "tsv": _tsv,
    **LAYOUTS,
}


def as_bytes(content):
    """Of bytes, text or a JSON value."""
    if isinstance(content, bytes):
        return content
    return (content if isinstance(content, str) else json.dumps(content)).encode()
