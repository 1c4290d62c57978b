"""Every way of stating a brightness reaches the model as the flux that its definition gives."""

import pytest

import sntype
from tests.support import encodings
from tests.support.commands import classify, json_lines
from tests.support.invented import flux_rows, points
from tests.support.packets import rubin_alert, rubin_source, ztf_alert, ztf_forced, ztf_point

CURVE = points()

# AB less Vega magnitude, from Blanton and Roweis (2007). Filter curves and spectra of Vega differ by a few hundredths.
VEGA = {"bessellb": -0.09, "besselli": 0.45, "sdssi": 0.37, "2massks": 1.85}
VEGA_TOLERANCE = 0.035


def cleaned(client, content, **query):
    """The rows that the model was given, with fluxes and errors in microjanskys."""
    query |= {"inputs": True, "store": False, "curves": False}
    response = client.post("/v1/alerts", content=encodings.as_bytes(content), params=query)
    assert response.status_code == 200, response.text
    (result,) = response.json()["results"]
    rows = []
    for row in result["input"]["photometry"]:
        assert row["zpsys"] == "ab"
        unit = 3631e6 * 10.0 ** (-0.4 * row["zp"])  # AB magnitude zero is 3631 Jy
        rows.append(row | {"flux": row["flux"] * unit, "fluxerr": row["fluxerr"] * unit})
    return rows


def body(**row):
    return {"photometry": [{"time": 60000.0, "band": "ztfg"} | row]}


def table(**cells):
    cells = {"mjd": 60000.0, "band": "ztfg"} | cells
    return ",".join(cells) + "\n" + ",".join(map(str, cells.values())) + "\n"


def snana(flux, error, header="", letter="g"):
    return f"SURVEY: SDSS\n{header}\nVARLIST: MJD FLT FLUXCAL FLUXCALERR\nOBS: 60000 {letter} {flux} {error}\n"


def salt2(band, system):
    return f"#Date :\n#Flux :\n#Fluxerr :\n#ZP :\n#Filter :\n#MagSys :\n#end\n60000 100 10 23.9 {band} {system}\n"


def osc(**row):
    return {"SN2099a": {"photometry": [{"time": "60000", "magnitude": "18.9", "e_magnitude": "0.10857"} | row]}}


def skyportal(**row):
    return {"status": "success", "data": [{"obj_id": "a", "mjd": 60000.0, "filter": "ztfg", "magsys": "ab"} | row]}


@pytest.mark.parametrize("name", encodings.ENCODERS)
def test_each_reader_gives_back_the_curve_that_was_written(plain, name):
    rows = cleaned(plain, encodings.ENCODERS[name](CURVE))
    assert [row["time"] for row in rows] == pytest.approx([point.time for point in CURVE], abs=1e-6)
    assert [row["flux"] for row in rows] == pytest.approx([point.flux for point in CURVE], rel=0.001)
    assert [row["fluxerr"] for row in rows] == pytest.approx([point.error for point in CURVE], rel=0.015)


@pytest.mark.parametrize("name", ["snana_fits", "parquet"])
def test_an_archive_gives_the_magnitude_of_the_curve_that_was_written(tmp_path, name):
    rows = flux_rows(point._replace(band=f"lsst{point.band[-1]}") for point in CURVE)
    files = encodings.snana_fits(CURVE) if name == "snana_fits" else {"points.parquet": encodings.parquet(rows)}
    for file, content in files.items():
        (tmp_path / file).write_bytes(content)
    (answer,) = json_lines(classify(tmp_path / next(iter(files)), "--json", "--redshift", 0.07).stdout)
    expected = sntype.classify(rows, redshift=0.07).best_match.peak.mag
    assert answer["best_match"]["peak"]["mag"] == pytest.approx(expected, abs=0.002)
    assert expected == pytest.approx(18.55, abs=0.1)


