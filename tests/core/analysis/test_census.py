import numpy as np
import pytest

from sntype.core.analysis import census as counting
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.answer import Failure
from sntype.core.records import to_plain

CENTRES = {"Ia": 0.0, "Ibc": 1.8, "II": 4.0}


def census(sample, reference=None):
    """From JSON to JSON."""
    labelled = reference and [(each["label"], counting.Evidences.from_json(each)) for each in reference]
    objects = [(Failure if each["status"] == "error" else counting.Evidences).from_json(each) for each in sample]
    return to_plain(counting.census(objects, labelled))


def classified(counts, rng, centres=CENTRES, sharpness=1.0):
    """Each object shows one noisy number, so the exact evidences are known. ``sharpness`` overstates them."""
    answers = []
    for label, count in counts.items():
        for seen in rng.normal(centres[label], 1.0, count):
            evidence = {type: -0.5 * sharpness * (seen - centre) ** 2 - 900.0 for type, centre in centres.items()}
            best = max(evidence, key=evidence.get)
            answers.append({"status": "classified", "anomalous": False, "label": label})
            answers[-1].update(best_type=best, log_evidence=evidence)
    return answers


@pytest.mark.parametrize("method", ["evidence", "reference"])
def test_mixtures_of_known_make_up(method, monkeypatch):
    monkeypatch.setattr("sntype.core.analysis.census._STEPS", (300, 500))
    rng, raw, corrected, held = np.random.default_rng(0), [], [], []
    for _ in range(30):
        truth = dict(zip(CENTRES, rng.multinomial(600, rng.dirichlet(np.ones(3))), strict=True))
        # The reference method must not lean on the evidences, so it gets badly overconfident ones.
        sharpness = 1.0 if method == "evidence" else 20.0
        reference = None if method == "evidence" else classified(dict.fromkeys(CENTRES, 500), rng)
        found = census(classified(truth, rng, sharpness=sharpness), reference)
        assert found["method"] == method
        for type, count in found["counts"].items():
            raw.append(count["raw"] - truth[type])
            corrected.append(count["value"] - truth[type])
            held.append(count["lower"] <= truth[type] <= count["upper"])
    assert np.std(corrected) < 0.55 * np.std(raw)
    assert 0.55 < np.mean(held) < 0.85


def test_a_small_reference_widens_the_interval_and_says_so():
    rng = np.random.default_rng(1)
    sample = classified({"Ia": 500, "Ibc": 300}, rng)
    small, large = (census(sample, classified(dict.fromkeys(CENTRES, count), rng)) for count in (15, 2000))
    narrow, wide = (found["counts"]["Ia"]["upper"] - found["counts"]["Ia"]["lower"] for found in (large, small))
    assert wide > 1.5 * narrow
    assert ([warning["code"] for warning in small["warnings"]], large["warnings"]) == (["small_reference"], [])


def test_clear_cases_are_counted_exactly_and_the_rest_are_left_out():
    rng, centres = np.random.default_rng(2), {"Ia": 0.0, "IIL": 50.0, "IIP": 100.0}
    sample = classified({"Ia": 7, "IIL": 2, "IIP": 3}, rng, centres)
    sample += [{"status": "unclassified", "anomalous": False}, {"status": "error"}, sample[0] | {"anomalous": True}]
    found = census(sample)
    assert found["counts"]["Ia"] == {"value": 7, "lower": 7, "upper": 7, "raw": 7}
    assert found["left_out"] == {"unclassified": 1, "error": 1, "anomalous": 1}
    by_label = census(sample, classified(dict.fromkeys(centres, 200), rng, centres))
    assert {label: count["value"] for label, count in by_label["counts"].items()} == {"Ia": 7, "II": 5}


def test_nothing_to_count_or_to_compare_with_is_refused():
    sample = classified({"Ia": 3}, np.random.default_rng(3))
    with pytest.raises(NoInformationError):
        census([])
    with pytest.raises(InvalidInputError, match="reference"):
        census(sample, [answer | {"label": None} for answer in sample])
