"""Synthetic photometry against sncosmo's, for the copy of Hsiao's Ia template that sncosmo ships."""

import gzip

import numpy as np
import pytest
import sncosmo

from sntype.core.models.paper import load_model
from sntype.core.models.paper.manifest import PUBLISHED_FILES
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.priors import DustCase, Gaussian, Priors
from tests.support.templates import synthetic_templates, template_text

PEAK = 60000.0
PHASES = np.array([-10.0, -5.0, 0.0, 10.0, 20.0, 40.0])  # among the template's own, so that no spline in time matters
BANDS = {
    0.05: ("bessellb", "bessellv", "ztfg", "ztfr", "lsstz"),
    0.5: ("bessellr", "besselli", "lsstr", "desi", "f850lp"),
    1.2: ("besselli", "lsstz", "f850lp", "f158"),
}


def their_band(name):
    """sncosmo ships Bessell's curves. For the others it would download, so it is given ours."""
    band = builtin_bands()[name]
    return sncosmo.get_bandpass(name) if name.startswith("bessell") else sncosmo.Bandpass(band.wave, band.transmission)


def hsiao(z):
    model = sncosmo.Model("hsiao-subsampled")
    model.set(z=z, t0=PEAK)
    return model


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The paper model, with Hsiao's template as its Ia."""
    folder = synthetic_templates(tmp_path_factory.mktemp("hsiao"))
    source = hsiao(0.0).source
    phase = np.arange(-20.0, 61.0, 5.0)
    wave = np.arange(source.minwave(), 20000.0, 10.0)
    text = template_text(phase, wave, source.flux(phase, wave))
    (folder / PUBLISHED_FILES["Ia"][0]).write_bytes(gzip.compress(text.encode(), 1))
    return load_model(folder)


@pytest.mark.parametrize("z", BANDS)
def test_a_bandpass(z):
    theirs = hsiao(z)
    time = PEAK + PHASES * (1.0 + z)
    wave = np.arange(3000.0, 20000.0, 5.0)
    spectra = theirs.flux(time, wave)
    for name in BANDS[z]:
        magnitudes = -2.5 * np.log10(spectra @ builtin_bands()[name].ab_weights(wave))
        assert magnitudes == pytest.approx(theirs.bandmag(their_band(name), "ab", time), abs=0.003), name


@pytest.mark.parametrize("z", BANDS)
def test_the_paper_models_grid(paper, z):
    priors = Priors(stretch=Gaussian(1.0, 0.0), dust=(DustCase(0.0),))
    event = paper.draw("Ia", z, PEAK, priors, np.random.default_rng(0))
    theirs = hsiao(z)
    peak_vega = event.parameters["absolute_magnitude"] + event.parameters["distance_modulus"]
    peak_ab = peak_vega - 0.10  # the model's stated B(AB) - B(Vega)
    theirs.set(amplitude=10.0 ** (0.4 * (theirs.source.bandmag("bessellb", "ab", 0.0) - peak_ab)))
    time = PEAK + PHASES * (1.0 + z)
    bands = tuple(builtin_bands()[name] for name in BANDS[z])
    for index, name in enumerate(BANDS[z]):
        magnitudes = 25.0 - 2.5 * np.log10(event.flux(time, np.full(len(time), index), bands, 0.0))
        assert magnitudes == pytest.approx(theirs.bandmag(their_band(name), "ab", time), abs=0.005), name