# Each is 100 +- 10 microjanskys, which is AB magnitude 18.9.
MEASUREMENTS = {
    "flux": (body(flux=100.0, fluxerr=10.0, zp=23.9), {}),
    "flux on 27.5": (body(flux=2754.23, fluxerr=275.423, zp=27.5, zpsys="AB"), {}),
    "magnitude": (body(mag=18.9, magerr=0.10857), {}),
    "counts": (body(counts=10000.0, background=9000.0, zp=26.4), {}),
    "counts with an error": (body(counts=1400.0, background=400.0, fluxerr=100.0, zp=26.4), {}),
    "zp option": (body(flux=1000.0, fluxerr=100.0), {"zp": 26.4}),
    "zp of the row before the option": (body(flux=100.0, fluxerr=10.0, zp=23.9), {"zp": 26.4}),
    "table in Jy": (table(flux_Jy=1e-4, fluxerr_Jy=1e-5), {}),
    "table in mJy": (table(flux_mJy=0.1, fluxerr_mJy=0.01), {}),
    "table in uJy": (table(flux_uJy=100, fluxerr_uJy=10), {}),
    "table in nJy": (table(flux_nJy=1e5, fluxerr_nJy=1e4), {}),
    "table in two units": (table(flux_mJy=0.1, fluxerr_nJy=1e4), {}),
    "table with a zp": (table(flux=1000, fluxerr=100, zp=26.4), {}),
    "table with the zp option": (table(flux=1000, fluxerr=100), {"zp": 26.4}),
    "table of counts": (table(counts=10000, background=9000, zp=26.4), {}),
    "Bessell in janskys": (table(band="besselli", flux_uJy=100, fluxerr_uJy=10), {}),
    "Bessell on AB": (table(band="besselli", mag=18.9, magerr=0.10857, magsys="ab"), {}),
    "SNANA": (snana(2754.23, 275.423), {}),
    "SNANA with ZP_FLUXCAL": (snana(1e5, 1e4, "ZP_FLUXCAL: 31.4"), {"zp": 26.4}),
    "SNANA with the zp option": (snana(1000, 100), {"zp": 26.4}),
    "ZTF forced": (ztf_alert(ztf_point(1, 18.0), forced=[ztf_forced(1, 1000.0, forcediffimfluxunc=100.0)]), {}),
    "ALeRCE forced": (
        {"detections": [], "forced_photometry": [{"mjd": 60000.0, "fid": 1, "mag": 18.9, "e_mag": 0.10857}]},
        {},
    ),
    "ALeRCE's Rubin": (
        [{"oid": 1, "measurement_id": 1, "mjd": 61000.0, "band": 2, "psfFlux": 1e5, "psfFluxErr": 1e4}],
        {},
    ),
    "SkyPortal magnitude": (skyportal(mag=18.9, magerr=0.10857, limiting_mag=21.0), {}),
    "OSC on AB": (osc(band="I", system="AB"), {}),
}


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_a_measurement(plain, name):
    content, query = MEASUREMENTS[name]
    (row,) = cleaned(plain, content, **query)
    assert (row["flux"], row["fluxerr"]) == pytest.approx((100.0, 10.0), rel=0.001)


