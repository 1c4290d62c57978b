"""What an SNANA, SNooPy or forced-photometry file says about its numbers is used, or named, or refused."""

import math
import random
from pathlib import Path

import pytest
from astropy.io import fits

from sntype.app.batch.sources import items
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from tests.support import encodings
from tests.support.invented import points
from tests.support.packets import codes, read_one

CASES = Path(__file__).parents[2] / "cases"


def case(name, **options):
    return read_one((CASES / name).read_bytes(), **options)


def cleaned(reading):
    return clean_points(reading.body.photometry, builtin_bands())[0].as_tuples()


def bands(reading):
    return [point.band for point in cleaned(reading)]


def ab_magnitude(point):
    return 25.0 - 2.5 * math.log10(point.flux)


def snana(survey, *labels, header=""):
    rows = "".join(f"OBS: {60000 + day} {label} 1000 10\n" for day, label in enumerate(labels))
    return f"SURVEY: {survey}\n{header}\nVARLIST: MJD FLT FLUXCAL FLUXCALERR\n{rows}"


def atlas(extra, *cells):
    rows = "".join(f"{60000 + day} 100 10 o {cell}\n" for day, cell in enumerate(cells))
    return f"MJD uJy duJy F {extra}\n{rows}"


@pytest.mark.parametrize(
    ("name", "twin"), [("a8_atclean_mask.txt", "twin_a8.txt"), ("c4_snoopy.txt", "twin_c4.csv")], ids=["a8", "c4"]
)
def test_a_case_has_its_twins_points_and_facts(name, twin):
    assert cleaned(case(name)) == cleaned(case(twin))
    facts = [(body.ra, body.dec, body.redshift) for body in (case(name).body, case(twin).body)]
    assert facts[0] == facts[1]


@pytest.mark.parametrize("survey", [None, "des"])
def test_yse_has_ztf_under_x_and_y(survey):
    found = cleaned(case("a4_yse.snana.dat", survey=survey))
    expected = cleaned(case("twin_a4.csv"))
    assert [point.band for point in found] == [point.band for point in expected]
    assert [point.flux for point in found] == pytest.approx([point.flux for point in expected], rel=1e-4)


def test_swifts_and_carnegies_names_are_known():
    assert set(bands(case("d6_uvot_names.csv"))) == {"ztfg", "ztfr", "uvot::uvw1", "uvot::b"}
    first = cleaned(case("d7_csp_bands.snana.dat"))[0]
    assert (first.band, ab_magnitude(first)) == ("cspg", pytest.approx(19.562 - 0.025, abs=0.001))


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        ("DES(DEEP)", {"g": "desg"}),
        ("LSST(WFD)", {"Y": "lssty"}),
        ("PS1_LOWZ_COMBINED(SDSS)", {"g": "sdssg"}),
        ("YSE", {"y": "ps1::y", "Y": "ztfr"}),
        ("CSP", {"u": "cspu", "o": "cspv3009"}),
        ("ROMAN", {"Y106-Y": "f106", "F184-F": "f184", "WFI-J": "f129"}),
        ("LSST_ROMAN", {"LSST-Y": "lssty", "Y106-y": "f106", "ZTF-g/X": "ztfg"}),
    ],
)
def test_snana_filters(survey, expected):
    assert bands(read_one(snana(survey, *expected))) == list(expected.values())


@pytest.mark.parametrize(
    ("survey", "labels"), [("MINE", "XYg"), ("PS1_LOWZ_COMBINED(CFA3)", "gh"), ("PS1_LOWZ_COMBINED(CSP)", "tuy")]
)
def test_snana_advice_names_no_survey_that_lacks_a_letter(survey, labels):
    with pytest.raises(InvalidInputError, match=f"--band-map {min(labels)}=NAME") as refusal:
        read_one(snana(survey, *labels))
    assert "--survey" not in str(refusal.value)


