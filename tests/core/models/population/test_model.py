import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.coverage import coverage
from sntype.core.astro.redshift import Redshift
from sntype.core.errors import InvalidInputError
from sntype.core.inference.classify import probabilities
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import DustCase, Gaussian, Priors
from tests.support.answers import classify, distance
from tests.support.drawn import PEAK, drawn_curve

FLAT = Priors(rates="flat")
LSST = ("lsstg", "lsstr", "lssti", "lsstz")


def best(chances):
    return max(chances, key=chances.get)


@pytest.mark.parametrize("type", ["Ia", "Ibc", "II", "IIn", "SLSN", "TDE"])
def test_each_type_is_recovered_from_its_own_draws(model, type):
    curves = [
        drawn_curve(model, type, 0.1, seed=seed, names=LSST, days=np.arange(-60, 150, 5))[0] for seed in range(20)
    ]
    assert sum(best(probabilities(model, curve, FLAT)) == type for curve in curves) >= 14


@pytest.mark.parametrize(
    ("z", "names"),
    [
        (0.004, ("bessellb", "bessellv")),
        (0.03, ("atlasc", "atlaso")),
        (0.7, ("desr", "desi", "desz")),
        (2.0, ("f129", "f158", "f184")),
    ],
)
def test_any_bands_at_any_redshift(model, z, names):
    curve = drawn_curve(model, "Ia", z, names=names, days=np.arange(-20, 50, 4) * (1 + z))[0]
    assert probabilities(model, curve, Priors())["Ia"] > 0.9


def test_probabilities_are_the_rates_times_the_evidences(model):
    curve = drawn_curve(model, days=[-8, -5], snr=8.0)[0]
    answers = {name: classify(model, curve, Priors(rates=name)) for name in (None, "flat", "volumetric")}
    assert [answer["rates"]["name"] for answer in answers.values()] == ["magnitude_limited", "flat", "volumetric"]
    assert answers[None]["log_evidence"] == answers["flat"]["log_evidence"]
    for answer in answers.values():
        odds = np.array(
            [np.exp(answer["log_evidence"][type]) * rate for type, rate in answer["rates"]["weights"].items()]
        )
        assert list(answer["probabilities"].values()) == pytest.approx(odds / odds.sum())


def test_a_volume_limited_population_is_fainter(model):
    rng = np.random.default_rng(0)
    seen, all_of_them = (
        np.mean([model.draw("II", 0.05, PEAK, priors, rng).parameters["absolute_magnitude"] for _ in range(300)])
        for priors in (Priors(), Priors(rates="volumetric"))
    )
    assert -18.0 < seen < -17.2
    assert -16.8 < all_of_them < -15.8


@pytest.mark.parametrize(
    "redshift",
    [Redshift(), Redshift(0.33, 0.06), Redshift(grid=(0.05, 0.1, 0.15, 0.25, 0.3, 0.4), density=(0, 9, 0, 0, 1, 0))],
    ids=["unknown", "gaussian", "two peaks, the lesser one true"],
)
def test_a_loose_redshift_comes_back_as_a_posterior(model, redshift):
    curve = drawn_curve(model, "Ia", 0.3, names=LSST, snr=40.0)[0]
    answer = classify(model, replace(curve, redshift=redshift), Priors())
    found = answer["parameters"]["redshift"]
    assert answer["best_type"] == "Ia"
    assert found["value"] == pytest.approx(0.3, abs=0.04)
    assert 0.0 < found["upper"] - found["lower"] < 0.08
    assert "redshift" not in classify(model, curve, Priors())["parameters"]


def test_peculiar_velocity_is_allowed_for_nearby(model):
    curve = drawn_curve(model, "Ia", 0.003, seed=1)[0]
    answer = classify(model, replace(curve, redshift=Redshift(0.0018)), Priors())
    assert answer["best_type"] == "Ia"
    assert answer["parameters"]["absolute_magnitude"]["value"] < -18.3


def test_milky_way_dust_is_put_on_the_model(model):
    curve, event = drawn_curve(model, snr=50.0)
    dimming = event.flux(curve.time, curve.band, curve.bands, 0.55) / (
        event.flux(curve.time, curve.band, curve.bands, 0.05) + 1e-30
    )
    dimming = np.array([dimming[curve.band == band].max() for band in range(2)])[curve.band]
    dusty = replace(curve, flux=curve.flux * dimming, fluxerr=curve.fluxerr * dimming, mwebv=0.55)
    assert -2.5 * np.log10(dimming[:2]) == pytest.approx([0.5 * 3.7, 0.5 * 2.6], abs=0.1)
    clear, dimmed = (
        classify(model, own, Priors())["parameters"]["absolute_magnitude"]["value"] for own in (curve, dusty)
    )
    assert dimmed == pytest.approx(clear, abs=0.02)


def test_a_young_ia_is_forecast(model):
    curve, event = drawn_curve(model, "Ia", 0.06, days=[-25, -21, -13, -11, -9, -7], snr=30.0)
    answer = classify(model, curve, Priors())
    assert answer["early_ia_probability"] > 0.85
    assert answer["parameters"]["peak_time"]["value"] == pytest.approx(PEAK, abs=2.5)
    drawn = answer["best_match"]["light_curves"][0]
    lower, flux, upper = (np.interp(PEAK + 10, drawn["time"], drawn[key]) for key in ("lower", "flux", "upper"))
    assert lower < flux < upper < 1.6 * lower
    assert flux == pytest.approx(event.flux(np.array([PEAK + 10]), np.array([0]), curve.bands, 0.05)[0], rel=0.35)
    assert classify(model, drawn_curve(model, "Ia", 0.06)[0], Priors())["early_ia_probability"] < 1e-3


