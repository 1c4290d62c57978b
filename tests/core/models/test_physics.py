"""What must hold for any model of a source in an expanding universe, seen through dust."""

from dataclasses import replace

import numpy as np
import pytest
import sncosmo
from astropy.cosmology import FlatLambdaCDM

from sntype.core.astro.redshift import Redshift
from sntype.core.photometry.bands import Bandpass, builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import DustCase, Priors

PEAK = 60000.0
NEAR = 0.2
FAR = 1.1
UNIVERSE = FlatLambdaCDM(H0=70.0, Om0=0.3)
REST_BANDS = ("bessellb", "bessellr", "bessellv")
REST_DAYS = np.arange(-12.0, 40.0, 3.0)
REST_DAY = np.repeat(REST_DAYS, len(REST_BANDS))
BAND = np.tile(np.arange(len(REST_BANDS)), len(REST_DAYS))


def redshifted_bands(z):
    """Filters that see the same rest-frame light at any redshift."""
    bands = (builtin_bands()[name] for name in REST_BANDS)
    return tuple(Bandpass(f"{band.name} at {z}", band.wave * (1.0 + z), band.transmission) for band in bands)


def dimming(z, modulus=None):
    """The flux density per unit frequency, at the redshifted frequency, over that at 10 pc."""
    modulus = UNIVERSE.distmod(z).value if modulus is None else modulus
    return (1.0 + z) * 10.0 ** (-0.4 * modulus)


def drawn(model, z, type="Ia"):
    """The same event at any redshift, with no host dust in a model that has it apart."""
    priors = Priors(dust=(DustCase(0.0),)) if model.info.name == "paper" else Priors()
    return model.draw(type, z, PEAK, priors, np.random.default_rng(3))


def flux_at_ten_parsecs(event, z):
    flux = event.flux(PEAK + REST_DAY * (1.0 + z), BAND, redshifted_bands(z), 0.0)
    return flux / dimming(z, event.parameters["distance_modulus"])


def observed(absolute_flux, z):
    flux = absolute_flux * dimming(z)
    return LightCurve(
        time=PEAK + REST_DAY * (1.0 + z),
        band=BAND,
        flux=flux,
        fluxerr=np.full(len(flux), flux.max() / 30.0),
        limit_sigma=np.zeros(len(flux)),
        bands=redshifted_bands(z),
        redshift=Redshift(z),
    )


def posterior_mean(hypotheses, name):
    return np.average(hypotheses.values[name], weights=np.exp(hypotheses.log_weight - hypotheses.log_weight.max()))


def milky_way_transmission(bands, mwebv):
    dust = sncosmo.CCM89Dust()
    dust.set(ebv=mwebv, r_v=3.1)
    wave = np.array([band.effective_wavelength for band in bands])
    return dust.propagate(wave, np.ones(len(wave)))


@pytest.fixture(scope="module")
def source(model):
    return flux_at_ten_parsecs(drawn(model, NEAR), NEAR)


@pytest.mark.parametrize("type", ["Ia", "IIn"])
def test_a_farther_event_is_slower_redder_and_fainter_as_expansion_requires(model, type):
    near = flux_at_ten_parsecs(drawn(model, NEAR, type), NEAR)
    far = flux_at_ten_parsecs(drawn(model, FAR, type), FAR)
    assert far == pytest.approx(near, rel=0.005)


@pytest.mark.parametrize("z", [NEAR, FAR])
def test_an_event_peaks_at_its_absolute_magnitude_and_distance(model, z):
    event = drawn(model, z)
    repeats = 400  # over which any scatter from point to point averages out
    flux = np.median(event.flux(np.full(repeats, PEAK), np.zeros(repeats, dtype=int), redshifted_bands(z), 0.0))
    absolute_ab = 25.0 - 2.5 * np.log10(flux / dimming(z, event.parameters["distance_modulus"]))
    assert absolute_ab == pytest.approx(event.parameters["absolute_magnitude"] - 0.10, abs=0.03)  # B(AB) - B(Vega)
    assert event.parameters["distance_modulus"] == pytest.approx(UNIVERSE.distmod(z).value, abs=0.08)


def test_a_fit_finds_the_same_event_at_any_redshift(model, source):
    near = model.fit(observed(source, NEAR), Priors())
    far = model.fit(observed(source, FAR), Priors())
    truth = drawn(model, NEAR).parameters
    for name, tolerance in (("absolute_magnitude", 0.03), ("stretch", 0.02), ("rise_time", 0.3), ("colour", 0.02)):
        if name in truth:
            found = posterior_mean(near.hypotheses("Ia"), name)
            assert found == pytest.approx(truth[name], abs=5.0 * tolerance), name
            assert posterior_mean(far.hypotheses("Ia"), name) == pytest.approx(found, abs=tolerance), name
    rest_days_late = (posterior_mean(near.hypotheses("Ia"), "peak_time") - PEAK) / (1.0 + NEAR)
    assert rest_days_late == pytest.approx(0.0, abs=1.0)
    assert (posterior_mean(far.hypotheses("Ia"), "peak_time") - PEAK) / (1.0 + FAR) == pytest.approx(
        rest_days_late, abs=0.2
    )
    assert far.raw_log_evidence["Ia"] == pytest.approx(near.raw_log_evidence["Ia"], abs=1.5)


@pytest.mark.parametrize("z", [NEAR, FAR])
def test_the_best_match_goes_through_the_points(model, source, z):
    curve = observed(source, z)
    match = model.fit(curve, Priors()).best_match("Ia")
    predicted = match.predict(curve.time).flux[curve.band, np.arange(len(curve))]
    assert np.sqrt(np.mean(((predicted - curve.flux) / curve.fluxerr) ** 2)) < 1.0


def test_the_span_of_a_match_is_stretched_by_expansion(model, source):
    def rest_span(z):
        return (np.array(model.fit(observed(source, z), Priors()).best_match("Ia").span) - PEAK) / (1.0 + z)

    assert rest_span(FAR) == pytest.approx(rest_span(NEAR), rel=0.06)


def test_a_measured_distance_follows_the_luminosity_distance(model, source):
    def modulus(z):
        return posterior_mean(model.distance(observed(source, z), Priors()), "distance_modulus")

    expected = (UNIVERSE.distmod(FAR) - UNIVERSE.distmod(NEAR)).value
    assert modulus(FAR) - modulus(NEAR) == pytest.approx(expected, abs=0.03)


def test_milky_way_dust_dims_by_the_observed_wavelength(model):
    event = drawn(model, FAR)
    time = PEAK + REST_DAY
    bands = redshifted_bands(FAR)
    passed = event.flux(time, BAND, bands, 0.3) / event.flux(time, BAND, bands, 0.0)
    assert passed == pytest.approx(milky_way_transmission(bands, 0.3)[BAND], rel=0.02)


def test_a_fit_sees_through_milky_way_dust(model, source):
    clear = observed(source, NEAR)
    passed = milky_way_transmission(clear.bands, 0.3)[BAND]
    dusty = replace(clear, flux=clear.flux * passed, fluxerr=clear.fluxerr * passed, mwebv=0.3)
    magnitudes = [posterior_mean(model.fit(c, Priors()).hypotheses("Ia"), "absolute_magnitude") for c in (clear, dusty)]
    assert magnitudes[1] == pytest.approx(magnitudes[0], abs=0.04)
