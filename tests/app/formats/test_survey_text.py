import gzip

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from sntype.app.batch.sources import items
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from tests.support import format_inputs as inputs
from tests.support.packets import codes, microjanskys, read_one


@pytest.mark.parametrize("text", [inputs.ATLAS, inputs.ATLAS.replace("###", "").replace(" ", ",")])
def test_atlas_negative_magnitude_is_negative_flux_and_bad_rows_go(text):
    reading = read_one(text)
    assert (reading.format, microjanskys(reading)) == ("atlas", [100.0, -100.0, 0.0])
    assert [row["band"] for row in reading.body.photometry] == ["atlaso", "atlasc", "atlaso"]
    assert (reading.body.ra, len(reading.notices)) == (150.1, 5)
    assert len(read_one(text, keep_flagged=True).body.photometry) == 7


def test_atlas_magnitudes_alone_keep_their_sign():
    assert microjanskys(read_one("MJD,m,dm,F\n60001,-18.9,0.1,o\n60002,18.9,0.1,c\n", survey="atlas")) == [-100, 100]


def test_atlas_template_change_is_reported():
    assert "template_change" in codes(read_one(inputs.ATLAS.replace("60001.0", "58800.0")))


def test_ztf_forced_uses_zpdiff_and_the_bright_transient_surveys_cuts():
    reading = read_one(inputs.ZTF_FORCED)
    assert (reading.format, microjanskys(reading)) == ("ztf_forced", [100.0, -10.0])
    assert [(row["time"], row["band"]) for row in reading.body.photometry] == [(60001, "ztfg"), (60007, "ztfi")]
    assert (reading.body.ra, reading.body.dec) == (150.1, 2.2)
    assert codes(reading) == {"no_baseline", "rows_dropped", "flagged_rows_dropped"}


def forced_text(flux_of):
    row = " {} ZTF_g 0 2.0 9.0 25.0 23.9 {} {} 2.0 0\n"
    return inputs.ZTF_FORCED_HEADER + "".join(
        row.format(field, 2460000.5 + day + field / 10, flux_of(field, day))
        for field in (1, 2)
        for day in range(0, 300, 3)
    )


