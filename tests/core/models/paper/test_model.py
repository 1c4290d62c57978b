from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.coverage import coverage
from sntype.core.astro.redshift import Redshift
from sntype.core.errors import InvalidInputError
from sntype.core.inference.classify import probabilities
from sntype.core.photometry.bands import Bandpass, builtin_bands
from sntype.core.request.priors import RATE_PRESETS, Priors, priors_from
from tests.support.answers import classify, distance
from tests.support.drawn import drawn_curve

THERMAL = Bandpass("zz_thermal", np.array([90_000.0, 100_000.0, 110_000.0]), np.array([0.0, 1.0, 0.0]))


@pytest.mark.parametrize("type", ["Ia", "Ibc", "IIL", "IIP", "IIn"])
def test_each_type_is_recognised_with_and_without_redshift(model, type):
    curve, _ = drawn_curve(model, type, 0.05, names=("lsstg", "lsstr", "lsstz"))
    for redshift in (curve.redshift, Redshift()):
        assert probabilities(model, replace(curve, redshift=redshift), Priors())[type] > 0.95


def test_presets_add_up_and_flat_is_the_default(model):
    assert tuple(model.info.rates) == RATE_PRESETS
    assert [sum(weights.values()) for weights in model.info.rates.values()] == pytest.approx([1.0] * 3)
    assert model.info.default_rates == "flat"
    assert model.info.rates["volumetric"]["Ia"] == pytest.approx(0.25)


@pytest.mark.parametrize("redshift", [Redshift(), Redshift(0.33, 0.05), Redshift(grid=(0, 1), density=(1, 1))])
def test_a_loose_redshift_is_measured(model, redshift):
    curve, _ = drawn_curve(model, z=0.3, snr=80.0, names=("lsstg", "lsstr", "lssti"))
    found = classify(model, replace(curve, redshift=redshift), Priors())["parameters"]["redshift"]
    assert 0.001 < found["upper"] - found["lower"] < 0.06
    assert abs(found["value"] - 0.3) < 1.5 * (found["upper"] - found["lower"])


def test_only_a_redshift_that_is_not_fixed_is_reported(model):
    curve, _ = drawn_curve(model)
    assert "redshift" not in classify(model, curve, Priors())["parameters"]
    found = classify(model, replace(curve, redshift=Redshift(0.15, 0.001)), Priors())["parameters"]["redshift"]
    assert found == pytest.approx({"value": 0.15, "lower": 0.149, "upper": 0.151}, abs=3e-5)


def test_peculiar_velocity_widens_a_nearby_magnitude(model):
    near, far = (classify(model, drawn_curve(model, "IIn", z, snr=300.0)[0], Priors()) for z in (0.005, 0.3))
    near, far = (answer["parameters"]["absolute_magnitude"] for answer in (near, far))
    assert near["upper"] - near["lower"] == pytest.approx(2.0 * 0.92 * 0.426 / np.hypot(0.92, 0.426), rel=0.05)
    assert far["upper"] - far["lower"] < 0.02


@pytest.mark.parametrize("known", [True, False])
def test_distance_owes_nothing_to_the_cosmology(model, known):
    curve, event = drawn_curve(model, z=0.3, snr=100.0, names=("lsstg", "lsstr", "lssti"))
    curve = curve if known else replace(curve, redshift=Redshift())
    found = distance(model, curve, Priors())
    assert distance(model, curve, priors_from({"cosmology": {"h0": 40, "omega_m": 1}, "rates": "volumetric"})) == found
    assert ("redshift" in found) is not known
    modulus, true = found["distance_modulus"], event.parameters
    assert modulus["value"] == pytest.approx(true["distance_modulus"] + true["absolute_magnitude"] + 19.05, abs=0.2)
    assert modulus["upper"] - modulus["lower"] == pytest.approx(0.6, abs=0.1)
    assert classify(model, curve, Priors())["parameters"]["distance_modulus"] == modulus


def test_the_correlation_standardises_the_distance(model):
    priors = Priors(magnitude_stretch_correlation=-0.95)
    errors = []
    for seed in range(25):
        curve, event = drawn_curve(model, seed=seed, snr=200.0, priors=priors)
        errors.append(
            distance(model, curve, priors)["distance_modulus"]["value"] - event.parameters["distance_modulus"]
        )
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(0.3 * np.sqrt(1.0 - 0.95**2), rel=0.35)