def test_a_deep_limit_dates_a_single_detection_and_a_shallow_one_does_not(model):
    def peak_time(depth):
        curve = LightCurve(
            np.array([PEAK - 4.0, PEAK]),
            np.zeros(2, int),
            np.array([0.0, 300.0]),
            np.array([depth / 5, 20.0]),
            np.array([5.0, 0.0]),
            (builtin_bands()["ztfr"],),
            Redshift(0.05),
        )
        answer = classify(model, curve, Priors(), AnswerOptions(type="Ia"))
        alone = classify(model, curve.select(~curve.is_limit), Priors(), AnswerOptions(type="Ia"))
        assert 0.05 < alone["probabilities"]["Ia"] < 0.9
        return answer["parameters"]["peak_time"]["lower"], alone["parameters"]["peak_time"]["lower"]

    shallow, alone = peak_time(5000.0)
    assert shallow == pytest.approx(alone, abs=1.0)
    assert peak_time(60.0)[0] > max(PEAK + 8.0, alone + 0.5)


def test_the_distance_does_not_depend_on_the_cosmology(model):
    curve, event = drawn_curve(model, "Ia", 0.2, names=LSST, snr=50.0)
    other = Priors(cosmology=replace(Priors().cosmology, h0=60.0))
    found = [distance(model, curve, priors)["distance_modulus"] for priors in (Priors(), other)]
    found.append(classify(model, curve, other)["parameters"]["distance_modulus"])
    assert [own["value"] for own in found] == pytest.approx([found[0]["value"]] * 3, abs=0.04)
    assert found[0]["value"] == pytest.approx(event.parameters["distance_modulus"], abs=0.35)


def test_priors_can_be_replaced(model):
    rng, priors = (
        np.random.default_rng(0),
        Priors(luminosity_functions={"Ia": Gaussian(-18.0, 0.5)}, stretch=Gaussian(1.1, 0.0)),
    )
    drawn = [model.draw("Ia", 0.1, PEAK, priors, rng).parameters for _ in range(400)]
    magnitudes = [own["absolute_magnitude"] for own in drawn]
    assert (np.mean(magnitudes), np.std(magnitudes)) == pytest.approx((-18.0, 0.5), abs=0.08)
    assert [own["stretch"] for own in drawn] == pytest.approx([1.1] * 400)

    curve = drawn_curve(model, "Ia", 0.05, snr=50.0)[0]
    faint = replace(curve, flux=curve.flux / 15, fluxerr=curve.fluxerr / 15)
    usual, flat = (
        model.fit(faint, own).raw_log_evidence["Ia"] for own in (Priors(), Priors(luminosity_functions="flat"))
    )
    assert flat > usual + 3.0


@pytest.mark.parametrize(
    "setting", [{"dust": (DustCase(0.0),)}, {"likelihood": "poisson"}, {"magnitude_stretch_correlation": -0.5}]
)
def test_the_paper_s_own_priors_are_refused(model, setting):
    with pytest.raises(InvalidInputError) as caught:
        model.fit(drawn_curve(model)[0], Priors(**setting))
    assert caught.value.field == f"priors.{next(iter(setting))}"


def test_bands_beyond_the_model_are_named(model):
    curve = drawn_curve(model, "Ia", 1.2, names=("lsstu", "lsstz"))[0]
    assert [(own["code"], "lsstu" in own["message"]) for own in classify(model, curve, Priors())["warnings"]] == [
        ("band_out_of_range", True)
    ]
    answer = classify(model, replace(drawn_curve(model, names=("lsstu",))[0], redshift=Redshift(1.2)), Priors())
    assert (answer["status"], answer["probabilities"]) == ("unclassified", None)


def test_intervals_cover_the_truth(model):
    shares = coverage(model, "Ia", "exact", 500, np.random.default_rng(0))
    assert len(shares) == 6
    assert all(0.61 <= share <= 0.75 for share in shares.values()), shares  # 63% to 73%, and this sample's noise


def test_a_model_can_be_sent_to_another_process(model):
    curve = drawn_curve(model)[0]
    assert (
        pickle.loads(pickle.dumps(model)).fit(curve, Priors()).log_evidence == model.fit(curve, Priors()).log_evidence
    )


point = st.tuples(st.floats(0, 3000), st.integers(0, 1), st.floats(-1e9, 1e9), st.floats(1e-6, 1e9), st.booleans())


@given(
    st.lists(point, min_size=1, max_size=30),
    st.sampled_from([Redshift(), Redshift(1e-4), Redshift(0.1), Redshift(1.0, 0.5)]),
)
def test_any_points_give_finite_evidences(model, points, redshift):
    time, band, flux, error, limit = map(np.array, zip(*sorted(points), strict=True))
    bands = (builtin_bands()["ztfg"], builtin_bands()["ztfr"])
    fit = model.fit(LightCurve(time, band, flux * ~limit, error, 5.0 * limit, bands, redshift), Priors())
    assert np.isfinite([*fit.log_evidence.values(), *fit.best_match("II").parameters.values()]).all()


def test_a_curve_of_only_negative_fluxes_is_weighed_safely(model):
    curve = drawn_curve(model)[0]
    assert np.isfinite(list(model.fit(replace(curve, flux=-np.abs(curve.flux)), Priors()).log_evidence.values())).all()