def test_ztf_forced_baseline_is_removed_field_by_field_and_errors_are_widened():
    def flux_of(field, day):
        return {1: 30.0, 2: -12.0}[field] + 200.0 * (240 <= day < 260) + (-4.0, 0.0, 4.0)[day // 3 % 3]

    rows = read_one(forced_text(flux_of)).body.photometry
    assert sorted({round(row["flux"], 6) for row in rows}) == [-4, 0, 4, 196, 200, 204]
    assert rows[0]["fluxerr"] == pytest.approx(4.0 * 1.4826)


def test_a_slow_rise_is_not_taken_for_a_baseline():
    reading = read_one(forced_text(lambda _, day: float(day)))
    assert (codes(reading), microjanskys(reading)[-1]) == ({"no_baseline"}, 297.0)


def test_snana_text():
    reading = read_one(inputs.SNANA)
    assert (reading.format, microjanskys(reading), codes(reading)) == ("snana", [-1.0, 100.0], {"rows_dropped"})
    assert [row["band"] for row in reading.body.photometry] == ["desg", "desr"]
    assert {key: value for key, value in reading.as_json().items() if key != "photometry"} == {
        "id": "0042",
        "ra": 150.1,
        "dec": 2.2,
        "mwebv": 0.02,
        "redshift": 0.3,
        "redshift_error": 0.01,
    }


def test_snana_zero_point_comes_from_its_header():
    assert microjanskys(read_one("ZP_FLUXCAL: 31.4\n" + inputs.SNANA, zp=25.0)) == [-0.028, 2.754]


def test_snana_placeholder_redshift_falls_back_to_the_cmb_frame():
    reading = read_one(inputs.SNANA.replace("0.30 +- 0.01", "-9 +- -9"))
    assert (reading.body.redshift, "CMB" in reading.notices[0].message) == (0.31, True)


@pytest.mark.parametrize(
    ("survey", "band"), [("PS1MD", "ps1::g"), ("SDSS", "sdssg"), ("LSST", "lsstg"), ("SNLS", "megacam::g")]
)
def test_snana_letters_depend_on_the_survey(survey, band):
    assert read_one(inputs.SNANA.replace("DES", survey).replace("FLT", "BAND")).body.photometry[0]["band"] == band


def test_snana_unknown_survey_or_letter_is_never_guessed():
    unknown = inputs.SNANA.replace("DES", "MINE")
    with pytest.raises(InvalidInputError, match=r"SURVEY 'MINE'.*--survey"):
        read_one(unknown)
    assert read_one(unknown, survey="sdss").body.photometry[0]["band"] == "sdssg"
    reading = read_one(inputs.SNANA.replace("DES", "PS1MD").replace(" r ", " Y "))
    assert len(reading.body.photometry) == 1
    assert "--band-map Y=NAME" in reading.notices[-1].message


def test_snana_row_that_lost_a_value_is_dropped():
    assert microjanskys(read_one(inputs.SNANA + "OBS: 60004.0 g 10.0 31.0\n")) == [-1.0, 100.0]


def test_snana_file_that_was_cut_short_is_reported():
    assert "rows_missing" in codes(read_one("NOBS: 9\n" + inputs.SNANA))


def test_snana_files_joined_end_to_end():
    readings = read((inputs.SNANA + inputs.SNANA.replace("0042", "43")).encode())
    assert [(reading.body.id, len(reading.body.photometry)) for reading in readings] == [("0042", 2), ("43", 2)]


@pytest.mark.parametrize(("header", "zp", "suffix"), [({}, 27.5, ""), ({"HIERARCH ZP_FLUXCAL": 31.4}, 31.4, ".gz")])
def test_snana_fits_pointers_are_one_based_and_inclusive(tmp_path, header, zp, suffix):
    head = {
        "SNID": np.array([2**60 + 1, 2, 3]),
        "PTROBS_MIN": [1, 4, 6],
        "PTROBS_MAX": [2, 5, 9],
        "REDSHIFT_HELIO": [0.1, -9, 0],
    }
    phot = {
        "MJD": [1.0, 2.0, -777.0, 3.0, -777.0],
        "BAND": ["LSST-g ", "Y", "-", "r", "-"],
        "FLUXCAL": [10.0, 20, -777, 30, -777],
    }
    for part, columns in (("HEAD", head), ("PHOT", phot | {"FLUXCALERR": np.ones(5, "f4")})):
        primary = fits.PrimaryHDU(header=fits.Header({"SURVEY": "LSST", **header}))
        fits.HDUList([primary, fits.table_to_hdu(Table(columns))]).writeto(tmp_path / f"x_{part}.FITS{suffix}")
    one, two, three = items(sorted(tmp_path.iterdir()), ReadOptions())
    (first,), (second,) = one.read(ReadOptions()), two.read(ReadOptions())
    assert (first.body.id, first.body.redshift, "redshift" in second.as_json()) == (str(2**60 + 1), 0.1, False)
    rows = first.body.photometry + second.body.photometry
    assert [(row["band"], row["flux"], row["zp"]) for row in rows] == [
        ("lsstg", 10, zp),
        ("lssty", 20, zp),
        ("lsstr", 30, zp),
    ]
    with pytest.raises(InvalidInputError, match="point outside"):
        three.read(ReadOptions())
    (tmp_path / f"x_PHOT.FITS{suffix}").unlink()
    with pytest.raises(InvalidInputError, match="no PHOT file"):
        next(items(list(tmp_path.iterdir()), ReadOptions())).read(ReadOptions())


def test_sncosmo_aliases_and_a_jd_column_that_holds_mjd():
    reading = read_one(gzip.compress(inputs.SNCOSMO.encode()))
    assert (reading.format, reading.body.redshift, microjanskys(reading)) == ("sncosmo", 0.25, [100.0, -10.0])
    assert [(row["time"], row["zpsys"]) for row in reading.body.photometry] == [(60001.0, "ab"), (60002.0, "vega")]


def test_salt2_with_its_own_magnitude_system():
    reading = read_one(inputs.SALT2)
    rows = (body := reading.as_json()).pop("photometry")
    assert [(row["band"], row["zp"]) for row in rows] == [
        ("megacam::g", 23.9),
        ("sdssu", pytest.approx(23.9 - 0.06791)),
    ]
    assert body == {"id": "99X", "redshift": 0.25, "mwebv": 0.03}
    assert (reading.format, codes(reading)) == ("salt2", {"covariance_ignored"})
    with pytest.raises(InvalidInputError, match=r"'BD17'.*--zpsys"):
        read_one(inputs.SALT2.replace("AB_B12", "BD17"))
