"""Which band a label in a file means."""

import json

import pytest

from sntype.app.formats.band_labels import SURVEYS, band_names, magnitude_system, survey_bands, usual_system
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points

BANDS = builtin_bands()


def test_every_surveys_letters_are_installed_bands():
    assert [band for letters in SURVEYS.values() for band in letters.values() if band not in BANDS] == []


@pytest.mark.parametrize(
    ("telescope", "expected"),
    [
        ("Swift", {"U": "uvot::u", "B": "uvot::b", "V": "uvot::v", "W1": "uvot::uvw1"}),
        ("Swift+UVOT", {"u": "uvot::u", "B": "uvot::b"}),
        ("P48+ZTF", {"g": "ztfg", "R": "ztfr"}),
        ("Swope", {"B": "cspb", "V": "cspv9844", "g": "cspg"}),
        ("Subaru/HSC", {"i2": "hsc::i2", "Y": "hsc::y"}),
        ("TESS", {"R": "tess"}),
        ("SkyMapper", {"v": "skymapperv", "V": "V (SkyMapper)"}),
        ("P48", {"R": "R (P48)", "B": "B (P48)"}),
        ("Konkoly", {"B": "bessellb", "R": "bessellr"}),
    ],
)
def test_a_telescope_gets_its_own_filters(telescope, expected):
    assert band_names(expected, ReadOptions(), telescope) == expected


def test_a_telescope_without_bessell_bands_gets_them_only_one_by_one():
    assert band_names(["B"], ReadOptions(survey="bessell"), "P48") == {"B": "B (P48)"}
    assert "B (P48)" not in BANDS
    assert band_names(["B"], ReadOptions(band_map="B (P48)=bessellb"), "P48")["B"] == "bessellb"


def test_the_p48_is_ztf_only_with_its_camera_named():
    with pytest.raises(InvalidInputError, match="--survey NAME"):
        band_names(["g"], ReadOptions(), "P48")
    assert band_names(["g"], ReadOptions(survey="ztf"), "P48") == {"g": "ztfg"}
    assert survey_bands("DES+LSST") is None


@pytest.mark.parametrize(
    ("label", "band"),
    [("Y106-Y", "f106"), ("F184-F", "f184"), ("CSP-B/u", "cspb"), ("g_PS1", "ps1::g"), ("UVW1-V", "UVW1-V")],
)
def test_labels_that_name_their_survey(label, band):
    assert band_names([label], ReadOptions()) == {label: band}


def test_carnegies_system_holds_only_in_its_bands():
    assert [usual_system(band) for band in ("Y_RC", "2massj", "ztfg", "mycam")] == ["csp", "vega", "ab", "ab"]
    assert magnitude_system("CSP_VEGA", "Swope_Y") == ("ab", pytest.approx(0.64, abs=0.01))
    assert magnitude_system("csp", "sdssg") is None
    row = {"time": 60000.0, "band": "cspys", "mag": 25.0 - 0.6419, "magerr": 0.1, "zpsys": "csp"}
    assert clean_points([row], BANDS)[0].as_tuples()[0].flux == pytest.approx(1.0)
    with pytest.raises(InvalidInputError, match="zpsys"):
        clean_points([row | {"band": "sdssg"}], BANDS)


def test_an_unknown_band_gets_the_nearest_names_and_the_remedy():
    _, [notice] = clean_points([{"time": 60000.0, "band": "besel_b", "mag": 19.0, "magerr": 0.1}], BANDS)
    assert "The nearest names are bessellb" in notice.message
    assert "--band-map 'besel_b=NAME'" in notice.message


def test_the_catalogue_gives_each_telescope_its_own_bands_and_system():
    origins = [
        {"band": "U", "telescope": "Swift", "instrument": "UVOT"},
        {"band": "W1", "telescope": "Swift", "system": "AB"},
        {"band": "Y", "system": "CSP"},
        {"band": "B", "telescope": "kait3"},
        {"band": "R", "telescope": "P48"},
        {"band": "G", "telescope": "GAIA"},
    ]
    rows = [{"time": "55000", "magnitude": "18", "e_magnitude": "0.1"} | origin for origin in origins]
    [reading] = read(json.dumps({"SN": {"photometry": rows}}).encode())
    assert [(row["band"], row["mag"], row["zpsys"]) for row in reading.body.photometry] == [
        ("uvot::u", 18.0, "vega"),
        ("uvot::uvw1", 18.0, "ab"),
        ("cspys", pytest.approx(18.64, abs=0.01), "ab"),
        ("bessellb", 18.0, "vega"),
    ]
