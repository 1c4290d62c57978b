import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from sntype.core.models.kinds.statistics import single_peak_chi2, spread


@pytest.fixture(params=range(4))
def points(request):
    rng = np.random.default_rng(request.param)
    time = 60000.0 + np.cumsum(rng.uniform(0.1, 3.0, 24))
    return time, rng.integers(2, size=24), rng.normal(50.0, 20.0, 24), rng.uniform(2.0, 9.0, 24)


def test_spread_against_weighted_means(points):
    time, band, flux, error = points
    weight = error**-2.0 * (np.arange(24) != 5)
    level, when = (
        np.array([np.average(x, weights=weight * (band == b)) for b in range(2)])[band] for x in (flux, time)
    )
    days = np.sqrt(np.average((time - when) ** 2, weights=weight * level**2))
    assert spread(time, band, 2, flux, weight) == pytest.approx(
        (weight @ (flux - level) ** 2, 21, weight @ level**2, days)
    )
    assert spread(time, band, 1, flux, weight)[0] == pytest.approx(
        weight @ (flux - np.average(flux, weights=weight)) ** 2
    )


def test_single_peak_against_scipy(points):
    _, band, flux, error = points

    def chi2(y, w, increasing):
        return w @ (y - isotonic_regression(y, weights=w, increasing=increasing).x) ** 2 if len(y) else 0.0

    def best(y, w):
        return min(chi2(y[:k], w[:k], True) + chi2(y[k:], w[k:], False) for k in range(len(y) + 1))

    expected = sum(best(flux[band == b], error[band == b] ** -2.0) for b in range(2))
    assert single_peak_chi2(band, 2, flux, error**-2.0) == pytest.approx(expected)
