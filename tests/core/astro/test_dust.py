import extinction
import numpy as np
import pytest
import sncosmo

from sntype.core.astro.dust import extinction_magnitudes, milky_way_curve, milky_way_ebv
from sntype.core.request.labelled import read_labelled


def test_the_law_agrees_with_sncosmo():
    wave = np.linspace(2000, 20000, 40)
    dust = sncosmo.CCM89Dust()
    dust.set(ebv=0.2, r_v=2.1)
    assert extinction_magnitudes(wave, 0.42, 2.1) == pytest.approx(-2.5 * np.log10(dust.propagate(wave, np.ones(40))))
    assert milky_way_curve([[5495.0]]) == pytest.approx(np.array([[3.1]]), abs=0.01)


@pytest.mark.parametrize("r_v", [1.5, 3.1, 5.0])
def test_every_piece_of_the_law_agrees_with_the_extinction_package(r_v):
    joins = 1e4 / np.array([1.1, 3.3, 5.9, 8.0])
    wave = np.concatenate([np.geomspace(500, 60000, 2000), joins])
    assert extinction_magnitudes(wave, 0.7, r_v) == pytest.approx(extinction.ccm89(wave, 0.7, r_v), rel=1e-12)


def test_the_map_is_thick_at_the_galactic_centre_and_thin_at_its_poles():
    assert milky_way_ebv(266.4, -28.9) > 5
    assert milky_way_ebv(192.86, 27.13) < 0.025


def test_the_map_has_no_seam():
    assert milky_way_ebv(359.999, 40) == pytest.approx(milky_way_ebv(0, 40), abs=2e-4)
    assert milky_way_ebv(-10, 5) == milky_way_ebv(350, 5)
    assert milky_way_ebv(0, 90) == milky_way_ebv(360, 90) > 0


def test_the_map_reproduces_catalogued_values(shared):
    bodies = list(read_labelled(shared / "data" / "ztf_bts.jsonl.gz"))
    error = np.array([milky_way_ebv(body["ra"], body["dec"]) - body["mwebv"] for body in bodies])
    assert abs(np.median(error)) < 0.001
    assert np.percentile(abs(error), 95) < 0.02
