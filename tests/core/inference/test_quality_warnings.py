from sntype.core.request.priors import Priors
from tests.support.answers import classify
from tests.support.curves import curve_of, example


def codes(model, body):
    return [warning["code"] for warning in classify(model, curve_of(body), Priors())["warnings"]]


def test_an_ordinary_curve_has_no_caveat(model):
    assert codes(model, example("ia")) == []


def test_one_night_is_remarked_on(model):
    rows = [
        {"time": 6e4 + 0.1 * i, "band": band, "mag": 18.5, "magerr": 0.1} for i, band in enumerate(["ztfg", "ztfr"])
    ]
    assert codes(model, example("ia", photometry=rows)) == ["one_night"]


def test_a_sure_answer_from_a_bad_fit_is_remarked_on(catalog):
    assert codes(catalog.get("paper"), example("ia", redshift=0.5)) == ["poor_fit"]