def test_each_snana_band_has_its_own_system():
    reading = read_one(snana("LOWZ", "SDSS-r", "2MASS-J", "H_RC"))
    assert [ab_magnitude(point) for point in cleaned(reading)] == pytest.approx([20.0, 20.91, 21.37], abs=0.03)
    assert "system_assumed" in codes(read_one(snana("SDSS", "r", header="MAGREF: BD17")))


@pytest.mark.parametrize(("flag", "mwebv"), [(0, 0.3), (1, 0.0)])
def test_dereddened_snana_fluxes_are_not_dereddened_again(flag, mwebv):
    assert read_one(snana("DES", "g", header=f"MWEBV: 0.3\nMWEBV_APPLYFLAG: {flag}")).body.mwebv == mwebv


def test_snana_fits_is_read_as_its_text_is(tmp_path):
    curve = points()
    for name, content in encodings.snana_fits(curve).items():
        (tmp_path / name).write_bytes(content)
    head = tmp_path / "invented_HEAD.FITS"
    fits.setval(head, "SURVEY", value="DES(DEEP)")
    fits.setval(head, "HIERARCH MWEBV_APPLYFLAG", value=1)

    def only_reading():
        [item] = items([head], ReadOptions())
        return item.read(ReadOptions())[0]

    assert (set(bands(only_reading())), only_reading().body.mwebv) == ({"desg", "desr"}, 0.0)
    with fits.open(tmp_path / "invented_PHOT.FITS", mode="update") as units:
        columns = [column for column in units[1].columns if column.name != "BAND"]
        full_names = fits.Column("BAND", "20A", array=["Y106-Y"] * len(curve))
        units[1] = fits.BinTableHDU.from_columns([*columns, full_names])
    assert bands(only_reading()) == ["f106"] * len(curve)


@pytest.mark.parametrize(("cells", "expected"), [("20.0 0x00", set()), ("23.9 0", {"zero_point_conflict"})])
def test_snana_magnitudes_check_the_zero_point(cells, expected):
    text = "SURVEY: DES\nVARLIST: MJD FLT FLUXCAL FLUXCALERR MAG FLAG\nOBS: 60000 g 1000 10 "
    assert codes(read_one(text + cells)) == expected
    assert codes(read_one(text + "20.0 0x10")) == {"flags_ignored"}


def test_snoopy_names_are_carnegies_unless_told_otherwise():
    text = "SN1 0.02 10:00:00 -12.5 # a comment\nfilter Y\n815 16 0.1\nfilter Rs\n816 16 0.1\nfilter g\n817 16 0.1\n"
    reading = read_one(text)
    assert bands(reading) == ["cspys", "bessellr", "cspg"]
    assert [ab_magnitude(point) for point in cleaned(reading)] == pytest.approx([16.64, 16.21, 15.98], abs=0.03)
    assert (reading.body.ra, codes(reading)) == (150.0, {"band_assumed", "system_assumed", "time_assumed"})
    assert bands(read_one(text, survey="ps1", band_map="Y=f106")) == ["f106", "bessellr", "ps1::g"]
    assert [each.id for each in read((text + text.replace("SN1", "SN2")).encode())] == ["SN1", "SN2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("filter B\n815 16 0.1\n", "starts with a name"),
        ("SN1 0.02 10 20\nfilter B\n815 16 0.1 1\nfilter V\n815 16 0.1\n", "line 3 has 4 values"),
    ],
)
def test_a_broken_snoopy_file_is_refused(text, message):
    with pytest.raises(InvalidInputError, match=message):
        read_one(text)


def test_atcleans_mask_drops_failed_cuts_and_keeps_remarks():
    text = atlas("duJy_new Mask", *(f"20 {mask}" for mask in ("0x0", "0x82000", "0x400800", "2.0", "0x1000000", "bad")))
    assert [(row["time"], row["fluxerr"]) for row in read_one(text).body.photometry] == [(60000, 20), (60001, 20)]
    assert len(read_one(text, keep_flagged=True).body.photometry) == 6


