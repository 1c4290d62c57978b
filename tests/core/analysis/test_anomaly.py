import json

import numpy as np
import pytest

from sntype.core.analysis.anomaly import _as_strange_as_the_first, most_simulations, p_value
from sntype.core.analysis.shape import dip_depth, variation
from sntype.core.analysis.twins import twins
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.priors import Priors
from sntype.core.simulation import load_survey, simulate_object
from tests.support.answers import anomaly_test
from tests.support.curves import curve_of, example, series

SAW = series([1000.0 if i // 2 % 2 else 100.0 for i in range(24)], 30.0, redshift=0.05)


def run(model, body, priors=Priors(), **settings):  # noqa: B008
    return anomaly_test(model, curve_of(body), priors, **{"q": 0.05, "simulations": 20} | settings)


def test_a_sawtooth_is_below_q_for_every_type(model):
    found = json.loads(json.dumps(run(model, SAW)))
    assert found["p_values"] == dict.fromkeys(model.info.types, 1 / 21)
    assert found["anomalous"] is True
    assert found["screening"]


def test_a_models_own_events_have_roughly_uniform_p_values(model):
    bodies = [simulate_object(model, load_survey("goods"), builtin_bands(), i, types=["Ia"]) for i in range(16)]
    answers = [run(model, body, q=0.125, simulations=8, seed=i) for i, body in enumerate(bodies)]
    assert 0.35 < np.mean([found["p_values"]["Ia"] for found in answers]) < 0.75
    assert sum(found["anomalous"] for found in answers) <= 2


def test_the_seed_fixes_the_answer_with_limits_and_an_unknown_redshift(population):
    body, ticks = example("ia", redshift=None), []
    first = run(population, body, seed=3, tick=lambda: ticks.append(1))
    assert first == run(population, body, seed=3)
    assert first["p_values"] != run(population, body, seed=4)["p_values"]
    assert (first["anomalous"], len(ticks)) == (False, 20 * len(population.info.types))


def test_simulations_that_show_no_source_are_survived(model):
    found = run(model, series([16.0, 17.0], 5.0, redshift=1.5), simulations=40)
    assert found["status"] == "tested"
    assert all(0.0 < value <= 1.0 for value in found["p_values"].values())


def test_raw_counts_are_simulated_as_counts(catalog):
    rows = [row | {"counts": row["flux"] + 50.0, "background": 50.0} for row in SAW["photometry"]]
    assert run(catalog.get("paper"), SAW | {"photometry": rows}, Priors(likelihood="poisson"))["anomalous"]


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        *[({"q": q}, "q") for q in (0.049, 1.0, float("nan"))],
        *[({"simulations": count}, "simulations") for count in (0, 10**6)],
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings_are_refused(population, settings, field):
    with pytest.raises(InvalidInputError) as refusal:
        run(population, SAW, **settings)
    assert refusal.value.field == field


def test_a_costly_curve_is_allowed_fewer_simulations(model):
    unknown = SAW | {"redshift": None}
    assert 200 <= most_simulations(model, curve_of(unknown)) < most_simulations(model, curve_of(SAW)) == 2000
    with pytest.raises(InvalidInputError, match="at most"):
        run(model, unknown, simulations=2000)


def test_a_curve_that_says_nothing_is_not_tested(population):
    found = run(population, series([1.0, -1.0], 5.0))
    assert (found["status"], found["p_values"], found["anomalous"]) == ("unclassified", None, None)


DAYS = 2.0 * np.arange(40)


def noisy(flux, error, **body):
    return series(np.random.default_rng(0).normal(flux, error), error, step=2.0, **{"redshift": 0.05} | body)


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(0.4 * np.sin(2.0 * np.pi * DAYS / 35.0), id="sinusoid"),
        pytest.param(-0.5 * np.exp(-0.5 * ((DAYS - 40.0) / 5.0) ** 2), id="dip"),
        pytest.param(0.0 * DAYS, id="constant"),
    ],
)
def test_what_a_broad_type_can_fit_is_rejected_by_its_shape(population, change):
    assert run(population, noisy(1000.0 * (1.0 + change), 20.0), simulations=40)["anomalous"] is True


def test_a_nova_in_andromeda_is_not_acquitted_by_the_luminous_types(population):
    flux = 800.0 * np.minimum(DAYS / 2.0, 1.0) / (1.0 + DAYS / 8.0) ** 2
    found = run(population, noisy(flux[:20], 15.0, redshift=0.0002))
    assert found["p_values"] == dict.fromkeys(population.info.types, 1 / 21)


def test_a_precise_supernova_with_a_miscalibrated_band_and_some_scatter_passes(population):
    body = example("ia")
    rng = np.random.default_rng(0)
    for row in body["photometry"]:
        if "flux" in row:
            row["flux"] *= rng.normal(1.1 if row["band"] == "ztfg" else 1.0, 0.04)
            row["fluxerr"] = max(0.01 * row["flux"], 0.5 * row["fluxerr"])
    assert p_value(population, curve_of(body), Priors(), type="Ia", simulations=40, seed=0) > 0.1


@pytest.mark.parametrize("type", ["II", "SLSN"])
def test_a_twin_has_the_candidates_signal_to_noise_ratio_however_luminous(population, type):
    curve = curve_of(noisy(np.full(10, 1000.0), 50.0))
    hypotheses = population.fit(curve, Priors()).hypotheses(type)
    drawn = list(twins(population, curve, Priors(), hypotheses, type=type, count=20, rng=np.random.default_rng(0)))
    assert np.median([twin.snr for twin in drawn]) == pytest.approx(20.0, rel=0.05)
    assert np.std([np.log(twin.flux.max()) for twin in drawn]) > 0.3


def test_exchangeable_scores_give_every_count_once():
    """Which is what makes the false-alarm rate q, though several scores are ranked."""
    scores = np.random.default_rng(0).standard_t(3.0, (30, 3))
    counts = [_as_strange_as_the_first(np.roll(scores, -row, axis=0)) for row in range(30)]
    assert sorted(counts) == list(range(1, 31))
    assert _as_strange_as_the_first(np.ones((30, 3))) == 30


def test_the_measures_of_shape_by_hand():
    def one_band(fluxes):
        return curve_of(series(fluxes, 3.0, bands=("ztfr",)))

    # Two points lie 50 below their neighbours, with errors of hypot(3, 4% of 100).
    assert dip_depth(one_band([100] * 5 + [50] * 2 + [100] * 5)) == pytest.approx(2 * 0.5 * (10.0**2 - 3.0**2))
    assert dip_depth(one_band([100] * 5 + [0] + [100] * 5)) == 0.0
    assert dip_depth(one_band([10, 50, 90, 100, 90, 70, 50, 30])) == 0.0
    assert variation(one_band([100] * 9 + [121])) == pytest.approx(4.0 * np.log(1.0 + 7.0**2 / 7.0))
