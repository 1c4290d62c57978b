import gzip
import json

import numpy as np
import pytest

from sntype.core.errors import InvalidInputError
from sntype.core.fields import validated
from sntype.core.inference.answer import Rates
from sntype.core.inference.classify import classify
from sntype.core.inference.kinds import KindInputs, weigh_kinds
from sntype.core.models.kinds.model import KindModel, Table
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.request.submission import submission_from
from tests.support.curves import example, series

NEW = {"jd": 2460001.5, "jdstarthist": 2460001.5, "ndethist": 1, "ncovhist": 900, "isdiffpos": "t", "drb": 0.999}
NEW |= {"ssdistnr": -999, "neargaia": 40.0, "distnr": 9.0, "distpsnr1": 9.0, "sgscore1": 0.5}
BESIDE_A_GALAXY = NEW | {"distnr": 3.0, "distpsnr1": 3.0, "sgscore1": 0.02, "srmag1": 17.0, "chinr": 6, "sharpnr": 0.4}
ON_A_STAR = NEW | {"distnr": 0.3, "distpsnr1": 0.3, "neargaia": 0.3, "sgscore1": 0.99, "chinr": 0.8, "sharpnr": -0.01}
ON_A_STAR |= {"magnr": 15.5, "srmag1": 15.5, "maggaia": 15.5, "jdstarthist": 2458300.5, "ndethist": 400}
ONE_POINT = series([300.0], 20.0)


def answer(model, body, *, kinds=None, **options):
    sent = submission_from(validated(ClassifyRequest, body), builtin_bands())
    inputs = KindInputs(context=sent.facts.context, position=sent.facts.position)
    curve = sent.facts.light_curve(sent.points, builtin_bands())
    return classify(model, curve, Priors(kinds=kinds), AnswerOptions(curves=False, **options), inputs)


@pytest.mark.parametrize(
    ("context", "kind", "reason"),
    [
        (BESIDE_A_GALAXY, "supernova", ""),
        (ON_A_STAR, "star", ""),
        (NEW | {"ssdistnr": 0.4}, "asteroid", "0.4 arcsec from a known asteroid"),
        (BESIDE_A_GALAXY | {"drb": 0.02}, "bogus", "a real/bogus score of 0.02"),
        ({"ssObjectId": 2116, "reliability": 0.9}, "asteroid", "known asteroid"),
    ],
)
def test_the_context_tells_one_detection_from_another(model, context, kind, reason):
    found = answer(model, ONE_POINT | {"context": context})
    assert (found.best_kind, found.anomalous) == (kind, kind != "supernova")
    assert found.kind_reasons
    assert reason in "; ".join(found.kind_reasons)
    assert list(found.kinds) == ["supernova", "AGN", "CV", "star", "asteroid", "bogus", "other"]
    assert sum(found.kinds.values()) == pytest.approx(1.0)
    assert found.early_ia_probability <= found.kinds["supernova"]


def test_a_young_supernova_may_be_nuclear_and_have_an_old_first_detection(population):
    nucleus = {"distnr": 0.4, "distpsnr1": 0.4, "magnr": 18.5, "chinr": 4.0, "jdstarthist": 2459000.5, "ndethist": 8}
    assert answer(population, example("young_ia", context=BESIDE_A_GALAXY | nucleus)).best_kind == "supernova"


def test_a_host_nearby_speaks_for_a_supernova(population):
    near, far = (answer(population, ONE_POINT | {"host": {"offset_arcsec": offset}}) for offset in (2.0, 29.0))
    assert near.kinds["supernova"] > far.kinds["supernova"]
    assert near.kind_priors.name == "vetted"


def test_priors_multiply_the_odds(population):
    def odds(weight):
        found = answer(population, ONE_POINT, kinds={"supernova": 1.0, "star": weight})
        assert found.kinds["AGN"] == 0.0
        assert "priors_omit_kinds" in [warning.code for warning in found.warnings]
        return found.kinds["star"] / found.kinds["supernova"]

    assert odds(4.0) / odds(1.0) == pytest.approx(4.0, rel=0.02)


@pytest.mark.parametrize(("bayes_factor", "codes"), [(1.8, []), (2.2, ["doubtful"])])
def test_a_supernova_is_doubtful_once_the_data_halve_its_odds(bayes_factor, codes):
    colour = Table(np.array([0.0, 1.0]), np.array([[0.0, 0.0], [0.0, 1.0]]))
    model = KindModel(("supernova", "star"), {}, {"colour": colour}, "population", {})
    verdict = weigh_kinds(model, {"colour": np.log(bayes_factor)}, Rates("custom", {"supernova": 0.9, "star": 0.1}))
    assert verdict.best == "supernova"
    assert [reason.partition(":")[0] for reason in verdict.anomaly_reasons] == codes


def test_priors_that_rule_out_every_kind_are_refused(population):
    with pytest.raises(InvalidInputError):
        answer(population, ONE_POINT, kinds={"supernova": 0.0})


def test_junk_has_the_same_kinds_whether_or_not_it_is_fitted(population):
    body = ONE_POINT | {"context": ON_A_STAR}
    fitted, skipped = answer(population, body), answer(population, body, skip_junk=True)
    assert (fitted.status, skipped.status, skipped.anomalous) == ("classified", "unclassified", True)
    assert fitted.kinds == skipped.kinds


def test_a_curve_that_says_nothing_has_no_kind_unless_its_context_gives_one(population):
    noise = series([5.0, -3.0, 8.0], 20.0)
    assert answer(population, noise).kinds is None
    assert answer(population, noise | {"context": ON_A_STAR}).best_kind == "star"


def passing(model, shared, name):
    with gzip.open(shared / "data" / "streams" / f"{name}.jsonl.gz") as lines:
        found = [answer(model, json.loads(line), skip_junk=True) for line in lines]
    return np.mean([each.status == "classified" and not each.anomalous for each in found])


def test_little_of_a_real_night_passes(population, shared):
    assert passing(population, shared, "stream_ztf_night") <= 0.02


def test_a_kilonova_does_not_pass(population, shared):
    assert passing(population, shared, "kilonova") == 0.0
