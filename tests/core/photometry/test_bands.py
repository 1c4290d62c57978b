import pickle

import numpy as np
import pytest
import sncosmo

from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import BandCatalog, builtin_bands
from sntype.core.request.labelled import read_labelled

BANDS = builtin_bands()
TOP_HAT = [(5000, 0), (5100, 0.5), (5900, 0.5), (6000, 0)]


@pytest.fixture(scope="module")
def supernova():
    return sncosmo.Model("hsiao-subsampled")


def synthetic_mag(model, band):
    wave = model.source._wave * (1 + model["z"])
    return -2.5 * np.log10(band.ab_weights(wave) @ model.flux(0.0, wave))


@pytest.mark.parametrize("redshift", [0.0, 0.4])
def test_photometry_agrees_with_sncosmo_in_every_band(supernova, redshift):
    supernova.set(z=redshift)
    for band in (band for band in BANDS if band.wave[0] > 2500 and band.wave[-1] < 24900):
        theirs = sncosmo.Bandpass(band.wave, band.transmission)
        wave = np.arange(band.wave[0] - 10, band.wave[-1] + 10, 7.0)
        ours = -2.5 * np.log10(band.ab_weights(wave) @ supernova.flux(0.0, wave))
        assert ours == pytest.approx(supernova.bandmag(theirs, "ab", 0.0), abs=0.001), band.name
        assert band.effective_wavelength == pytest.approx(theirs.wave_eff, abs=1.0)


@pytest.mark.parametrize("name", ["bessellux", "bessellb", "bessellv", "bessellr", "besselli"])
def test_bessell_curves_count_photons_as_sncosmo_does(supernova, name):
    supernova.set(z=0.05)
    assert synthetic_mag(supernova, BANDS[name]) == pytest.approx(supernova.bandmag(name, "ab", 0.0), abs=0.01)


def test_the_ab_source_has_unit_flux_on_a_coarse_uneven_grid():
    wave = np.geomspace(1000, 60000, 360)
    for band in BANDS:
        assert band.ab_weights(wave) @ (3631e-23 * 2.99792458e18 / wave**2) == pytest.approx(1.0, abs=1e-3)


def test_a_spectrum_is_dark_beyond_its_grid():
    assert not BANDS["ztfr"].ab_weights(np.linspace(2000, 5000, 50)).any()


# Blanton & Roweis 2007, table 1
@pytest.mark.parametrize(
    ("name", "offset"), [("bessellb", -0.09), ("besselli", 0.45), ("sdssr", 0.16), ("2massj", 0.91)]
)
def test_vega_offsets_match_published_ones(name, offset):
    assert BANDS[name].vega_offset == pytest.approx(offset, abs=0.035)


# The missions' own values, which rest on other spectra of Vega
@pytest.mark.parametrize(
    ("name", "offset"),
    [
        *[("uvot::u", 1.02), ("uvot::b", -0.13), ("uvot::v", -0.01), ("gaia::g", 0.114), ("gaia::grp", 0.356)],
        *[("f150w", 1.21), ("f444w", 3.24)],
    ],
)
def test_vega_offsets_of_spacecraft_match_published_ones(name, offset):
    assert BANDS[name].vega_offset == pytest.approx(offset, abs=0.035)


@pytest.mark.parametrize(
    ("name", "offset"),
    [("cspu", -0.06), ("cspg", -0.02), ("cspi", 0.0), ("cspb", -0.13), ("cspys", 0.63), ("csphs", 1.34)],
)
def test_carnegies_natural_system_matches_the_published_offsets(name, offset):
    assert BANDS[name].csp_offset == pytest.approx(offset, abs=0.03)
    assert BANDS["sdssg"].csp_offset is None


