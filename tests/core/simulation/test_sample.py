from collections import Counter
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest

from sntype.core.analysis.monte_carlo import Trial, run_trial, study_figures
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper import load_model as load_paper
from sntype.core.models.population import load_model
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.detection import passes_snr_cuts
from sntype.core.request.priors import Priors
from sntype.core.simulation import SURVEYS, load_survey, simulate_object
from sntype.core.simulation.observing import schedule
from tests.support.curves import curve_of
from tests.support.templates import synthetic_templates

BANDS = builtin_bands()
ZTF = (files("sntype.core.simulation") / "surveys" / "ztf.toml").read_text()


@pytest.fixture(scope="module")
def population():
    return load_model()


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return load_paper(synthetic_templates(tmp_path_factory.mktemp("templates")))


@pytest.mark.parametrize("name", SURVEYS)
def test_every_survey_gives_clean_labelled_bodies_of_every_type(population, name):
    survey, types = load_survey(name), population.info.types
    for index, type in enumerate(types):
        body = simulate_object(population, survey, BANDS, index, types=types)
        curve = curve_of(body)
        assert (body["label"], curve.notices, passes_snr_cuts(curve)) == (type, (), True)
        assert survey.sample.redshift[0] <= body["redshift"] == curve.redshift.value <= survey.sample.redshift[1]
        assert not curve.is_limit.any() or name == "ztf"


def test_goods_is_five_epochs_45_days_apart_in_two_bands(paper):
    body = simulate_object(paper, load_survey("goods"), BANDS, 0, types=["IIP"])
    curve = curve_of(body)
    assert (body["label"], body["published_type"]) == ("II", "IIP")
    assert [band.name for band in curve.bands] == ["f775w", "f850lp"]
    assert np.diff(curve.time[curve.band == 1]) == pytest.approx([45.0] * 4)


def test_an_object_depends_only_on_the_seed_and_its_number(population):
    def make(index, seed):
        return simulate_object(population, load_survey("lsst"), BANDS, index, seed=seed)

    assert make(7, 1) == make(7, 1)
    assert len({make(index, seed)["redshift"] for index, seed in [(7, 1), (7, 2), (1, 7)]}) == 3


def test_types_follow_the_rates(population):
    priors, survey = Priors(rates={"Ia": 3.0, "SLSN": 1.0}), load_survey("goods")
    counts = Counter(simulate_object(population, survey, BANDS, i, priors=priors)["label"] for i in range(200))
    assert counts == pytest.approx({"Ia": 150, "SLSN": 50}, abs=20)


def test_noise_has_the_stated_size_and_weather_takes_its_share():
    rng = np.random.default_rng(0)
    seasons = [schedule(load_survey("snls"), BANDS, rng) for _ in range(40)]
    measured = [visits.measure(np.full(len(visits.time), 30.0), rng) for visits in seasons]
    pulls = np.concatenate([(flux - 30.0) / error for flux, error in measured])
    assert (pulls.mean(), pulls.std()) == pytest.approx((0.0, 1.0), abs=0.05)
    assert len(pulls) / 40 == pytest.approx(0.6 * (3 * 41 + 21), rel=0.06)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("read_noise", "readnoise", "instrument.readnoise"),
        ("diameter = 1.05", "diameter = -1", "instrument.diameter"),
        ("diameter = 1.05", "diameter = 1,05", "not TOML"),
        ("[0.005, 0.13]", "[0.13, 0.005]", "lowest, highest"),
        ("[0.005, 0.13]", "[0.1, 9]", "model's range"),
        ("cadence = 3", "cadence = 0.001", "visits"),
        ("ztfg", "g", "not a known band"),
        ("[1, 18.0]", "[1, 1e5]", "passed the cuts"),
        ("clear_fraction = 0.65", "clear_fraction = 1e-9", "passed the cuts"),
    ],
)
def test_a_bad_survey_is_refused_with_the_cause(population, tmp_path, monkeypatch, old, new, complaint):
    monkeypatch.setattr("sntype.core.simulation.sample._ATTEMPTS", 30)
    (tmp_path / "mine.toml").write_text(ZTF.replace(old, new), encoding="utf-8-sig")
    with pytest.raises(InvalidInputError, match=complaint):
        simulate_object(population, load_survey(tmp_path / "mine.toml"), BANDS, 0)


def test_the_study_tells_ia_from_the_rest(paper):
    study = study_figures(run_trial(paper, load_survey("goods"), BANDS, index) for index in range(100))
    assert [found["events"] for found in study["types"].values()] == [20] * 5
    half = next(row for row in study["by_cut"] if row["cut"] == 0.5)
    assert half["efficiency"]["value"] > 0.7 > 0.3 > half["contamination"]["value"]


def test_the_study_counts_an_unclassified_event_as_lost():
    def trial(type, chance, redshift):
        chances = None if chance is None else {"Ia": chance, "II": 1.0 - chance}
        status = "classified" if chances else "unclassified"
        return Trial(type, redshift, SimpleNamespace(probabilities=chances, status=status, best_type="Ia"))

    study = study_figures(
        [trial("Ia", 0.95, 0.1), trial("Ia", 0.6, 0.1), trial("Ia", None, 0.9), trial("II", 0.5, 0.9)]
    )
    shares = {row["cut"]: (row["efficiency"]["value"], row["contamination"]["value"]) for row in study["by_cut"]}
    assert (shares[0.5], shares[0.95], shares[0.99]) == ((2 / 3, 1.0), (1 / 3, 0.0), (0.0, 0.0))
    assert [row["efficiency"] and row["efficiency"]["value"] for row in study["by_redshift"]] == [0.5, *[None] * 5, 0.0]
    assert (study["unclassified"], sum(study["types"]["Ia"]["own"])) == (1, 2)
