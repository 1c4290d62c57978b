"""The rule test, given a model that is sure of a young Ia."""

import re
from pathlib import Path

import numpy as np
import pytest

from sntype.core.astro.sky import Position
from sntype.core.followup.criteria import Criteria
from sntype.core.followup.trigger_features import trigger_features
from sntype.core.inference.answer import Answer
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.facts import Facts
from sntype.core.request.submission import light_curve
from sntype.core.taxonomy import KINDS

SURE = {"status": "classified", "anomalous": False, "early_ia_probability": 0.99, "set_aside": [], "parameters": {}}
LIMITS = [{"time": 60000 - day, "band": "lsstr", "limiting_mag": 24.5} for day in (2, 4, 6)]


def fires(rule, result, curve, position):
    seen = trigger_features(Answer.from_json(result), curve, Facts(position=position and Position(*position)))
    return seen is not None and rule.accepts(seen)


def curve(fluxes, days, extra=(), redshift=0.1):
    times = 60000.0 + np.linspace(0.0, days, len(fluxes))
    rows = [
        {"time": t, "band": "lsstr", "flux": f, "fluxerr": 200, "zp": 31.4} for t, f in zip(times, fluxes, strict=True)
    ]
    return light_curve({"redshift": redshift, "photometry": [*rows, *extra]}, builtin_bands())


RISING = curve([1500, 3600, 6300], 4)  # ends at magnitude 21.9


@pytest.mark.parametrize("kind", [kind.name for kind in KINDS])
def test_only_a_supernova_fires_even_the_widest_rule(kind):
    widest = Criteria(min_early_ia_probability=0.0, min_detections=1, min_rise_sigma=0.0)
    assert fires(widest, SURE | {"best_kind": kind}, RISING, None) == (kind == "supernova")


@pytest.mark.parametrize(
    ("bound", "passes", "fails"),
    [
        ("min_early_ia_probability", 0.99, 0.995),
        ("min_detections", 3, 4),
        ("min_rise_sigma", 10.0, 20.0),
        ("max_age_days", 4.0, 3.9),
        ("max_magnitude", 22.0, 21.8),
        ("min_magnitude", 21.8, 22.0),
        ("min_dec", -31.0, -29.0),
        ("max_dec", -29.0, -31.0),
        ("min_redshift", 0.09, 0.11),
        ("max_redshift", 0.11, 0.09),
    ],
)
def test_each_bound(bound, passes, fails):
    assert fires(Criteria(**{bound: passes}), SURE, RISING, (10.0, -30.0))
    assert not fires(Criteria(**{bound: fails}), SURE, RISING, (10.0, -30.0))


def test_what_is_unknown_fails_a_bound_on_it():
    assert fires(Criteria(), SURE, RISING, None)
    assert not fires(Criteria(min_dec=-90.0), SURE, RISING, None)
    unknown = curve([1500, 3600, 6300], 4, redshift=None)
    estimated = SURE | {"parameters": {"redshift": {"value": 0.2}}}
    assert fires(Criteria(max_redshift=0.3), estimated, unknown, None)
    assert not fires(Criteria(require_redshift=True), estimated, unknown, None)


@pytest.mark.parametrize("earlier", [[], LIMITS])
def test_flat_and_fading_curves_fire_no_rule(earlier):
    anything = Criteria(min_early_ia_probability=0.0, min_detections=1, min_rise_sigma=0.0)
    noise = np.random.default_rng(0).normal(0.0, 200.0, (50, 8))
    for fluxes in (np.full(8, 3600.0), *(3600.0 + noise), np.linspace(6000, 3000, 8), [1e3, 3e3, 6e3, 9e3, 8e3, 7e3]):
        assert not fires(anything, SURE, curve(fluxes, 20, earlier), None)


def test_anomalies_and_points_set_aside():
    assert not fires(Criteria(), SURE | {"anomalous": True}, RISING, None)
    spike = curve([3600, 3600, 3600, 9000], 4)
    assert not fires(Criteria(), SURE | {"set_aside": [{"time": 60004.0, "band": "lsstr"}]}, spike, None)
    old = [{"time": 59700, "band": "lsstr", "mag": 21.0, "magerr": 0.1}]
    assert fires(Criteria(max_age_days=5.0), SURE, curve([1500, 3600, 6300], 4, old), None)


def test_the_manual_gives_the_default_rule():
    manual = (Path(__file__).parents[3] / "docs" / "triggers.md").read_text()
    table = dict(re.findall(r"^\| `(\w+)` \| (\S+) \|", manual, re.MULTILINE))
    for name, value in Criteria().model_dump().items():
        assert table[name] == ("none" if value is None else str(value).lower()), name
