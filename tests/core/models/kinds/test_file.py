import json

import pytest

from sntype.core.errors import InvalidInputError
from sntype.core.models.kinds.features import ANOMALIES, FEATURES
from sntype.core.models.kinds.model import KindModel, load_kind_model


@pytest.fixture
def saved(tmp_path):
    load_kind_model().save(tmp_path / "kinds.json")
    return tmp_path / "kinds.json"


def test_it_reads_back_as_the_same_model(saved):
    assert KindModel.load(saved).version == load_kind_model().version


def test_a_score_is_linear_between_knots_and_level_beyond():
    model = load_kind_model()
    table = model.tables["age"]
    for value, expected in [(-1e9, table.scores[0]), (table.knots[2:4].mean(), table.scores[2:4].mean(axis=0))]:
        assert model.contributions({"age": value})[1][0] == pytest.approx(expected)
    assert model.contributions({"age": 1e9})[1][0] == pytest.approx(table.scores[-1])
    assert model.contributions({"age": float("nan")})[0] == []


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda document: document.update(format="other"), "not written by"),
        (lambda document: document.update(format_version=2), "newer release"),
        (lambda document: document["features"].update(parallax={}), "newer release"),
        (lambda document: document["features"]["age"]["knots"].reverse(), "must increase"),
        (lambda document: document["offsets"]["ztf"].update(star=float("nan")), "not finite"),
        (lambda document: document["kinds"].remove("supernova"), "does not know supernovae"),
        (lambda document: document.pop("offsets"), "not a usable model"),
    ],
)
def test_a_damaged_file_is_refused(saved, damage, words):
    document = json.loads(saved.read_text())
    damage(document)
    saved.write_text(json.dumps(document))
    with pytest.raises(InvalidInputError, match=words):
        KindModel.load(saved)


def test_the_shipped_model_uses_every_feature_and_can_put_each_value_into_words():
    tables = load_kind_model().tables
    assert tables.keys() == FEATURES.keys() >= ANOMALIES.keys()
    assert not [name for name in tables for value in tables[name].knots if "{" in FEATURES[name].describe(value)]
