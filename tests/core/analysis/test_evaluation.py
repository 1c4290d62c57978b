import pytest

from sntype.core.analysis.evaluation.report import report
from sntype.core.analysis.evaluation.trials import Conditions, ScoredObject, try_object
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper import load_model
from sntype.core.photometry.bands import builtin_bands
from tests.support.curves import example
from tests.support.templates import synthetic_templates


def outcome(label, **chances):
    return ScoredObject(None, label, 0.1, chances, {-5: chances})


def test_scores_worked_by_hand():
    found = report(
        [
            outcome("Ia", Ia=0.95, II=0.05),
            outcome("Ia", Ia=0.65, II=0.35),
            outcome("Ia", Ia=0.15, TDE=0.85),
            outcome("II", Ia=0.65, II=0.35),
            outcome("II", Ia=0.05, II=0.95),
            outcome("II"),
        ]
    )
    assert found["accuracy"]["value"] == pytest.approx(3 / 6)
    assert found["macro_f1"]["value"] == pytest.approx((4 / 6 + 2 / 4) / 2)
    assert found["ia_auc"]["value"] == pytest.approx((3 + 2.5 + 2) / 9)
    assert found["calibration_error"]["value"] == pytest.approx((0.05 + 0.3 + 0.85 + 0.05) / 6)
    assert found["confusion"] == {
        "Ia": {"Ia": 2, "II": 0, "TDE": 1, "unclassified": 0},
        "II": {"Ia": 1, "II": 1, "TDE": 0, "unclassified": 1},
    }
    half = next(row for row in found["by_cut"] if row["cut"] == 0.5)
    assert (half["efficiency"]["value"], half["purity"]["value"]) == pytest.approx((2 / 3, 2 / 3))
    assert [(row["days"], row["purity"]["value"], row["efficiency"]["of"]) for row in found["by_phase"]] == [
        (-5, 1.0, 3)
    ]


def test_one_type_alone_has_no_auc_and_no_labels_is_an_error():
    assert report([outcome("Ia", Ia=1.0)])["ia_auc"] is None
    with pytest.raises(InvalidInputError, match="label"):
        report([])


def test_the_paper_s_type_ii_are_merged_and_selections_apply(tmp_path):
    model, body = load_model(synthetic_templates(tmp_path)), example("ia", label="IIP")

    def tried(body, **conditions):
        return try_object(model, body, builtin_bands(), Conditions(**conditions))

    found = tried(body)
    assert (found.label, set(found.probabilities)) == ("II", {"Ia", "Ibc", "II", "IIn"})
    assert sum(found.probabilities.values()) == pytest.approx(1.0)
    assert tried(body, labels=("Ia",)) is tried(body, detections=1000) is tried(body | {"label": None}) is None
    untyped = report([tried(body | {"redshift": 9.0})])["untyped"]
    assert [(own["id"], "outside the model's range" in own["reason"]) for own in untyped] == [(body["id"], True)]
