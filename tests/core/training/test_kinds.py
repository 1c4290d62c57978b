import json

import numpy as np
import pytest
from typer.testing import CliRunner

from sntype.app.cli.main import build
from sntype.core.inference.answer import Rates
from sntype.core.inference.kinds import weigh_kinds
from sntype.core.models.kinds.model import KindModel
from sntype.core.photometry.bands import builtin_bands
from sntype.core.training.kinds.corpus import KindSample, folds_of, gather_sources
from sntype.core.training.kinds.examples import Row
from sntype.core.training.kinds.fit import fit_kinds
from tests.support.curves import series

EVEN = Rates("flat", {"supernova": 0.5, "star": 0.5})


@pytest.mark.parametrize("stars", [400, 4000])
def test_the_scores_are_likelihood_ratios_however_common_each_kind_was(stars):
    """For unit Gaussians at 0 and 1, the ln(ratio) is x - 1/2."""
    rng = np.random.default_rng(0)
    rows = [Row("", "supernova", "all", 1.0, {"colour": x}) for x in rng.normal(0.0, 1.0, 4000)]
    rows += [Row("", "star", "all", 1.0, {"colour": x}) for x in rng.normal(1.0, 1.0, stars)]
    model = fit_kinds(rows, fit_model="population", training={})
    for x in (-0.5, 0.5, 1.5):
        chances = weigh_kinds(model, {"colour": x}, EVEN).probabilities
        assert np.log(chances["star"] / chances["supernova"]) == pytest.approx(x - 0.5, abs=0.3)


def test_what_differs_only_between_samples_teaches_nothing():
    rng = np.random.default_rng(0)
    rows = [Row("", "supernova", "north", 1.0, {"colour": x}) for x in rng.normal(-3.0, 1.0, 500)]
    rows += [Row("", "star", "south", 1.0, {"colour": x}) for x in rng.normal(3.0, 1.0, 500)]
    model = fit_kinds(rows, fit_model="population", training={})
    assert weigh_kinds(model, {"colour": 3.0}, EVEN).probabilities["star"] == pytest.approx(0.5, abs=0.01)


def written(path, bodies):
    path.write_text("".join(json.dumps(body) + "\n" for body in bodies))
    return path


def test_two_names_at_one_place_share_a_fold(tmp_path):
    bodies = [
        series([300.0], 20.0, id=f"{i} {j}", label="Ia", ra=10.0 * i, dec=j / 3600) for i in range(20) for j in (0, 1)
    ]
    sources, _ = gather_sources([KindSample(written(tmp_path / "a.jsonl", bodies))], builtin_bands())
    folds = folds_of(sources)
    assert [folds[source.name] for source in sources[::2]] == [folds[source.name] for source in sources[1::2]]
    assert len(set(folds.values())) == 5


def test_the_command_learns_a_surveys_own_rule(tmp_path):
    """Here, against nature, the stars are those far from the Galactic plane."""
    context = {"drb": 0.9, "ssdistnr": -999}
    stars = [
        series([300.0], 20.0, id=f"s{i}", label="Star", ra=190.0 + i, dec=27.0, context=context) for i in range(30)
    ]
    unlabelled = [series([300.0], 20.0, id=f"t{i}", ra=270.0, dec=-30.0 + i / 3, context=context) for i in range(30)]
    arguments = ["train", "--kinds", str(written(tmp_path / "stars.jsonl", stars)), "--workers", "1"]
    arguments += ["--presume", f"supernova={written(tmp_path / 'rest.jsonl', unlabelled)}"]
    arguments += ["--output", str(tmp_path / "kinds.json"), "--folds", str(tmp_path / "folds")]
    assert CliRunner().invoke(build(), arguments, catch_exceptions=False).exit_code == 0

    model = KindModel.load(tmp_path / "kinds.json")
    assert [weigh_kinds(model, {"galactic_latitude": b}, EVEN).best for b in (2.0, 80.0)] == ["supernova", "star"]
    folds = [KindModel.load(path) for path in (tmp_path / "folds").iterdir()]
    assert sum(len(fold.training["held_out"]) for fold in folds) == 60


def test_a_fault_that_no_supernova_has_counts_though_the_regression_had_no_need_of_it():
    rng = np.random.default_rng(0)
    rows = [Row("", "supernova", "a", 1.0, {"fall_in_a_week": x}) for x in rng.uniform(0.0, 1.0, 3000)]
    rows += [Row("", "star", "b", 1.0, {"fall_in_a_week": x}) for x in rng.uniform(0.0, 1.0, 30)]
    model = fit_kinds(rows, fit_model="population", training={})
    chances = [weigh_kinds(model, {"fall_in_a_week": x}, EVEN).probabilities["supernova"] for x in (0.9, 3.0)]
    assert chances == pytest.approx([0.5, 0.048], abs=0.01)
