"""The kernels of the other kinds' models, against the same integrals written as plain Gaussian densities."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from sntype.core.models.kinds import evidences
from sntype.core.models.kinds.curve_features import shape_of
from sntype.core.models.kinds.nights import by_night
from tests.support.curves import curve_of, example, series


@pytest.fixture(params=["ia", "agn", "ibc_lsst"])
def nights(request):
    return by_night(curve_of(example(request.param)))


def density(nights, covariance):
    """Of independent bands, with each flux in units of its error."""
    same_band = nights.band[:, None] == nights.band
    scaled = np.where(same_band, covariance, 0.0) / np.outer(nights.error, nights.error)
    return multivariate_normal(cov=scaled, allow_singular=False).logpdf(nights.flux / nights.error)


def walk(nights, scale, days, flicker):
    variance = np.empty(len(nights.time))
    for band in set(nights.band):
        steps = np.minimum(np.diff(nights.time[nights.band == band]) / days, 1.0)
        variance[nights.band == band] = scale**2 * np.cumsum([1.0, *steps])
    return density(nights, np.minimum.outer(variance, variance) + np.diag(nights.error**2 + (flicker * scale) ** 2))


def log_mean(logs):
    return logsumexp(logs) - np.log(len(logs))


def test_the_kalman_filter_is_the_gaussian_process(nights):
    scale = np.abs(nights.flux).max()
    assert evidences.constant_evidence(nights, scale) == pytest.approx(walk(nights, scale, np.inf, 0.0))
    flickers = [walk(nights, scale, np.inf, flicker) for flicker in (0.1, 0.25, 0.6)]
    assert evidences.flicker_evidence(nights, scale) == pytest.approx(log_mean(flickers))
    walks = [walk(nights, scale, days, 0.0) for days in (15.0, 100.0, 700.0, 5000.0)]
    assert evidences.walk_evidence(nights, scale) == pytest.approx(log_mean(walks))


def test_an_outburst_is_averaged_over_its_start_and_decay():
    nights = by_night(curve_of(series([3.0, -8.0, 500.0, 900.0, 410.0, 300.0, 60.0], 10.0)))
    logs = []
    for first in range(4):
        for decay in (0.7, 1.5, 3.0, 6.0, 12.0):
            age = nights.time - nights.time[first] + 0.3
            shape = 900.0 * np.where(age >= 0.0, np.exp(-age / decay), 0.0)
            logs.append(density(nights, np.outer(shape, shape) + np.diag(nights.error**2 + (0.15 * nights.flux) ** 2)))
    assert evidences.outburst_evidence(nights, 900.0, 3) == pytest.approx(log_mean(logs), abs=1e-3)


def test_a_night_is_the_weighted_mean_of_its_measurements_and_its_limits_do_not_count():
    body = series([100.0, 200.0], 10.0, step=0.1, bands=["ztfr"])
    body["photometry"][1]["fluxerr"] = 20.0
    body["photometry"] += [{"time": day, "band": "ztfr", "limiting_mag": 20.0} for day in (60000.2, 60003.0)]
    nights = by_night(curve_of(body))
    assert nights.flux == pytest.approx([120.0, 0.0])
    assert nights.error == pytest.approx([np.hypot(80.0**0.5, 0.03 * 120.0), 50.0])
    assert nights.range == pytest.approx([40.0, 0.0])


def test_one_wild_visit_does_not_move_a_night_of_many():
    nights = by_night(curve_of(series([1000.0] * 9 + [-60000.0], 100.0, step=0.01, bands=["lsstr"])))
    assert nights.flux == pytest.approx([1000.0], abs=10.0)


def test_the_features_of_a_curve_that_can_be_worked_by_hand():
    fluxes = [100.0, 1000.0, 800.0, 100.0, 600.0, -300.0]
    features = shape_of(curve_of(series(fluxes, 0.01, step=25.0, bands=["ztfr"]))).features
    expected = {"nights": 6, "span": 125.0, "negative_share": 1 / 6, "negative_depth": 0.3, "width": 75.0}
    expected |= {"turns": 3, "bright_months": 2, "faded_to": 0.4 / 3}
    assert {name: features[name] for name in expected} == pytest.approx(expected)
    assert features["fastest_rise"] == pytest.approx(2.5 * np.log10(970.0 / 106.0) / 25.0, rel=1e-3)


def test_a_colour_is_g_less_r_without_the_milky_ways_dust():
    body = series([100.0, 100.0 * 10**0.2] * 3, 1.0, step=1.0, mwebv=0.1)
    assert shape_of(curve_of(body)).features["colour"] == pytest.approx(0.4, abs=0.03)
