import pytest
from hypothesis import given
from hypothesis import strategies as st

from sntype.core.astro.cosmology import Cosmology
from sntype.core.errors import InvalidInputError
from sntype.core.request.priors import DustCase, Gaussian, Priors, priors_from

EVERYTHING = {
    "rates": {"Ia": 3, "Ibc": 1},
    "luminosity_functions": {"Ia": {"mean": -19.3, "sigma": 0.2}, "Ibc": "flat"},
    "stretch": 1,
    "dust": [{"a_v": 0}, {"a_v": 1, "r_v": 2, "weight": 0.5}, {"a_v": 2, "weight": 0}],
    "cosmology": {"h0": 67},
    "magnitude_stretch_correlation": -0.5,
    "likelihood": "poisson",
}


def test_every_setting_is_read():
    assert priors_from(EVERYTHING) == Priors(
        {"Ia": 3.0, "Ibc": 1.0},
        {"Ia": Gaussian(-19.3, 0.2), "Ibc": "flat"},
        Gaussian(1.0, 0.0),
        (DustCase(0.0), DustCase(1.0, 2.0, 0.5)),
        Cosmology(h0=67.0),
        -0.5,
        "poisson",
    )
    assert priors_from(None) == priors_from({}) == priors_from(dict.fromkeys(EVERYTHING)) == Priors()


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ([], ""),
        ({"rate": "flat"}, ""),
        ({"rates": "Flat"}, ".rates"),
        ({"rates": {"Ia": 0}}, ".rates"),
        ({"rates": {"Ia": -1}}, ".rates.Ia"),
        ({"rates": {"Ia": float("nan")}}, ".rates.Ia"),
        ({"rates": {"Ia": True}}, ".rates.Ia"),
        ({"luminosity_functions": {"Ia": {"mean": 19.3, "sigma": 1}}}, ".luminosity_functions.Ia.mean"),
        ({"luminosity_functions": {"Ia": {"mean": -19.3}}}, ".luminosity_functions.Ia.sigma"),
        ({"stretch": "1"}, ".stretch"),
        ({"stretch": 0}, ".stretch"),
        ({"dust": []}, ".dust"),
        ({"dust": [{"a_v": 0}, {"av": 1}]}, ".dust[1]"),
        ({"cosmology": {"h0": 0.7}}, ".cosmology.h0"),
        ({"magnitude_stretch_correlation": 1}, ".magnitude_stretch_correlation"),
        ({"likelihood": ["poisson"]}, ".likelihood"),
    ],
)
def test_a_bad_setting_is_named(given, field):
    with pytest.raises(InvalidInputError) as refusal:
        priors_from(given)
    assert refusal.value.field == "priors" + field


KEYS = st.sampled_from(["Ia", "mean", "sigma", "a_v", "weight", "h0", "flat"])
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | KEYS, lambda x: st.lists(x) | st.dictionaries(KEYS, x)
)


@given(st.sampled_from(list(EVERYTHING)), JSON)
def test_any_json_is_read_or_refused(key, value):
    try:
        assert isinstance(priors_from({key: value}), Priors)
    except InvalidInputError as error:
        assert error.field.startswith(f"priors.{key}")


def test_weights_are_normalised(model):
    priors = priors_from({"rates": {"Ia": 3, "Ibc": 1}})
    assert model.info.rates_name(priors) == "custom"
    assert model.info.type_weights(priors) == dict.fromkeys(model.info.types, 0.0) | {"Ia": 0.75, "Ibc": 0.25}


@pytest.mark.parametrize("given", [{"rates": {"IA": 1}}, {"luminosity_functions": {"IA": "flat"}}])
def test_a_misspelt_type_is_refused(model, given):
    with pytest.raises(InvalidInputError, match="did you mean 'Ia'"):
        model.info.type_weights(priors_from(given))
