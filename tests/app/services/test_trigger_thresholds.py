"""Each threshold of docs/triggers.md, from just inside and just outside.

A curve is a list of (days before the last point, flux in sigmas), in one band. The paper model sets no point aside.
"""

import math
import uuid

import pytest

LAST = 60100.0
SIGMA = 10.0  # microjanskys
DARK = [(28.0, 0.0), (24.0, 0.0)]
RISING = [(4.0, 5.0), (2.0, 7.0), (0.0, 10.0)]


@pytest.fixture
def trigger_for(both_models):
    """Gives the trigger, if any, of a rule that asks for nothing but its ``criteria``."""

    def send(curve, more_rows=(), **criteria):
        anything = {"min_early_ia_probability": 0.0, "min_detections": 1, "min_rise_sigma": 0.0}
        rule = both_models.post("/v1/rules", json=anything | criteria).json()
        rows = [{"time": LAST - ago, "flux": snr * SIGMA, "fluxerr": SIGMA, "zp": 23.9} for ago, snr in curve]
        rows = [row | {"band": "ztfg"} for row in (*rows, *more_rows)]
        alert = {"id": uuid.uuid4().hex, "redshift": 0.08, "mwebv": 0.0, "photometry": rows}
        alert["priors"] = {"kinds": {"supernova": 1.0}}  # so that only the rule decides
        (answer,) = both_models.post("/v1/alerts?model=paper&curves=false", json=alert).json()["results"]
        assert answer["early_ia_probability"] > 0.0
        assert (answer["anomalous"], answer["set_aside"]) == (False, [])
        triggers = both_models.get("/v1/triggers", params={"rule_id": rule["id"]}).json()["items"]
        both_models.delete(f"/v1/rules/{rule['id']}")
        return triggers[0] if triggers else None

    return send


def apart(sigmas):
    """The difference between two points, each with an error of one, that has this significance."""
    return sigmas * math.sqrt(2.0)


@pytest.mark.parametrize(("snr", "detections"), [(1.1, 3), (2.95, 3), (3.05, 4), (-3.5, 3)])
def test_a_detection_is_three_sigma_above_zero(trigger_for, snr, detections):
    curve = [(6.0, snr), *RISING]
    assert trigger_for(curve)["detections"] == detections
    assert bool(trigger_for(curve, min_detections=4)) == (detections == 4)


@pytest.mark.parametrize(("snr", "age"), [(3.95, 4.0), (4.05, 6.0)])
def test_age_counts_from_four_sigma(trigger_for, snr, age):
    assert trigger_for([(6.0, snr), *RISING])["age_days"] == age


@pytest.mark.parametrize(("ago", "detections"), [(59.5, 4), (60.5, 3)])
def test_detections_count_for_sixty_days(trigger_for, ago, detections):
    assert trigger_for([(ago, 3.2), *RISING])["detections"] == detections


@pytest.mark.parametrize(("ago", "fires"), [(29.5, True), (30.5, False)])
def test_the_rise_is_over_thirty_days(trigger_for, ago, fires):
    assert bool(trigger_for([(ago, 0.0), (1.0, 6.0), (0.0, 6.5)], min_rise_sigma=2.0)) == fires


@pytest.mark.parametrize(("sigmas", "fires"), [(1.95, False), (2.05, True)])
def test_the_significance_of_a_rise(trigger_for, sigmas, fires):
    assert bool(trigger_for([(3.0, 5.0), (0.0, 5.0 + apart(sigmas))], min_rise_sigma=2.0)) == fires


@pytest.mark.parametrize(("asked", "fires"), [(3.65, True), (3.75, False)])
def test_a_limit_puts_the_flux_anywhere_below_it(trigger_for, asked, fires):
    # Below five sigma, the flux is 2.5 with a variance of 25 / 12. So the rise is 7.5 / sqrt(2 + 25 / 12) = 3.71.
    limit = {"time": LAST - 8.0, "limiting_mag": 23.9 - 2.5 * math.log10(5.0 * SIGMA)}
    assert bool(trigger_for([(0.0, 10.0)], [limit], min_rise_sigma=asked)) == fires


@pytest.mark.parametrize(
    ("ago", "sigmas", "fires"), [(4.0, 2.45, True), (4.0, 2.55, False), (6.9, 3.0, False), (7.1, 3.0, True)]
)
def test_fading_is_by_two_and_a_half_sigma_in_seven_days(trigger_for, ago, sigmas, fires):
    assert bool(trigger_for([*DARK, (ago, 4.5 + apart(sigmas)), (0.0, 4.5)])) == fires


@pytest.mark.parametrize(
    ("ago", "sigmas", "fires"), [(9.9, 0.0, True), (10.1, 0.0, False), (12.0, 2.95, False), (12.0, 3.05, True)]
)
def test_flat_is_under_three_sigma_in_ten_days(trigger_for, ago, sigmas, fires):
    assert bool(trigger_for([*DARK, (ago, 6.0), (0.0, 6.0 + apart(sigmas))])) == fires


def test_the_latest_detection_is_given_as_an_ab_magnitude(trigger_for):
    latest = trigger_for([(4.0, 3.5), (0.5, 10.0)], [{"time": LAST, "limiting_mag": 17.0}])["latest"]
    assert latest == {"time": LAST - 0.5, "band": "ztfg", "mag": 18.9, "magerr": 0.109}
