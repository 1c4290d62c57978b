"""What every model's answer must hold."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sntype.core.analysis.systematics import VARIATIONS, count_low_or_undefined
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.classify import posterior, probabilities
from sntype.core.models.registry import ModelCatalog
from sntype.core.photometry.bands import builtin_bands
from sntype.core.records import to_plain
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors, priors_from
from sntype.core.request.submission import light_curve
from tests.support.answers import classify, systematics
from tests.support.drawn import PEAK, drawn_curve


def test_probabilities_are_evidences_times_rates(model):
    curve, _ = drawn_curve(model, snr=6.0, days=[-5.0, 0.0])
    answer = classify(model, curve, priors := Priors(rates="volumetric"))
    evidence, rates = answer["log_evidence"], answer["rates"]
    odds = {name: math.exp(value) * rates["weights"][name] for name, value in evidence.items()}
    assert answer["probabilities"] == pytest.approx({name: value / sum(odds.values()) for name, value in odds.items()})
    assert answer["probabilities"] == probabilities(model, curve, priors)
    assert answer["log10_bayes_factor"]["Ibc"] == pytest.approx((evidence["Ia"] - evidence["Ibc"]) / math.log(10.0))
    assert (rates["name"], "Ia" in answer["log10_bayes_factor"]) == ("volumetric", False)


def test_a_type_without_weight_gets_nothing_however_well_it_fits():
    assert posterior({"Ia": -1e6, "II": 0.0}, {"Ia": 1.0, "II": 0.0}) == {"Ia": 1.0, "II": 0.0}


def test_types_that_the_rates_leave_out_are_named(model):
    answer = classify(model, drawn_curve(model)[0], priors_from({"rates": {"Ia": 1, "Ibc": 1}}))
    assert "IIn" in next(each["message"] for each in answer["warnings"] if each["code"] == "rates_omit_types")


def test_a_rising_ia_is_early_and_its_curve_is_a_forecast(model):
    curve, event = drawn_curve(model, z=0.05, snr=60.0, days=np.arange(-20.0, -5.0, 2.0))
    answer = classify(model, curve, Priors(), AnswerOptions(type="Ia"))
    assert answer["early_ia_probability"] == pytest.approx(
        answer["kinds"]["supernova"] * answer["probabilities"]["Ia"], abs=0.02
    )
    assert answer["best_match"]["peak"]["time"] == pytest.approx(PEAK, abs=5.0)
    shown = answer["best_match"]["light_curves"][0]
    time, flux, lower, upper = (np.array(shown[key]) for key in ("time", "flux", "lower", "upper"))
    assert 60 <= len(time) <= 62
    assert (np.diff(time) > 0.0).all()
    assert time[0] <= curve.time[0] + 1e-3 and time[-1] >= curve.time[-1] + 29.999
    assert ((lower <= flux) & (flux <= upper)).all()
    seen, ahead = np.interp([curve.time[-1], PEAK + 10.0], time, upper - lower)
    assert ahead > 2.0 * seen
    true = event.flux(np.array([PEAK]), np.zeros(1, int), curve.bands, curve.mwebv)[0]
    assert np.interp(PEAK, time, flux) == pytest.approx(true, rel=0.3)


def test_a_faded_ia_is_not_early_and_its_curves_follow_the_data(model):
    curve, _ = drawn_curve(model, z=0.05)
    answer = classify(model, curve, Priors())
    assert (answer["best_type"], answer["anomalous"]) == ("Ia", False)
    assert answer["early_ia_probability"] < 1e-6
    for index, shown in enumerate(answer["best_match"]["light_curves"]):
        here = curve.band == index
        pull = (np.interp(curve.time[here], shown["time"], shown["flux"]) - curve.flux[here]) / curve.fluxerr[here]
        assert (shown["band"], np.mean(pull**2) < 2.0) == (curve.bands[index].name, True)


def test_options_add_to_the_answer_and_leave_the_probabilities(model):
    curve, _ = drawn_curve(model)
    usual = classify(model, curve, Priors())
    asked = classify(model, curve, Priors(), AnswerOptions("IIn", marginals=True, all_matches=True, curves=False))
    for key in ("probabilities", "best_type", "early_ia_probability", "anomalous"):
        assert asked[key] == usual[key]
    assert (asked["best_match"]["type"], asked["best_match"]["light_curves"]) == ("IIn", [])
    assert asked["marginals"].keys() == asked["parameters"].keys()
    assert tuple(asked["matches"]) == model.info.types
    with pytest.raises(InvalidInputError, match="type: 'iin'"):
        classify(model, curve, Priors(), AnswerOptions("iin"))


def test_a_curve_that_shows_no_source_gets_no_probability(model):
    curve, _ = drawn_curve(model, days=np.arange(-100.0, 100.0))
    noise = np.random.default_rng(0).normal(0.0, curve.fluxerr)
    noise[7] = 3.8 * curve.fluxerr[7]
    silent = {
        "no usable": curve.select(curve.band < 0),
        "only upper limits": replace(curve, flux=0.0 * curve.flux, limit_sigma=np.full(len(curve), 5.0)),
        "no flux is 3 sigma": replace(curve, flux=-np.abs(curve.flux)),
        "as noise alone would": replace(curve, flux=noise),
    }
    for reason, nothing in silent.items():
        answer = classify(model, nothing, Priors())
        assert (answer["status"], answer["probabilities"], answer["best_type"]) == ("unclassified", None, None)
        assert reason in answer["reason"]
        assert systematics(model, nothing, Priors())["status"] == "unclassified"
        with pytest.raises(NoInformationError):
            probabilities(model, nothing, Priors())


def test_the_papers_cuts_are_an_option(model):
    single, _ = drawn_curve(model, days=[0.0])
    assert classify(model, single, Priors())["status"] == "classified"
    assert "cuts" in classify(model, single, Priors(), AnswerOptions(snr_cuts=True))["reason"]
    assert classify(model, drawn_curve(model)[0], Priors(), AnswerOptions(snr_cuts=True))["status"] == "classified"


POINT = st.tuples(
    st.floats(58000.0, 58040.0) | st.floats(50000.0, 70000.0),
    st.sampled_from(["ztfg", "ztfr", "f213", "uvot::uvw2"]),
    st.floats(-8.0, 12.0),
    st.sampled_from([-30.0, 0.0, 1.0, 4.0, 30.0, 1e3, 1e7]),
)


@given(st.lists(POINT, min_size=1, max_size=8), st.sampled_from([None, 0.0005, 0.05, 1.9]), st.sampled_from([0.0, 3.0]))
def test_any_curve_gets_a_finite_answer(model, points, redshift, mwebv):
    rows = [
        {"time": time, "band": band, "zp": 25.0, "flux": snr * 10.0**scale, "fluxerr": 10.0**scale}
        | ({} if snr else {"limit_sigma": 5.0})
        for time, band, scale, snr in points
    ]
    curve = light_curve({"photometry": rows, "redshift": redshift, "mwebv": mwebv}, builtin_bands())
    answer = json.loads(json.dumps(classify(model, curve, Priors(), AnswerOptions(marginals=True)), allow_nan=False))
    if answer["status"] == "classified":
        assert sum(answer["probabilities"].values()) == pytest.approx(1.0)
        assert all(each["lower"] <= each["value"] <= each["upper"] for each in answer["parameters"].values())


def test_each_variation_is_the_answer_under_that_prior(model):
    curve, _ = drawn_curve(model, snr=8.0, days=[-6.0, 0.0, 7.0])
    answer = systematics(model, curve, Priors())
    chance, variations = answer["default"]["ia_probability"], answer["variations"]
    assert (tuple(variations), chance) == (tuple(VARIATIONS), probabilities(model, curve, Priors())["Ia"])
    flat = probabilities(model, curve, Priors(luminosity_functions="flat"))["Ia"]
    assert variations["flat_magnitudes"]["change"] == pytest.approx(flat - chance)
    assert variations["core_collapse_rates"]["ia_probability"] == pytest.approx(chance / (3.0 - 2.0 * chance))


def test_a_variation_that_the_model_refuses_is_not_applicable(catalog):
    model = catalog.get("paper")
    study = systematics.__wrapped__(model, drawn_curve(model)[0], Priors(magnitude_stretch_correlation=-0.5))
    answer = to_plain(study)
    assert not answer["variations"]["fixed_stretch"]["applicable"]
    assert "magnitude_stretch_correlation" in answer["variations"]["fixed_stretch"]["reason"]
    counts = count_low_or_undefined([study])
    assert (counts["default"], counts["fixed_stretch"]) == (0, None)


def test_the_catalog_loads_once_and_says_what_is_missing(tmp_path):
    catalog = ModelCatalog(tmp_path)
    with ThreadPoolExecutor(4) as pool:
        assert len({id(model) for model in pool.map(catalog.get, ["population"] * 8)}) == 1
    population, paper = catalog.describe()
    assert (population["installed"], population["default"], paper["installed"]) == (True, True, False)
    assert "sntype templates install" in paper["reason"]
    with pytest.raises(InvalidInputError, match=r"model: 'papr'.*did you mean 'paper'"):
        catalog.get("papr")
