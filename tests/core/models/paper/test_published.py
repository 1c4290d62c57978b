"""The paper's own figures, from the published templates and real photometry."""

import pytest

from sntype.core.analysis.systematics import count_low_or_undefined, systematics
from sntype.core.inference.classify import probabilities
from sntype.core.models.paper import load_model
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.labelled import read_labelled
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from tests.support.templates import real_templates


@pytest.fixture(scope="module")
def published(shared, tmp_path_factory):
    return load_model(real_templates(shared, tmp_path_factory.mktemp("published")))


@pytest.fixture(scope="module")
def snls(shared, published):
    bodies = read_labelled(shared / "data" / "snls_astier06.jsonl.gz")
    return {body["id"]: systematics(published, light_curve(body, builtin_bands()), Priors()) for body in bodies}


def test_the_version_names_the_ia_file(published):
    assert "ia-snoopy" in published.info.version


def test_snls(snls):
    chance = {name: answer.default.ia_probability for name, answer in snls.items()}
    assert len(chance) == 71
    assert sum(value > 0.5 for value in chance.values()) >= 67
    assert chance["03D1gt"] < 1e-5
    assert {name for name, answer in snls.items() if answer.default.undefined} == {"03D4ag", "04D3kr"}
    assert min(chance["03D4ag"], chance["04D3kr"]) > 0.99


def test_snls_under_the_four_variations(snls):
    paper = {"default": 4, "fixed_stretch": 6, "no_dust": 13, "flat_magnitudes": 4, "core_collapse_rates": 5}
    assert count_low_or_undefined(snls.values()) == pytest.approx(paper, abs=1)


@pytest.mark.parametrize(("name", "low", "high"), [("2003eb", 1e-5, 5e-3), ("2003bd", 0.9, 1.0)])
def test_goods(shared, published, name, low, high):
    body = next(body for body in read_labelled(shared / "data" / "hst_goods.jsonl.gz") if body["id"] == name)
    body["photometry"] = [row for row in body["photometry"] if row["band"] in ("f775w", "f850lp")]
    assert low < probabilities(published, light_curve(body, builtin_bands()), Priors())["Ia"] <= high
