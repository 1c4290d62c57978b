"""The shipped model on samples that it was never trained on."""

import pytest

from sntype.core.analysis.evaluation.report import report
from sntype.core.analysis.evaluation.trials import Conditions, try_object
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.labelled import read_labelled
from sntype.core.request.priors import Priors


def outcomes(model, shared, name, **conditions):
    bodies = list(read_labelled(shared / "data" / f"{name}.jsonl.gz"))
    assert not {body["id"] for body in bodies} & model.parameters.training["folds"].keys()
    found = (try_object(model, body, builtin_bands(), Conditions(phases=(), **conditions)) for body in bodies)
    return [outcome for outcome in found if outcome]


@pytest.mark.parametrize("name", ["snls_astier06", "hst_goods"])
def test_real_ia_are_found(model, shared, name):
    found = outcomes(model, shared, name)
    assert sum(own.probabilities["Ia"] > 0.5 for own in found) >= 0.96 * len(found)


def test_multi_year_curves_of_a_deep_survey(model, shared):
    for own in outcomes(model, shared, "ps1_mds_examples"):
        assert (own.probabilities["Ia"] > 0.5) == (own.label == "Ia")


def test_the_simulated_challenge(model, shared):
    found = report(outcomes(model, shared, "snpcc", priors=Priors(rates="volumetric"), detections=3))
    assert found["ia_auc"]["value"] >= 0.98
