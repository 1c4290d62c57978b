import json

import numpy as np
import pytest

from sntype.core.analysis.anomaly import most_simulations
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