def test_draws_follow_the_priors(model):
    given = {
        "luminosity_functions": {"Ia": {"mean": -18.0, "sigma": 0.5}},
        "stretch": {"mean": 0.9, "sigma": 0.05},
        "dust": [{"a_v": 0, "weight": 3}, {"a_v": 1}],
        "magnitude_stretch_correlation": -0.6,
    }
    priors, rng = priors_from(given), np.random.default_rng(0)
    drawn = [model.draw("Ia", 0.2, 60000.0, priors, rng).parameters for _ in range(1500)]
    magnitude, stretch, dust = np.array([[p["absolute_magnitude"], p["stretch"], p["a_v"]] for p in drawn]).T
    assert (magnitude.mean(), magnitude.std(), dust.mean()) == pytest.approx((-18.0, 0.5, 0.25), abs=0.04)
    assert (stretch.mean(), stretch.std()) == pytest.approx((0.9, 0.05), abs=0.004)
    assert np.corrcoef(magnitude, stretch)[0, 1] == pytest.approx(-0.6, abs=0.05)


def test_fixed_priors_come_back_as_they_were_given(model):
    priors = priors_from({"luminosity_functions": {"Ia": {"mean": -19.2, "sigma": 0}}, "stretch": 1.05})
    found = classify(model, drawn_curve(model, priors=priors)[0], priors)["parameters"]
    assert set(found["stretch"].values()) == {1.05}
    assert set(found["absolute_magnitude"].values()) == {-19.2}


def test_intervals_cover_the_truth(model):
    shares = coverage(model, "Ia", "exact", 600, np.random.default_rng(0))
    assert list(shares) == ["absolute_magnitude", "distance_modulus", "peak_time", "stretch"]
    assert all(0.63 <= share <= 0.73 for share in shares.values()), shares


def test_a_band_beyond_the_templates_is_left_out_and_named(model):
    curve, _ = drawn_curve(model, names=("ztfg", "ztfi", "ztfr"))
    mixed = replace(curve, bands=(*curve.bands[:2], THERMAL))
    answer = classify(model, mixed, Priors())
    assert answer["log_evidence"] == model.fit(curve.select(curve.band < 2), Priors()).log_evidence
    assert [warning["code"] for warning in answer["warnings"]] == ["band_out_of_range"]
    assert [shown["band"] for shown in answer["best_match"]["light_curves"]] == ["ztfg", "ztfi"]
    assert {point["band"] for point in answer["set_aside"]} == {"zz_thermal"}
    only_there = replace(mixed, flux=np.where(curve.band == 2, curve.flux, 0.0))
    assert "zz_thermal" in classify(model, only_there, Priors())["reason"]


def test_a_band_that_leaves_the_templates_still_counts_against_high_redshift(model):
    curve, _ = drawn_curve(model, z=0.05, names=("uvot::uvw2", "ztfg"))
    answer = classify(model, replace(curve, redshift=Redshift()), Priors())
    assert answer["warnings"] == []
    assert answer["parameters"]["redshift"]["upper"] < 0.15


@pytest.mark.parametrize(
    ("priors", "redshift", "field"),
    [
        ({}, 3.1, "redshift"),
        ({"likelihood": "poisson"}, 0.1, "priors.likelihood"),
        ({"luminosity_functions": {"II": "flat"}}, 0.1, "priors.luminosity_functions"),
        ({"stretch": 1, "magnitude_stretch_correlation": 0.5}, 0.1, "priors.magnitude_stretch_correlation"),
    ],
)
def test_what_the_model_cannot_cover_is_refused(model, priors, redshift, field):
    with pytest.raises(InvalidInputError) as refusal:
        model.fit(replace(drawn_curve(model)[0], redshift=Redshift(redshift)), priors_from(priors))
    assert refusal.value.field == field


def test_threads_get_the_answers_that_one_would(model):
    curves = [drawn_curve(model, seed=seed)[0] for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda curve: classify(model, curve, Priors()), curves))
    assert together == [classify(model, curve, Priors()) for curve in curves]


def test_a_sum_past_its_budget_is_refused_and_not_cut_short(model, monkeypatch):
    monkeypatch.setattr("sntype.core.models.paper.scan._BUDGET", 100)
    curve, _ = drawn_curve(model)
    with pytest.raises(InvalidInputError, match="too many limits"):
        model.fit(replace(curve, limit_sigma=5.0 * (curve.snr < 5.0)), Priors())


def test_more_bands_than_memory_allows_are_refused(model):
    curve = replace(drawn_curve(model)[0], bands=tuple(builtin_bands())[:40], redshift=Redshift())
    with pytest.raises(InvalidInputError, match="has 40 bands"):
        model.fit(curve, Priors())
