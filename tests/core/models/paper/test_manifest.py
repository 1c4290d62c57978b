"""Template files, and the manifest that adds them to the model."""

import gzip
import io

import numpy as np
import pytest
from astropy.io import fits

from sntype.core.errors import InvalidInputError
from sntype.core.models.paper import load_model
from sntype.core.models.paper.templates import read_spectra
from sntype.core.request.priors import Priors
from tests.support.answers import classify
from tests.support.drawn import drawn_curve
from tests.support.templates import synthetic_spectra, synthetic_templates, template_text

DAY, WAVE = np.array([0.0, 5.0, 10.0]), np.array([3000.0, 4500.0, 6000.0])
FLUX = np.arange(1.0, 10.0).reshape(3, 3)
TEXT = template_text(DAY, WAVE, FLUX)


def image():
    header = fits.Header({"CRVAL1": 4500, "CDELT1": 1500, "CRPIX1": 2, "CRVAL2": 0, "CDELT2": 5})
    fits.PrimaryHDU(FLUX, header).writeto(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode()),
        ("# day wave flux\n" + TEXT).replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(" ", ",").encode("utf-16"),
        "\n".join(reversed(TEXT.splitlines())).encode(),
        ('"Day";"Wave";"Flux"\n' + TEXT.replace(" ", ",0;")).encode(),
        image(),
    ],
    ids=["text", "gzip", "windows", "commas", "reversed", "spreadsheet", "fits"],
)
def test_every_packaging_reads_alike(data):
    spectra = read_spectra(data, "mine")
    assert (spectra.day.tolist(), spectra.wave.tolist()) == (DAY.tolist(), WAVE.tolist())
    assert spectra.flux.tolist() == FLUX.tolist()


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"<html>Sign in</html>",
        gzip.compress(TEXT.encode())[:-9],
        TEXT[:-12].encode(),
        image()[:2900],
        TEXT.replace(" 9\n", " nan\n").encode(),
        template_text(DAY, WAVE / 10.0, FLUX).encode(),
        template_text(DAY, WAVE, 0.0 * FLUX).encode(),
    ],
    ids=["empty", "html", "cut gzip", "cut text", "cut fits", "nan", "nanometres", "dark"],
)
def test_what_is_no_template_is_refused_by_name(data):
    with pytest.raises(InvalidInputError, match="mine is not a spectral template"):
        read_spectra(data, "mine")


@pytest.fixture
def load(tmp_path):
    day, wave, flux = synthetic_spectra(4, 3.0, 70, 30000.0, 20000.0)
    (synthetic_templates(tmp_path) / "fast.dat").write_text(template_text(1.01 * day - 4.3, wave, flux))

    def with_manifest(text):
        (tmp_path / "manifest.toml").write_text(text)
        return load_model(tmp_path)

    return with_manifest


def test_a_new_type_is_weighed_with_the_rest(model, load):
    wider = load('[types.FBOT]\ntemplates = ["fast.dat"]\nmagnitude = {mean = -20, sigma = 0.5}\ncitation = "Ours"')
    answer = classify(wider, curve := drawn_curve(wider, "FBOT", days=np.arange(-4.0, 20.0, 2.0))[0], Priors())
    assert answer["best_type"] == "FBOT"
    assert answer["parameters"]["peak_time"]["value"] == pytest.approx(60000.3, abs=0.5)
    assert answer["log_evidence"]["Ia"] == pytest.approx(model.fit(curve, Priors()).log_evidence["Ia"])
    rates = wider.info.rates["volumetric"]
    assert (rates["FBOT"], sum(rates.values())) == pytest.approx((rates["IIn"], 1.0))
    assert "Ours" in wider.info.citations
    assert wider.info.version != model.info.version


def test_a_second_template_takes_half_of_its_types_prior(model, load):
    wider, (curve, _) = load('[types.Ibc]\ntemplates = ["fast.dat"]'), drawn_curve(model, "Ibc")
    before, after = (classify(each, curve, Priors()) for each in (model, wider))
    assert after["log_evidence"]["Ibc"] == pytest.approx(before["log_evidence"]["Ibc"] - np.log(2.0), abs=1e-3)
    assert after["parameters"]["peak_time"] == pytest.approx(before["parameters"]["peak_time"], abs=1e-3)
    assert after["best_match"]["chi2"] == pytest.approx(before["best_match"]["chi2"], abs=0.01)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[types.X", "cannot be read"),
        ("[type.X]", "did you mean 'types'"),
        ('[types.X]\ntemplates = ["fast.dat"]', "types.X.magnitude: is required"),
        ('[types.Ibc]\ntemplates = ["slow.dat"]', "no file 'slow.dat'"),
        ('[types.IBC]\ntemplates = ["fast.dat"]', "is spelt Ibc"),
        ("[types.Ibc]\nmagnitude = {mean = 17, sigma = 1}", "types.Ibc.magnitude.mean"),
        ("[types.Ibc]\nrates = {volumetic = 0.1}", "did you mean 'volumetric'"),
    ],
)
def test_a_bad_manifest_says_what_is_wrong(load, text, named):
    with pytest.raises(InvalidInputError, match=named):
        load(text)
