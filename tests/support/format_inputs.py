"""A small input of our own in each format, holding that format's traps."""

from tests.support.packets import CANDID, OBJECT_ID, ztf_forced, ztf_point


def _fink(name, tag, point):
    return {"i:objectId": name, "d:tag": tag} | {f"i:{key}": value for key, value in point.items()}


def _antares(**properties):
    return {"type": "alert", "attributes": {"properties": {"ztf_object_id": "ZTF23test", **properties}}}


def _skyportal(number, **fields):
    return {
        "id": number,
        "obj_id": "ZTF23test",
        "mjd": 60000.0 + number,
        "filter": "ztfg",
        "magsys": "ab",
        "zp": 23.9,
    } | fields


_DETECTION = {"mjd": 60002.0, "fid": 2, "magpsf": 18.9, "sigmapsf": 0.1, "magpsf_corr": 15.0, "sigmapsf_corr": 100}

ALERCE = {
    "detections": [
        _DETECTION | {"candid": str(CANDID), "pid": 5, "isdiffpos": 1},
        _DETECTION | {"candid": str(CANDID + 1), "pid": 5, "isdiffpos": 1, "drb": 0.0},
        _DETECTION | {"mjd": 60003.0, "isdiffpos": -1, "sigmapsf_corr": None},
    ],
    "non_detections": [{"mjd": 60001.0, "fid": 1, "diffmaglim": 20.1}],
    "forced_photometry": [
        {"mjd": 60004.0, "fid": 1, "mag": 21.4, "e_mag": 0.5, "isdiffpos": -1},
        {"mjd": 60005.0, "fid": 1, "mag": 100.0, "e_mag": 100.0, "isdiffpos": 1},
    ],
}
ALERCE_RUBIN = [
    {"oid": OBJECT_ID, "measurement_id": 1, "mjd": 61000.0, "band": 6, "psfFlux": -2000.0, "psfFluxErr": 100.0},
    {"oid": OBJECT_ID, "mjd": 61001.0, "band": 1, "band_map": {"1": "g"}, "psfFlux": 3000.0, "psfFluxErr": 100.0},
]
FINK = [
    _fink("ZTF23test", "valid", ztf_point(4, 18.9, isdiffpos="f")),
    _fink("ZTF23test", "badquality", ztf_point(3, 21.4, candid=-1)),
    _fink("ZTF23test", "upperlim", ztf_point(2, candid=-1, magpsf="nan", sigmapsf="None", isdiffpos="null")),
    _fink("ZTF23test", "upperlim", ztf_point(1, candid=-1, magpsf=-999.0)),
]
LASAIR = {
    "objectId": "ZTF23test",
    "candidates": [
        {
            "candid": CANDID,
            "mjd": 60003.0,
            "fid": 1,
            "magpsf": 18.9,
            "sigmapsf": 0.1,
            "isdiffpos": "t",
            "ra": 1.0,
            "decl": -2.0,
        },
        {"jd": 2460001.5, "fid": 2, "diffmaglim": 20.4, "magpsf": 20.4, "sigmapsf": 0.2},
    ],
    "forcedphot": [{key: value for key, value in ztf_forced(2, 100.0).items() if key != "procstatus"}],
    "TNS": {"z": 0.05},
}
ANTARES = {
    "data": [
        _antares(ant_mjd=60001.0, ant_passband="R", ant_survey=2, ant_maglim=20.0),
        _antares(ant_mjd=60002.0, ant_passband="R", ant_survey=1, ant_mag=18.9, ant_magerr=0.1, ztf_isdiffpos="f"),
        _antares(
            lsst_diaSource_midpointMjdTai=60003.0,
            lsst_diaSource_band="i",
            lsst_diaSource_psfFlux=7000.0,
            lsst_diaSource_psfFluxErr=100.0,
            ant_mjd=60003.0,
            ant_passband="i",
            ant_mag=21.8,
            ant_magerr=0.1,
        ),
    ],
    "links": {"next": "https://antares.example/page2"},
}
SKYPORTAL = {
    "status": "success",
    "data": [
        _skyportal(1, flux=None, fluxerr=2.0, mag=None, limiting_mag=21.95),
        _skyportal(2, flux=-5.0, fluxerr=2.0, mag=None, limiting_mag=21.4),
        _skyportal(3, mag=18.9, magerr=0.1, limiting_mag=21.4),
        _skyportal(4, mag=None, magerr=None, limiting_mag=20.0, limiting_mag_nsigma=3),
    ],
}
OSC = {
    "SN2099a": {
        "ra": [{"value": "10:00:24.0", "source": "1"}],
        "dec": [{"value": "-00:30:00", "source": "1"}],
        "redshift": [
            {"value": "0.2", "kind": "photometric", "source": "1,2,3"},
            {"value": "0.03", "source": "1"},
            {"value": "0.031", "source": "1,2"},
        ],
        "photometry": [
            {"time": "60001", "band": "B", "magnitude": "20.5", "upperlimit": True, "upperlimitsigma": "3"},
            {"time": ["60001.5", "60002.5"], "u_time": "MJD", "band": "V", "magnitude": "18.9", "e_magnitude": "0.1"},
            {"time": "2460003.5", "u_time": "JD", "band": "r", "telescope": "PS1", "magnitude": "21.4"},
            {"time": "60004", "band": "B", "system": "AB", "magnitude": "18.9", "e_magnitude": "0.1"},
            {"time": "60005", "band": "B", "telescope": "Swift", "magnitude": "18", "e_magnitude": "0.1"},
            {"time": "60006", "magnitude": "18"},
            *(
                {"time": "60007", "band": "B", "magnitude": "18", "e_magnitude": "0.1", key: value}
                for key, value in (
                    ("model", "1"),
                    ("realization", "0"),
                    ("host", True),
                    ("includeshost", True),
                    ("kcorrected", True),
                    ("mcorrected", True),
                )
            ),
        ],
    }
}
ATLAS = """###MJD m dm uJy duJy F err chi/N RA Dec mag5sig Sky
60001.0 18.9 0.1 100 10 o 0 1.0 150.1 2.2 19.5 20.5
60002.0 -18.9 0.1 -100 10 c 0 1.0 150.1 2.2 19.5 20.5
60003.0 30.0 9.0 0 10 o 0 1.0 150.1 2.2 19.5 20.5
60004.0 18.9 0.1 100 10 H 0 1.0 150.1 2.2 19.5 20.5
60005.0 18.9 0.1 100 10 o 1 1.0 150.1 2.2 19.5 20.5
60006.0 18.9 0.1 100 20000 o 0 1.0 150.1 2.2 19.5 20.5
60007.0 18.9 0.1 100 10 o 0 1.0 150.1 2.2 16.5 20.5
60008.0 18.9 0.1 100 10 o 0 1.0 150.1 2.2 19.5 16.5
"""
ZTF_FORCED_HEADER = """# Requested input R.A. = 150.1 degrees
# Requested input Dec. = 2.2 degrees
# jd = Julian date, filter = name, field = number
 field, filter, infobitssci, sciinpseeing, scisigpix, zpmaginpsci, zpdiff, jd, \
forcediffimflux, forcediffimfluxunc, procstatus
#
"""
ZTF_FORCED = f"""{ZTF_FORCED_HEADER} 1 ZTF_g 0 2.0 9.0 25.0 26.4 2460001.5 1000.0 50.0 0
 1 ZTF_r 0 2.0 9.0 25.0 26.4 2460002.5 null null 0
 1 ZTF_r 33554432 2.0 9.0 25.0 26.4 2460003.5 1000.0 50.0 0
 1 ZTF_r 0 5.5 9.0 25.0 26.4 2460004.5 1000.0 50.0 0
 1 ZTF_r 0 2.0 26.0 25.0 26.4 2460005.5 1000.0 50.0 0
 1 ZTF_r 0 2.0 9.0 25.0 26.4 2460006.5 1000.0 50.0 56,57
 1 ZTF_i 0 2.0 9.0 25.0 26.4 2460007.5 -100.0 50.0 0
# ----
"""
SNANA = """SURVEY: DES
SNID: 0042
RA: 150.1 deg   DECL: 2.2 deg
MWEBV: 0.02 +- 0.001
REDSHIFT_HELIO: 0.30 +- 0.01
REDSHIFT_FINAL: 0.31 +- 0.01 (CMB)
VARLIST: MJD FLT FLUXCAL FLUXCALERR ZEROPT NITE
OBS: 60002.0 g 2754.229 10.0 31.0
OBS: 60003.0 g -9 -9 31.0
OBS: 60001.0 r -27.542 10.0 31.0
"""
SNCOSMO = """@z 0.25
@x1 0.5
jd filter flux flux_err zpt magsys
60001.0 sdssg 100.0 5.0 23.9 ab
60002.0 bessellb -10.0 5.0 23.9 vega
"""
SALT2 = """@SN 99X
@Z_HELIO 0.25
@Redshift 0.26
@MWEBV 0.03
@COVMAT other.dat
#Date :
#Flux :
#Fluxerr :
#ZP :
#Filter : instrument and band
#MagSys :
#end
60001.0 100.0 5.0 23.9 MEGACAMPSF::g AB_B12
60002.0 100.0 5.0 23.9 SDSS::u AB_B12
"""
CSV = """mjd,band,mag,magerr,limiting_mag
60001.25,ztfr,,,20.4
60002.5,ztfg,21.4,0.125,21.5
60003.75,ztfr,18.9,0.06,20.5
"""
ECSV = """# %ECSV 1.0
# ---
# datatype:
# - {name: time, datatype: string}
# - {name: band, datatype: string}
# - {name: flux, unit: mJy, datatype: float64}
# - {name: fluxerr, unit: uJy, datatype: float64}
# meta: !!omap
# - {redshift: 0.04}
time band flux fluxerr
"2023-02-26 06:00:00" ztfg 0.1 5.0
"""
BODY = {"id": 42, "redshift": 0.1, "photometry": [{"time": 60001.0, "band": "ztfg", "mag": 18.9, "magerr": 0.1}]}


