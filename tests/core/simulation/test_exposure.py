import numpy as np
import pytest
import sncosmo

from sntype.core.photometry.bands import builtin_bands
from sntype.core.simulation import load_survey
from sntype.core.simulation.exposure import flux_error
from sntype.core.simulation.survey import Filter, Instrument

BAND = builtin_bands()["sdssr"]
QUIET = {"diameter": 2.0, "pixel": 0.2, "read_noise": 0.0, "dark_current": 0.0, "flat_field_error": 0.0}
DARK = {"throughput": 0.5, "sky": 35.0, "exposure_time": 100.0, "cadence": 1.0}


def variance(flux, seeing=1.0, instrument=(), setup=()):
    parts = Filter(**DARK | dict(setup)), Instrument(**QUIET | dict(instrument))
    return flux_error(np.array([flux]), np.array([seeing]), BAND, *parts)[0] ** 2


def test_each_term_of_the_formula_against_a_count_made_with_sncosmo():
    photons = sncosmo.get_magsystem("ab").zpbandflux(sncosmo.Bandpass(BAND.wave, BAND.transmission)) * 1e-10
    electrons = photons * np.pi * 100.0**2 * 0.5 * 100.0  # from unit flux
    sigma = np.sqrt(1.0 + 0.0657**2 + (0.68 * 0.2) ** 2) / 2.3548  # seeing, diffraction and pixel
    radius = 1.585 * sigma
    share, area = 1.0 - np.exp(-0.5 * (radius / sigma) ** 2), np.pi * radius**2
    pixels = area / 0.2**2
    source, sky, dark = share * electrons * 50.0, electrons * 10.0 * area, 0.4 * pixels * 100.0
    expected = source + sky + dark + 3.0**2 * pixels * 4 + (0.01 * (source + sky + dark)) ** 2
    noisy = {"read_noise": 3.0, "dark_current": 0.4, "flat_field_error": 0.01}
    found = variance(50.0, instrument=noisy, setup={"sky": 22.5, "exposures": 4})
    assert found * (share * electrons) ** 2 == pytest.approx(expected, rel=0.005)
    assert variance(50.0) * (share * electrons) ** 2 == pytest.approx(source, rel=0.005)


def test_the_flat_field_caps_the_signal_to_noise_ratio():
    assert 1e12 / np.sqrt(variance(1e12, instrument={"flat_field_error": 1e-4})) == pytest.approx(1e4, rel=1e-3)


def test_space_is_limited_by_diffraction_and_the_ground_by_seeing():
    sky, fine = {"sky": 21.0}, {"pixel": 1e-3}
    assert variance(0.0, 2.0, fine, sky) / variance(0.0, 1.0, fine, sky) == pytest.approx(4.0, rel=0.01)
    assert variance(0.0, 0.0, fine, sky) / variance(0.0, 0.0, fine | {"diameter": 4.0}, sky) == pytest.approx(
        16, rel=0.01
    )


@pytest.mark.parametrize(("name", "band", "depth"), [("ztf", "ztfr", 20.6), ("lsst", "lsstr", 24.2)])
def test_shipped_surveys_reach_about_the_depth_of_the_real_ones(name, band, depth):
    survey = load_survey(name)
    seeing = np.array([survey.site.seeing])
    error = flux_error(np.zeros(1), seeing, builtin_bands()[band], survey.bands[band], survey.instrument)
    assert 25.0 - 2.5 * np.log10(5.0 * error[0]) == pytest.approx(depth, abs=0.3)
