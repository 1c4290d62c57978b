"""What a table's names mean, and that nothing which changes the meaning of its numbers goes unremarked."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sntype
from sntype.app.cli.main import build
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.app.formats.tables.names import parse_name
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from tests.support.commands import classify, json_lines
from tests.support.packets import codes, microjanskys, read_one

CASES = Path(__file__).parents[2] / "cases"
NUMBERED = "time=1,band=2,mag=3,magerr=4"


def case(name, **options):
    return read_one((CASES / name).read_bytes(), **options)


def cleaned(reading):
    return clean_points(reading.body.photometry, builtin_bands())[0].as_tuples()


@pytest.mark.parametrize(
    ("name", "twin", "options"),
    [
        ("a1_fluxcal_zeropt.csv", "twin_lsst.csv", {}),
        ("a1_fluxcal_zeropt.csv", "twin_lsst.csv", {"zp": 27.5}),
        ("a2_redshift_error_dropped.ecsv", "twin_a2.csv", {}),
        ("a7_infrared_no_system.csv", "twin_a7.csv", {}),
        ("c1_column_per_band.txt", "twin_bessell.csv", {}),
        ("c2_machine_readable.txt", "twin_ztf_limits.csv", {}),
        ("c3_table.fits", "twin_ztf.csv", {}),
        ("c3_table.vot", "twin_ztf.csv", {}),
        ("c6_latex.tex", "twin_ztf.csv", {}),
        ("c7_backslash_quote.csv", "twin_bessell.csv", {}),
        ("c8_headerless.dat", "twin_ztf_limits.csv", {"columns": NUMBERED}),
        ("d1_growth_marshal.csv", "twin_ztf_limits.csv", {}),
        ("d3_telescope_and_instrument.txt", "twin_ztf.csv", {}),
        ("d5_meanmjd.csv", "twin_ztf.csv", {}),
        ("d8_tns.csv", "twin_ztf.csv", {}),
    ],
)
def test_a_case_gives_its_twins_points(name, twin, options):
    found = case(name, **options)
    wanted = case(twin)
    assert (found.body.redshift, found.body.redshift_error) == (wanted.body.redshift, wanted.body.redshift_error)
    for point, other in zip(cleaned(found), cleaned(wanted), strict=True):
        assert (point.band, point.limit_sigma) == (other.band, other.limit_sigma)
        assert point.time == pytest.approx(other.time, abs=0.011)
        assert point.flux == pytest.approx(other.flux, rel=2e-3)


def test_swifts_and_tesss_letters_are_not_bessells():
    bands = {row["band"] for row in case("a6_swift_tess_letters.csv").body.photometry}
    assert bands == {"ztfg", "ztfr", "uvot::u", "uvot::b", "uvot::v", "tess"}


def test_gaia_alerts_have_their_band_and_an_assumed_error():
    reading = case("d9_gaia_alerts.csv")
    first = {"time": pytest.approx(60036.27), "band": "gaia::g", "mag": 19.71, "magerr": 0.1, "zpsys": "vega"}
    assert (reading.id, reading.body.photometry[0], "errors_assumed" in codes(reading)) == ("Gaia99zzz", first, True)


@pytest.mark.parametrize(
    ("role", "band", "names"),
    [
        ("time", "", "meanmjd MJD_mid mjd_obs_utc ObsJD Julian_Date BJD_mid"),
        ("magerr", "", "magerror magnitudeerror emag emagnitude dmag dm magunc maguncertainty sigmapsf sigmamag"),
        ("magerr", "", "magsigma errmag merr sigmamagpsf MAGERR_APER e_ABmag mag_std psfMagErr"),
        ("fluxerr", "", "fluxerror eflux dflux fluxunc fluxuncertainty fluxsigma sigmaflux errflux ferr FLUXCALERR"),
        ("fluxerr", "", "psfFluxErr duJy d_Flux flux_err_uJy"),
        ("error", "", "error err uncertainty unc sigma +/- Err.2"),
        ("redshift_error", "", "redshifterror redshifterr REDSHIFT_HELIO_ERR"),
        ("limit", "", "3SigMagLim mag_limit_5sigma upper_limit_mag"),
        ("mag", "g", "gmag g_mag mag_g m_g gPSFMag mag(g)"),
        ("magerr", "r", "e_rmag rmagerr magerr_r r_mag_err"),
        ("error", "B", "Berr eB dB e_B B_e sigB sigma_B"),
        ("mag", "ztf_g", "ztf_g_mag"),
    ],
)
def test_a_name_is_read_as_parts(role, band, names):
    assert {name: (parse_name(name).role, parse_name(name).band) for name in names.split()} == dict.fromkeys(
        names.split(), (role, band)
    )


@pytest.mark.parametrize("name", ["exptime", "airmass", "mjd_err", "zp_err", "S/N", "B-V", "seeing", "rb", "i:magpsf"])
def test_other_names_play_no_part(name):
    assert parse_name(name).role is None


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("FLUXCAL,FLUXCALERR,ZEROPT", "2754.23,10,31.2", {}),
        ("FLUXCAL,FLUXCALERR,ZEROPT", "100000,10,27.5", {"zp": 31.4}),
        ("FLUXCAL,FLUXCALERR,zp", "100000,10,31.4", {}),
        ("flux,fluxerr,zp,mag,magerr", "100,10,26.0,18.9,0.1", {}),
        ("flux_psf,flux_psf_err,zp_aper", "100,10,26.0", {"zp": 23.9}),
        ("absmag,mag_dered,mag,magerr", "-19,18.1,18.9,0.1", {}),
        ("mag_aper,mag_aper_err,mag_psf,mag_psf_err", "17,0.3,18.9,0.1", {}),
        ("Flux,Flux Err,Units", "18.9,0.1,ABMag", {}),
        ("unforced_mag,unforced_mag_error,forced_ujy,forced_ujy_error", "18,0.3,100,5", {}),
        ("mag,mag_err_lo,mag_err_hi", "18.9,0.1,0.1", {}),
        ("Mag. / Flux,Err,Units", "0.1,0.01,mJy", {}),
        ("mag,magerr,flux,fluxerr,zp", "18.9,0.1,1,1,25", {"columns": "mag=mag"}),
        ("mag,magerr,other,spread", "17,0.3,18.9,0.1", {"columns": "mag=OTHER, error=6"}),
    ],
)
def test_the_brightness_comes_from_the_columns_that_belong_together(header, row, options):
    reading = read_one(f"mjd,band,{header}\n60001,ztfg,{row}", **options)
    assert microjanskys(reading) == [100.0]
    assert reading.body.photometry[0].get("magerr", 0.1) == 0.1


@pytest.mark.parametrize(
    "header",
    [
        "# z = 0.25 +/- 0.2",
        "# z: 0.25\n# sigma_z: 0.2",
        "# REDSHIFT_HELIO: -9\n# REDSHIFT_HELIO_ERR: -9\n# REDSHIFT_FINAL: 0.25\n# REDSHIFT_FINAL_ERR: 0.2",
        "# z = 0.25  z_err = 0.2  RA = 10:00:00",
        "name z zerr\nSN1 0.25 0.2",
    ],
)
@pytest.mark.parametrize(
    "table", ["mjd,band,mag,magerr\n60001,ztfg,19,0.1", "jd,fid,magpsf,sigmapsf\n2460001,1,19,0.1"]
)
def test_a_redshift_keeps_its_error(header, table):
    body = read_one(f"{header}\n{table}").body
    assert (body.redshift, body.redshift_error) == (0.25, 0.2)


def with_column(name, *cells, above="", mag="mag"):
    rows = (f"{60001 + day},ztfg,18.9,0.1,{cell}" for day, cell in enumerate(cells))
    return "\n".join([f"{above}mjd,band,{mag},magerr,{name}", *rows])


@pytest.mark.parametrize(
    ("text", "code", "points"),
    [
        (with_column("Ignore", "False", "True"), "flagged_rows_dropped", 1),
        (with_column("mask", 0, 2048), "flagged_rows_dropped", 1),
        (with_column("good", 1, 0), "flagged_rows_dropped", 1),
        (with_column("catflags", 0, 32768), "flags_ignored", 2),
        (with_column("kcorrected", 0, 1), "altered_photometry", 2),
        (with_column("issub", "True", "False"), "host_not_subtracted", 2),
        (with_column("Raw", 19.0, 19.0), "altered_photometry", 2),
        (with_column("x", 1, 1, mag="mag_corr"), "altered_photometry", 2),
        (with_column("x", 1, 1, above="# Magnitudes are K-corrected.\n"), "altered_photometry", 2),
        (with_column("x", 1, 1, above="# Corrected for Galactic extinction\n"), "altered_photometry", 2),
        (with_column("ra,dec", "10,20", "10,21"), "several_objects", 2),
    ],
    ids=lambda value: str(value)[:45],
)
def test_what_bears_on_the_numbers_is_used_or_named(text, code, points):
    reading = read_one(text)
    assert (codes(reading) - {"columns_ignored"}, len(reading.body.photometry)) == ({code}, points)


@pytest.mark.parametrize("marks", [{"mag": "mag_dered"}, {"above": "# MWEBV_APPLYFLAG: 1\n"}])
def test_dust_is_not_taken_out_twice(marks):
    reading = read_one(with_column("mwebv", 0.3, **marks))
    assert (reading.body.mwebv, codes(reading)) == (0.0, {"already_dereddened"})


@pytest.mark.parametrize(
    ("text", "options", "objects"),
    [
        (with_column("Transient Name", "a", "a", "b"), {}, ["a", "b"]),
        (with_column("which", "SN 2099a", "SN 2099a", "AT2099b", "AT2099b"), {}, ["SN 2099a", "AT2099b"]),
        (with_column("which", "a", "a", "b"), {"columns": "id=which"}, ["a", "b"]),
        (with_column("SN", 10.5, 10.5, 12.1), {}, [None]),
        ("name,jd,fid,magpsf,sigmapsf\na,2460001,1,19,.1\na,2460002,1,19,.1\nb,2460003,1,19,.1", {}, ["a", "b"]),
    ],
)
def test_objects_are_told_apart(text, options, objects):
    assert [reading.id for reading in read(text.encode(), ReadOptions(**options))] == objects


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("mjd,band,absmag,magerr\n1,ztfg,19,0.1", {}, "'absmag' is absolute"),
        ("mjd,band,absmag,magerr\n1,ztfg,-19,0.1", {"columns": "mag=absmag"}, "are absolute"),
        ("mjd,B,eB\n1,18.1,3\n2,18.2,2\n3,18.3,4", {}, "hundredths or thousandths"),
        ("mjd,band,mag,magerr\n1,g,-19,0.1", {}, "are absolute or instrumental"),
        ("mjd,band,mag_kcorr,magerr\n1,ztfg,19,0.1", {}, "is K-corrected"),
        ("time (rest frame),band,mag,magerr\n1,ztfg,19,0.1", {}, "in the rest frame"),
        ("mjd,band,flux (erg/s/cm2/A),fluxerr\n1,ztfg,1e-16,1e-17", {}, "Convert them to uJy"),
        ("MJD,BAND,FLUXCAL,FLUXCALERR\n1,ztfg,9,1\n-777,-,0,0\n2,ztfg,9,1", {}, "separates the objects"),
        ("when,band,mag,magerr\n1,ztfg,19,0.1", {}, "a time.*'when', 'band', 'mag', 'magerr'.*--columns time=NAME"),
        ("mjd,band,y1,y2\n1,ztfg,19,0.1", {}, "a brightness.*'y1', 'y2'.*--columns mag=NAME"),
        ("mjd,band,mag,y2\n1,ztfg,19,0.1", {}, "the errors.*'y2'.*--columns magerr=NAME"),
        ("mjd,colour,mag,magerr\n1,ztfg,19,0.1", {}, "no band.*'colour'.*--columns band=NAME"),
        ("mjd,g_flux,g_err\n1,190,5", {}, "--survey.*also need a zero point.*--zp"),
        ("60001 ztfg 19 0.1", {}, "no header line.*'60001', 'ztfg'.*--columns time=N"),
        ("mjd,band,mag,magerr\n1,ztfg,19,0.1", {"columns": "time=5"}, "no column called '5'.*'mjd', 'band'"),
        ("mjd,band,mag,magerr\n1,ztfg,19,0.1", {"columns": "colour=1"}, "'colour' is not one of time, band"),
    ],
)
def test_a_refusal_says_what_is_wrong_and_what_was_found(text, options, message):
    with pytest.raises(InvalidInputError, match=message):
        read_one(text, **options)


def test_a_status_column_signs_the_flux():
    text = with_column("unforced_mag_status", "positive", "negative", "limit")
    assert microjanskys(read_one(text)) == [100.0, -100.0, "limit"]


def test_one_bands_remark_is_no_other_bands():
    text = "mjd,gmag,e_gmag,f_gmag,rmag,e_rmag\n60001,20.5,0.3,UL,18.9,0.1"
    assert microjanskys(read_one(text, survey="ztf")) == ["limit", 100.0]


def test_ordinary_words_in_a_comment_say_nothing_of_corrections():
    above = "# Data are ordered by date. The rest of the photometry is not K-corrected.\n"
    assert read_one(with_column("z", 0.1, above=above)).notices == ()


def test_the_columns_of_each_band_can_be_named():
    reading = read_one("60001 18.9 0.1 17.9 0.2", columns="time=1,mag:ztfg=2,magerr:ztfg=3,mag:ztfr=4,magerr:ztfr=5")
    found = [(row["band"], row["mag"], row["magerr"]) for row in reading.body.photometry]
    assert found == [("ztfg", 18.9, 0.1), ("ztfr", 17.9, 0.2)]


def test_a_follow_up_telescope_has_sloans_filters_until_a_map_says_otherwise():
    text = "mjd,filter,mag,magerr,instrument\n60001,g,19,0.1,P48+ZTF\n60002,g,19,0.1,LT+IOO"
    assert [row["band"] for row in read_one(text).body.photometry] == ["ztfg", "sdssg"]
    assert codes(read_one(text)) == {"band_assumed"}
    assert [row["band"] for row in read_one(text, band_map="sdssg=ps1::g").body.photometry] == ["ztfg", "ps1::g"]


def test_columns_are_named_alike_in_every_interface(plain):
    path = CASES / "c8_headerless.dat"
    (by_command,) = json_lines(classify(path, "--columns", NUMBERED, "--json", "--workers", 1).stdout)
    query = {"columns": NUMBERED, "store": False}
    (by_http,) = plain.post("/v1/alerts", content=path.read_bytes(), params=query).json()["results"]
    in_python = sntype.classify(path, columns={"time": 1, "band": 2, "mag": 3, "magerr": 4})
    twin = sntype.classify(CASES / "twin_ztf_limits.csv")
    for probabilities in (by_command["probabilities"], by_http["probabilities"], in_python.probabilities):
        assert probabilities == pytest.approx(twin.probabilities, abs=1e-3)


def test_inspecting_shows_the_same_by_command_and_over_http(plain, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("mjd,filter,flux,fluxerr,zp,airmass\n60001,g,100,5,23.9,1.2\n60002,g,90,0,23.9,1.3\n")
    arguments = ["inspect", str(path), "--survey", "ztf"]
    shown = json.loads(CliRunner().invoke(build(), [*arguments, "--json"]).stdout)
    assert plain.post("/v1/inspect?survey=ztf", content=path.read_bytes()).json() == shown
    assert [column["role"] for column in shown["columns"]] == ["time", "band", "flux", "fluxerr", "zp", None]
    (summary,) = shown["objects"]
    (band,) = summary["bands"]
    assert (band["band"], band["labels"], band["systems"]) == ("ztfg", ["g"], ["ab"])
    assert (band["zero_point_range"], band["brightest"]) == ([23.9, 23.9], pytest.approx(18.9))
    assert (
        "dropped: Left out 1 row with no positive flux error (line 3)" in CliRunner().invoke(build(), arguments).stdout
    )

    refused = CliRunner().invoke(build(), arguments[:2])
    assert (refused.exit_code, "airmass" in refused.stdout, "--survey" in refused.output) == (1, True, True)
    assert plain.post("/v1/inspect", content=path.read_bytes()).json()["error"]["field"] == "survey"


# A point of each file as the file itself prints it, and the options without which the file is refused.
REAL = {
    "alerce_elasticc_15415799.csv": ({"survey": "lsst"}, "lssti", 60355.3538, {"flux": 13.137266, "zp": 27.5}),
    "cfa_SN1993ac.dat": ({}, "besselli", 49331.2, {"mag": 19.97, "magerr": 0.07, "zpsys": "vega"}),
    "collated_SN2019vxm.csv": ({}, "bessellb", 58820.86, {"mag": 15.4032, "zpsys": "ab"}),
    "csp_SN2004eo.dat": ({}, "cspk", 53269.0416, {"magerr": 0.052}),
    "decam_DC21fyx.csv": ({"survey": "des"}, "desg", 59297.00936, {"flux": 6624.3585, "zp": 28.974368}),
    "gaia_Gaia16agh.csv": ({}, "gaia::g", 57450.0, {"mag": 17.79}),
    "growth_SN2019ehk.csv": ({}, "ztfr", 58679.2028, {"mag": 19.04, "magerr": 0.18}),
    "growth_SN2020bvc.txt": ({}, "ztfg", 58853.5274, {"limiting_mag": 20.76}),
    "oracle_AGN_17032813.ecsv": ({"survey": "lsst"}, "lsstz", 0.0, {"flux": 29.873867, "zp": 27.5}),
    "paper_SN2019dge.csv": ({}, "ztfg", 58580.4421, {"mag": 20.828, "magerr": 0.148}),
    "redback_SN2018ibb.ascii": ({}, "uvot::uvw2", 58464.766, {"mag": 20.804, "zpsys": "ab"}),
    "slsne_2018lfe.txt": ({}, "ztfg", 58437.5, {"mag": 20.7081, "magerr": 0.1801}),
    "sousa_SN2011by.dat": ({}, "uvot::v", 55727.0917, {"mag": 14.664, "zpsys": "vega"}),
    "xlsx_example_light_curve.xlsx": ({"survey": "ztf", "zp": 25.0}, "ztfg", -30.0, {"flux": -20.624771}),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_file_is_read_or_names_the_options_that_it_needs(shared, name):
    options, band, time, wanted = REAL[name]
    data = (shared / "samples" / "real" / name).read_bytes()
    if options:
        with pytest.raises(InvalidInputError, match=".*".join(f"--{option}" for option in options)):
            read(data)
    rows = read_one(data, **options).body.photometry
    (row,) = (row for row in rows if row["band"] == band and abs(row["time"] - time) < 1e-4)
    assert {key: row[key] for key in wanted} == pytest.approx(wanted)