def test_megacam_is_the_set_that_snls_used():
    for letter, number, wave in [("g", 9401, 4880), ("r", 9601, 6250), ("i", 9701, 7690), ("z", 9801, 8880)]:
        assert str(number) in BANDS[f"megacam::{letter}"].citation
        assert BANDS[f"megacam::{letter}"].effective_wavelength == pytest.approx(wave, abs=30)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        *[("ZTF_g", "ztfg"), ("zr", "ztfr"), ("LSST-Y", "lssty"), ("PS1.i", "ps1::i"), ("DES-z", "desz")],
        *[("MEGACAMPSF::g", "megacam::g"), ("F850LP", "f850lp"), ("ATLAS-o", "atlaso"), ("H158", "f158")],
        *[("sdss::u", "sdssu"), ("Bessell_U", "bessellux")],
        *[("UVW1", "uvot::uvw1"), ("Swift_B", "uvot::b"), ("g_CSP", "cspg"), ("J_WIRC", "cspjd"), ("HSC-Y", "hsc::y")],
        *[("swope2::v", "cspv3014"), ("Swope_V2", "csp2::v"), ("GAIA/GAIA3.G", "gaia::g"), ("NIRCam_F200W", "f200w")],
    ],
)
def test_surveys_own_spellings(spelling, name):
    assert BANDS[spelling].name == name


def test_every_alias_leads_to_its_own_band_and_no_bare_letter_is_one():
    assert all(BANDS[alias] is band for band in BANDS for alias in BANDS.aliases(band.name))
    assert [letter for letter in "ugrizyUBVRIcow" if letter in BANDS] == []


def test_every_band_of_the_real_data_is_known(shared):
    firsts = (zip(range(30), read_labelled(path), strict=False) for path in (shared / "data").glob("*.jsonl.gz"))
    names = {row["band"] for bodies in firsts for _, body in bodies for row in body["photometry"]}
    assert "nicf110w" in names
    assert {name for name in names if name not in BANDS} == set()


def test_a_band_is_an_immutable_value():
    band = BANDS["ztfg"]
    copy = pickle.loads(pickle.dumps(band))
    assert len({band, copy, BANDS["ztfr"]}) == 2
    with pytest.raises(ValueError, match="read-only"):
        copy.transmission[3] = 0.0


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{w} {t}\n" for w, t in TOP_HAT).encode(),
        ("wavelength,throughput\r\n" + "".join(f"{w},{t}\r\n\r\n" for w, t in TOP_HAT[::-1])).encode("utf-8-sig"),
        ("# unit: nm\n" + "".join(f"{w / 10};{t}\n" for w, t in TOP_HAT)).replace(".", ",").encode("utf-16"),
    ],
)
def test_a_user_band_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "mycam_v.csv").write_bytes(content)
    band = BandCatalog.load(tmp_path)["mycam::v"]
    assert list(zip(band.wave, band.transmission, strict=True)) == TOP_HAT
    assert "mycam_v" not in BANDS


def test_a_user_band_replaces_a_built_in_one_under_all_its_names(tmp_path):
    (tmp_path / "ZTF_g.dat").write_text("# detector: energy\n4000 1\n5000 1\n")
    band = BandCatalog.load(tmp_path)["zg"]
    assert band.name == "ztfg"
    assert band.transmission[0] / band.transmission[1] == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("cam_g.dat", "400 0\n450 1\n500 0\n", "unit: nm"),
        ("cam_g.dat", "4000 0\n4500 high\n", "line 2"),
        ("cam_g.dat", "4000,5 0,1\n4500,5 0,9\n", "line 1"),
        ("cam_g.dat", "4000 0\n4500 0\n", "not all zero"),
        ("cam_g.dat", "4000 nan\n4500 1\n", "finite"),
        ("cam_g.csv", "wave,response\nn/a,0.1\n4500,1\n5000,0\n", "line 2"),
        ("cam_g.dat", "", "two or more"),
        ("g.dat", "4000 1\n4500 1\n", "ambiguous"),
    ],
)
def test_a_bad_band_file_is_refused_by_name(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(InvalidInputError, match=complaint) as refusal:
        BandCatalog.load(tmp_path)
    assert refusal.value.field.startswith(name.removesuffix(".dat"))