def _babamul_row(day, flux, error, band="g"):
    return {"jd": 2460000.5 + day, "band": band, "psfFlux": flux, "psfFluxErr": error}


_BABAMUL_ZTF_HISTORY = {
    "prv_candidates": [_babamul_row(3, -20e9, 1e9), _babamul_row(5, 100e9, 1e9)],
    "prv_nondetections": [{"jd": 2460001.5, "band": "r", "psfFluxErr": 2e9}],
    "fp_hists": [_babamul_row(2, 3e9, 1e9)],
}
_BABAMUL_RUBIN_HISTORY = {
    "prv_candidates": [_babamul_row(4, 50e3, 1e3, "z"), _babamul_row(6, 10e3, 1e3)],
    "fp_hists": [_babamul_row(6, 11e3, 1e3)],
}
BABAMUL = {
    "candid": 7,
    "objectId": "ZTF23test",
    "candidate": _babamul_row(5, 100e9, 1e9)
    | {"fid": 1, "magpsf": 18.9, "sigmapsf": 0.1, "isdiffpos": True, "drb": 0.9},
    **_BABAMUL_ZTF_HISTORY,
    "survey_matches": {"lsst": {"objectId": "170000000000000123", **_BABAMUL_RUBIN_HISTORY}},
}
BABAMUL_RUBIN = {
    "candid": 8,
    "objectId": "170000000000000123",
    "candidate": _babamul_row(6, 10e3, 1e3) | {"visit": 9, "magpsf": 21.4, "reliability": 0.8},
    **_BABAMUL_RUBIN_HISTORY,
    "survey_matches": {"ztf": {"objectId": "ZTF23test", **_BABAMUL_ZTF_HISTORY}},
}
LASAIR_RUBIN = {
    "diaObjectId": 170000000000000123,
    "ra": 150.0,
    "decl": -20.0,
    "alert": {
        "diaSourcesList": [
            {"midpointMjdTai": 60003.0, "band": "g", "psfFlux": 5e3, "psfFluxErr": 1e2, "reliability": 0.8}
        ],
        "diaForcedSourcesList": [{"midpointMjdTai": 60002.0, "band": "r", "psfFlux": -1e3, "psfFluxErr": 1e2}],
        "diaNondetectionLimitsList": [{"midpointMjdTai": 60001.0, "band": "r", "diaNoise": 1e2}],
    },
}
AMPEL = {
    "object": {"id": 170000000000000123, "ra": 150.0, "dec": -20.0},
    "photometry": [
        {"source": source, "time": 2460001.5, "flux": flux, "fluxerr": 1e2, "band": "lsstg", "zp": 31.4, "zpsys": "ab"}
        for source, flux in (("LSST_DP", 5e3), ("LSST_FP", 6e3))
    ],
    "host": [{"redshift": 0.45, "redshift_error": None}],
}
