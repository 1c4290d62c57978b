"""Points that do not belong must not change the answer, and must be reported."""

from dataclasses import replace

import numpy as np
import pytest

from sntype.core.models.population.preprocess.event import FAINT, find_event
from sntype.core.request.priors import Priors
from tests.support.answers import classify
from tests.support.drawn import PEAK, drawn_curve

WHOLE, YOUNG = np.arange(-13.0, 45.0, 3.0), [-13.0, -11.0, -9.0, -7.0, -5.0]


def plus(curve, days, flux, band=0, error=None):
    """With more points; their fluxes are in units of the curve's peak."""
    days = np.asarray(days, dtype=float)
    added = (PEAK + days, band, np.asarray(flux) * curve.flux.max(), error or curve.fluxerr[0], 0.0)
    names, order = (
        ("time", "band", "flux", "fluxerr", "limit_sigma"),
        np.argsort(np.r_[curve.time, PEAK + days], kind="stable"),
    )
    return replace(
        curve,
        **{
            name: np.r_[getattr(curve, name), np.broadcast_to(more, days.shape)][order]
            for name, more in zip(names, added, strict=True)
        },
    )


@pytest.mark.parametrize("days", [WHOLE, YOUNG], ids=["whole", "young"])
@pytest.mark.parametrize(
    ("when", "flux"),
    [
        ([-700], 50.0),
        ([-403, -400, -398], 1.5),
        ([-163, -160, -158], 0.4),
        ([-55], 0.5),
        ([-35], 0.4),
        ([-8.2], 10.0),
        ([-8.2], -1.0),
        ([400], 1.0),
    ],
)
def test_outliers_are_set_aside(model, days, when, flux):
    answer = classify(model, plus(drawn_curve(model, "Ia", 0.06, days=days)[0], when, flux), Priors())
    assert answer["probabilities"]["Ia"] > 0.85
    assert [point["time"] - PEAK for point in answer["set_aside"]] == pytest.approx(when)


@pytest.mark.parametrize("factor", [0.3, 3.0])
def test_a_bad_epoch_is_set_aside_in_every_band(model, factor):
    curve = drawn_curve(model, "Ia", 0.06, days=WHOLE)[0]
    answer = classify(
        model, replace(curve, flux=np.where(curve.time == PEAK + 5.0, factor, 1.0) * curve.flux), Priors()
    )
    assert answer["probabilities"]["Ia"] > 0.95
    assert answer["set_aside"] == [{"time": PEAK + 5.0, "band": band} for band in ("ztfg", "ztfr")]


def test_years_of_forced_photometry_change_little(model):
    curve, rng = drawn_curve(model, "Ia", 0.06, days=WHOLE)[0], np.random.default_rng(0)
    days = np.r_[np.arange(-1000.0, -25.0), np.arange(400.0, 1000.0)]
    noise = rng.standard_t(4, len(days)) * curve.fluxerr[0] / curve.flux.max()
    plain, forced = (
        classify(model, own, Priors()) for own in (curve, plus(curve, days, noise, rng.integers(2, size=len(days))))
    )
    assert forced["probabilities"]["Ia"] > 0.95
    assert forced["parameters"]["peak_time"]["value"] == pytest.approx(
        plain["parameters"]["peak_time"]["value"], abs=0.3
    )


def test_a_band_whose_reference_image_held_the_supernova_is_set_aside(model):
    curve = drawn_curve(model, "Ia", 0.06, days=WHOLE)[0]
    spoilt = plus(
        replace(curve, flux=np.where(curve.band == 0, np.abs(curve.flux - 0.6 * curve.flux.max()), curve.flux)),
        np.arange(150, 900, 10),
        0.6,
    )
    answer = classify(model, spoilt, Priors())
    assert answer["best_type"] == "Ia"
    assert [point["band"] for point in answer["set_aside"]] == ["ztfg"] * np.count_nonzero(spoilt.band == 0)


def test_a_slow_event_keeps_the_points_on_both_sides_of_a_season_s_gap(model):
    curve = drawn_curve(model, "TDE", 0.08, days=np.r_[np.arange(-20, -5, 3), np.arange(70, 200, 3)], snr=60.0, seed=2)[
        0
    ]
    assert classify(model, curve, Priors())["set_aside"] == []


@pytest.mark.parametrize("stated", [0.5, 1.0, 2.0])
def test_misstated_errors_are_rescaled(model, stated):
    curve = drawn_curve(model, "II", 0.03, days=np.arange(-40.0, 60.0), snr=12.0)[0]
    event = find_event(replace(curve, fluxerr=stated * curve.fluxerr), {})[0]
    faint = event.regime == FAINT
    assert np.sqrt(event.variance[faint].max()) == pytest.approx(curve.fluxerr[0], rel=0.2)


def test_residuals_of_a_bright_host_do_not_date_the_explosion(model):
    curve = drawn_curve(model, "Ia", 0.04, days=[-12.0, -8.0, -3.0], snr=150.0)[0]
    answer = classify(model, plus(curve, np.arange(-90.0, -25.0, 5.0), 0.04), Priors())
    assert answer["best_type"] == "Ia"
    assert answer["parameters"]["peak_time"]["value"] == pytest.approx(PEAK, abs=2.0)
