import csv
from pathlib import Path

import numpy as np
import pytest

from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.labelled import read_labelled
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.simulation import load_survey
from sntype.core.simulation.impostors import simulate_impostor
from tests.support.answers import classify
from tests.support.curves import curve_of, example, series


def answer(model, body):
    return classify(model, curve_of(body), Priors(), AnswerOptions(curves=False))


def reasons(model, body):
    return [reason.partition(":")[0] for reason in answer(model, body)["anomaly_reasons"]]


@pytest.mark.parametrize("redshift", [0.05, 0.3, None])
@pytest.mark.parametrize("bands", ["r", "gr", "gri", "griz", "ugrizy"])
def test_eight_points_at_3600_nanojansky_over_20_days_are_flat(model, bands, redshift):
    rng, names = np.random.default_rng(1), [f"lsst{letter}" for letter in bands]
    exact, zigzag, *noisy = (
        "flat" in reasons(model, series(fluxes, 200.0, step=20 / 7, bands=names, zp=31.4, redshift=redshift))
        for fluxes in (np.full(8, 3600.0), 3600.0 + 200.0 * (-1) ** np.arange(8), *rng.normal(3600.0, 200.0, (10, 8)))
    )
    assert exact
    assert zigzag
    assert np.mean(noisy) > 0.5  # noise can look like a rise


def test_too_little_data_is_not_called_flat(population):
    assert "flat" not in reasons(population, series([300.0] * 8, 15.0, step=0.4, redshift=0.07))
    assert reasons(population, series([300.0] * 2, 15.0, step=9.0, redshift=0.07)) == []


def test_a_periodic_star_and_a_negative_subtraction(model):
    assert reasons(model, series(600.0 + 400.0 * np.sin(np.arange(40) / 2.0), 20.0, redshift=0.05))
    assert "negative" in reasons(model, series([200, 300, -400, -350, 250, -300], 20.0, redshift=0.05))


@pytest.mark.parametrize("redshift", [0.05, None])
def test_setting_points_aside_does_not_make_a_supernova_of_a_sawtooth_or_a_spike(model, redshift):
    assert reasons(model, series([1000.0, 100.0] * 6, 30.0, bands=["ztfr"], redshift=redshift))
    spike = answer(model, series([0.0] * 9 + [500.0] + [0.0] * 10, 10.0, step=1.5, redshift=redshift))
    assert spike["anomalous"] or spike["status"] == "unclassified"


def test_a_nova_is_too_faint_but_a_young_supernova_is_not(population):
    assert "faint" in reasons(population, series(np.geomspace(2000.0, 300.0, 10), 30.0, redshift=0.0002))
    assert "faint" not in reasons(population, series([300, 500, 900, 1500], 30.0, step=0.5, redshift=0.0002))


def test_stray_points_do_not_make_a_supernova_anomalous(population):
    body = example("ia")
    body["photometry"][16]["flux"] *= 4.0
    body["photometry"].append({"time": 59000.0, "band": "ztfr", "mag": 19.0, "magerr": 0.1})
    assert reasons(population, body) == []


def test_a_ia_that_is_seen_again_next_season_is_not_anomalous(population):
    rows = csv.DictReader((Path(__file__).parents[2] / "cases" / "e1_late_deep_tail.csv").read_text().splitlines())
    photometry = [{"time": row.pop("mjd"), **row} for row in rows]
    numeric = [{key: value if key == "band" else float(value) for key, value in row.items()} for row in photometry]
    found = answer(population, {"photometry": numeric})
    assert (found["best_type"], found["anomalous"]) == ("Ia", False)


def test_an_event_eight_times_quicker_than_a_ia_is_brief(model):
    body = example("ia")
    for row in body["photometry"]:
        row["time"] = 60000.0 + (row["time"] - 60000.0) / 8.0
    assert "brief" in reasons(model, body)


@pytest.mark.parametrize(
    ("kind", "least"), [("agn", 0.45), ("periodic", 0.8), ("constant", 0.9), ("bad_subtraction", 0.8)]
)
def test_simulated_impostors_are_mostly_caught(population, kind, least):
    bodies = [
        simulate_impostor(kind, load_survey(name), builtin_bands(), i) for name in ("ztf", "lsst") for i in range(20)
    ]
    assert np.mean([answer(population, body)["anomalous"] for body in bodies]) >= least


@pytest.mark.parametrize(("name", "step"), [("ztf_bts", 2), ("foundation_ia", 1), ("ps1_mds_ia", 1)])
def test_real_ia_are_rarely_flagged(population, shared, name, step):
    bodies = [body for body in read_labelled(shared / "data" / f"{name}.jsonl.gz") if body["label"] == "Ia"][::step]
    assert np.mean([answer(population, body)["anomalous"] for body in bodies]) <= 0.03


@pytest.mark.parametrize(
    ("name", "type"), [("ia", "Ia"), ("young_ia", "Ia"), ("ii", "II"), ("ibc_lsst", "Ibc"), ("agn", None)]
)
def test_the_examples_are_what_they_say(population, name, type):
    found = answer(population, example(name))
    assert (None if found["anomalous"] else found["best_type"], found["warnings"]) == (type, [])