def test_atcleans_daily_averages_need_their_band():
    text = "MJD MJDbin uJy duJy Mask\n60000.4 60000.5 100 10 0\n60001.4 60001.5 900 10 0x800000\n"
    with pytest.raises(InvalidInputError, match="atlasc or atlaso"):
        read_one(text)
    assert bands(read_one(text, band="atlasc")) == ["atlasc"]


def test_forced_photometry_of_several_objects_is_split_or_refused():
    readings = read(atlas("object", "a", "b", "a").encode())
    assert [(reading.id, len(reading.body.photometry)) for reading in readings] == [("a", 2), ("b", 1)]
    assert len(read_one(atlas("id", 1, 2, 3)).body.photometry) == 3
    assert len(read_one(atlas("RA Dec", "359.9999 20", "0.0001 20")).body.photometry) == 2
    with pytest.raises(InvalidInputError, match="line 3 lies 36 arcsec"):
        read_one(atlas("RA Dec", "150 20", "150 20.01"))


def test_a_column_added_to_forced_photometry_is_named():
    [notice] = read_one(atlas("baseline", 5)).notices
    assert (notice.code, "'baseline'" in notice.message) == ("columns_ignored", True)


# Each file's number of points, and the band and AB magnitude at one time, worked by hand from its row.
REAL = {
    "bayesn_csp_SN2005iq.dat": (151, 53682.05, "cspu", 17.365 - 0.079),
    "snpy_SN2006ax.txt": (248, 815.647, "cspb", 16.740 - 0.138),
    "ysedr1_2019pmd.snana.dat": (64, 58725.462, "ztfg", 19.902),
    "atclean_2023fyq.c.lc.txt": (873, 60161.964624, "atlasc", 14.202),
    "atlas_SN2022joj.txt": (349, 59724.391296, "atlasc", 15.886),
    "zfps_SN2020oi.txt": (295, 58862.4797569, "ztfg", 14.150),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_file_is_read_with_no_option(shared, name):
    count, time, band, mag = REAL[name]
    found = cleaned(read_one((shared / "samples/real" / name).read_bytes()))
    [point] = [point for point in found if abs(point.time - time) < 1e-4 and point.band == band]
    assert (len(found), ab_magnitude(point)) == (count, pytest.approx(mag, abs=0.002))


@pytest.mark.parametrize("name", ["snana", "snoopy", "atlas", "ztf_forced"])
def test_any_curve_reads_back_the_same(name):
    rng = random.Random(name)
    for _ in range(20):
        chosen = rng.sample(points(), 8)  # in any order, and too few for a ZTF baseline
        scale = 10.0 ** rng.uniform(0.0, 1.5)
        curve = [point._replace(flux=point.flux * scale, error=point.error * scale) for point in chosen]
        found = cleaned(read_one(encodings.ENCODERS[name](curve)))
        curve.sort(key=lambda point: point.time)
        assert [point.time for point in found] == pytest.approx([point.time for point in curve], abs=1e-6)
        assert [ab_magnitude(point) for point in found] == pytest.approx([point.mag for point in curve], abs=0.002)


@pytest.mark.parametrize("name", ["a4_yse.snana.dat", "a8_atclean_mask.txt", "c4_snoopy.txt", "d7_csp_bands.snana.dat"])
def test_mangled_bytes_give_a_reading_or_a_clear_error(name):
    rng = random.Random(name)
    scraps = [b"", b"\n", b" ", b"#", b"-", b"(", b"\xff", b"nan", b"1e999", b"0x", b"filter ", b"OBS:", b"9" * 400]
    outcomes = set()
    for _ in range(100):
        data = bytearray((CASES / name).read_bytes()[:700])
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data))
            data[start : start + rng.randint(0, 8)] = rng.choice(scraps)
        try:
            rows = [row for reading in read(bytes(data)) for row in reading.body.photometry]
        except InvalidInputError as error:
            outcomes.add("refused" if 10 < len(str(error)) < 3000 else str(error))
        else:
            assert all(math.isfinite(cell) for row in rows for cell in row.values() if isinstance(cell, float))
            outcomes.add("read")
    assert "read" in outcomes <= {"read", "refused"}
