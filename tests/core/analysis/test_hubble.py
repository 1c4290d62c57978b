import numpy as np
import pytest

from sntype.core.analysis.hubble import Distance, measure_distance
from sntype.core.astro.cosmology import Cosmology
from sntype.core.photometry.bands import builtin_bands
from sntype.core.records import to_plain
from sntype.core.request.priors import Priors
from sntype.core.simulation import load_survey, simulate_object
from tests.support.answers import hubble_diagram
from tests.support.curves import curve_of, example, series


def entry(redshift, residual=0.0, error=0.1, redshift_error=0.0, **changes):
    def around(value, width):
        return {"value": value, "lower": value - width, "upper": value + width}

    modulus = around(float(Cosmology().distance_modulus(redshift)) + residual, error)
    found = {"status": "classified", "anomalous": False, "ia_probability": 1.0, "distance_modulus": modulus}
    return Distance.from_json(found | {"redshift": around(redshift, redshift_error)} | changes)


def test_selection_and_statistics():
    good = [entry(0.9, 0.3), entry(0.5, 0.1), entry(0.7, 0.2)]
    bad = [
        entry(0.5, ia_probability=0.5),
        entry(0.5, anomalous=True),
        entry(0.005),
        Distance.from_json({"status": "unclassified"}),
    ]
    diagram = hubble_diagram([*good, *bad, entry(0.5, error=0.6), entry(0.1, redshift_error=0.05)])
    assert [point["redshift"] for point in diagram["points"]] == [0.5, 0.7, 0.9]
    assert diagram["left_out"] == {"not_ia": 1, "anomalous": 1, "too_near": 1, "unclassified": 1, "too_uncertain": 2}
    found = [diagram[key] for key in ("offset", "scatter", "robust_scatter", "reduced_chi2")]
    assert found == pytest.approx([0.2, 0.1, 0.148, 1.0], abs=0.002)


def test_too_few_points_have_no_scatter():
    assert hubble_diagram([])["offset"] is hubble_diagram([entry(0.5)])["scatter"] is None


def test_distances_follow_the_universe_that_made_them_and_not_the_prior(model):
    universe = Cosmology(h0=55.0)
    settings = {"types": ["Ia"], "priors": Priors(cosmology=universe)}
    bodies = [simulate_object(model, load_survey("lsst"), builtin_bands(), i, **settings) for i in range(40)]
    found = [measure_distance(model, curve_of(body), Priors(rates={"Ia": 1.0})) for body in bodies]
    diagram = hubble_diagram(found)
    assert diagram["count"] >= 25
    assert diagram["offset"] == pytest.approx(5.0 * np.log10(70.0 / 55.0), abs=0.15)
    assert 0.4 < diagram["reduced_chi2"] < 2.0


def test_an_unknown_redshift_is_inferred_with_the_distance(population):
    found = to_plain(measure_distance(population, curve_of(example("ia", redshift=None)), Priors()))
    assert found["redshift"]["lower"] < found["redshift"]["upper"] < 0.3
    true = float(Cosmology().distance_modulus(example("ia")["redshift"]))
    assert found["distance_modulus"]["value"] == pytest.approx(true, abs=0.7)


def test_noise_has_no_distance(population):
    found = to_plain(measure_distance(population, curve_of(series([1.0], 5.0)), Priors()))
    assert (found["status"], found["distance_modulus"]) == ("unclassified", None)