# Each has a one-sigma depth of 20 microjanskys. Five sigma is then AB magnitude 18.9, and two sigma 19.895.
LIMITS = {
    "magnitude": (body(limiting_mag=18.9), 5.0),
    "two sigma": (body(limiting_mag=19.895, limit_sigma=2), 2.0),
    "flux": (body(flux=0.0, fluxerr=200.0, zp=26.4, limit_sigma=3), 3.0),
    "table": (table(limiting_mag=18.9), 5.0),
    "table with a sign": (table(mag=">18.9", magerr=""), 5.0),
    "ZTF": (ztf_alert(ztf_point(1, diffmaglim=18.9)), 5.0),
    "Rubin": (
        rubin_alert(rubin_source(9, 5000.0))
        | {"prvDiaNondetectionLimits": [{"midpointMjdTai": 61000.0, "band": "r", "diaNoise": 2e4}]},
        5.0,
    ),
    "SkyPortal flux": (skyportal(flux=None, fluxerr=20.0, zp=23.9), 5.0),
    "SkyPortal magnitude": (skyportal(mag=None, magerr=None, limiting_mag=19.895, limiting_mag_nsigma=2), 2.0),
    "OSC": (osc(band="g", magnitude="19.895", upperlimit=True, upperlimitsigma="2"), 2.0),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit(plain, name):
    content, sigma = LIMITS[name]
    row = cleaned(plain, content)[0]
    assert (row["flux"], row["fluxerr"], row["limit_sigma"]) == pytest.approx((0.0, 20.0, sigma), rel=0.001)


# Each has an error that would be 10 microjanskys if it were on AB.
ON_VEGA = {
    "flux": ("2massks", body(band="2massks", flux=100.0, fluxerr=10.0, zp=23.9, zpsys="vega"), {}),
    "magnitude": ("bessellb", body(band="bessellb", mag=18.9, magerr=0.10857, zpsys="vega"), {}),
    "limit": ("besselli", body(band="besselli", limiting_mag=18.9, limit_sigma=10, zpsys="vega"), {}),
    "counts": ("sdssi", body(band="sdssi", counts=10000.0, background=9000.0, zp=26.4, zpsys="vega"), {}),
    "zpsys option": ("sdssi", body(band="sdssi", mag=18.9, magerr=0.10857), {"zpsys": "vega"}),
    "table": ("sdssi", table(band="sdssi", mag=18.9, magerr=0.10857, magsys="vega"), {}),
    "table's heading": ("sdssi", table(band="sdssi", mag_vega=18.9, magerr=0.10857), {}),
    "table of fluxes": ("sdssi", table(band="sdssi", flux=100, fluxerr=10, zp=23.9, zpsys="vega"), {}),
    "table of limits": ("sdssi", table(band="sdssi", limiting_mag=18.9, limit_sigma=10), {"zpsys": "vega"}),
    "table of Bessell's letters": ("bessellb", table(band="B", mag=18.9, magerr=0.10857), {}),
    "SNANA with MAGREF": ("sdssi", snana(2754.23, 275.423, "MAGREF: VEGA", "i"), {}),
    "SNANA with the option": ("sdssi", snana(2754.23, 275.423, letter="i"), {"zpsys": "vega"}),
    "SNANA in Bessell's bands": ("besselli", snana(2754.23, 275.423, letter="I"), {"band_map": "I=besselli"}),
    "SALT2": ("sdssi", salt2("SDSS::i", "VEGA"), {}),
    "SkyPortal": ("sdssi", skyportal(filter="sdssi", magsys="vega", mag=18.9, magerr=0.10857), {}),
    "OSC": ("besselli", osc(band="I"), {}),
    "OSC infrared": ("2massks", osc(band="Ks"), {}),
    "OSC limit": ("besselli", osc(band="I", upperlimit=True, upperlimitsigma="10"), {}),
}


@pytest.mark.parametrize("name", ON_VEGA)
def test_vega(plain, name):
    band, content, query = ON_VEGA[name]
    (row,) = cleaned(plain, content, **query)
    assert row["band"] == band
    assert row["fluxerr"] == pytest.approx(10.0 * 10.0 ** (-0.4 * VEGA[band]), rel=VEGA_TOLERANCE)
    assert row["flux"] == pytest.approx(0.0 if "limit" in name else 10.0 * row["fluxerr"], rel=0.001)


@pytest.mark.parametrize(
    ("band", "less_ab"),
    [("SDSS::u", 0.06791), ("SDSS::g", -0.02028), ("SDSS::r", -0.00493), ("SDSS::i", -0.0178), ("SDSS::z", -0.01015)],
)
def test_sdss_on_the_system_of_betoule_et_al(plain, band, less_ab):
    (row,) = cleaned(plain, salt2(band, "AB_B12"))
    assert row["flux"] == pytest.approx(100.0 * 10.0 ** (0.4 * less_ab), rel=0.001)


def test_magnitudes_that_are_reported(plain):
    rows = [{"time": 60000.0 + day, "band": "ztfg", "flux": 50.0 * day, "fluxerr": 5.0, "zp": 23.9} for day in (1, 2)]
    plain.post("/v1/alerts", json={"id": "100 microjanskys", "photometry": rows})
    candidate = plain.get("/v1/candidates/100 microjanskys").json()
    assert candidate["magnitude"] == pytest.approx(18.9, abs=0.001)
    match = candidate["latest"]["best_match"]
    (drawn,) = match["light_curves"]
    brightest = max(drawn["flux"]) * 10.0 ** (-0.4 * drawn["zp"])
    assert brightest == pytest.approx(10.0 ** (-0.4 * match["peak"]["mag"]), rel=0.02)
