"""The compiled summaries against SciPy on a dense grid."""

import numpy as np
import pytest
from scipy import stats

from sntype.core.inference.marginals import _mixture, _summaries, probability_above
from sntype.core.models.interface import Hypotheses
from tests.support.answers import estimates, marginal_curves


def mixture(weight, mean, width=None):
    return Hypotheses(np.log(weight) - 5000.0, {"x": np.array(mean)}, {} if width is None else {"x": np.array(width)})


@pytest.mark.parametrize("seed", range(12))
def test_a_mixture_is_summarised_as_on_a_dense_grid(seed):
    rng = np.random.default_rng(seed)
    weight, mean, width = (
        rng.dirichlet(np.ones(seed + 1)),
        rng.normal(6e4, 1.0, seed + 1),
        rng.uniform(0.2, 1, seed + 1),
    )
    x = np.linspace(6e4 - 7.0, 6e4 + 7.0, 14001)
    cdf, density = (function(x[:, None], mean, width) @ weight for function in (stats.norm.cdf, stats.norm.pdf))
    hypotheses = mixture(weight, mean, width)
    found, curve = estimates(hypotheses)["x"], marginal_curves(hypotheses)["x"]
    assert np.interp([found["lower"], found["upper"]], x, cdf) == pytest.approx([0.16, 0.84], abs=1e-3)
    assert np.interp(found["value"], x, density) > 0.995 * density[(cdf > 0.16) & (cdf < 0.84)].max()
    assert probability_above(hypotheses, "x", 6e4) == pytest.approx(1.0 - cdf[7000], abs=1e-4)
    assert curve["density"] == pytest.approx(np.interp(curve["value"], x, density), abs=0.01 * density.max())


def test_a_narrow_peak_is_found_far_from_a_broad_one():
    found = estimates(mixture([0.4, 0.6], [0.0, 100.0], [0.01, 20.0]))["x"]
    assert found["value"] == pytest.approx(0.0, abs=0.003)
    assert found["upper"] == pytest.approx(stats.norm.ppf(0.44 / 0.6, 100.0, 20.0), abs=0.1)


def test_a_discrete_mode_is_sought_between_the_bounds_beside_a_continuous_parameter():
    weight = np.array([0.15, 0.11, 0.12, 0.14, 0.11, 0.11, 0.11, 0.15, 1e-9])
    values = {"discrete": np.arange(9.0), "continuous": np.full(9, 5.0)}
    hypotheses = Hypotheses(np.log(weight), values, {"continuous": np.ones(9)})
    summaries = _summaries(*_mixture(hypotheses, values))
    assert summaries == pytest.approx(np.array([[3.0, 1.0, 6.0], [5.0, 4.006, 5.994]]), abs=0.002)


def test_a_discrete_parameter_keeps_its_values():
    hypotheses = mixture([0.25, 0.1, 0.25, 0.4], [0.4, 0.0, 0.4, 1.0])
    assert estimates(hypotheses)["x"] == {"value": 0.4, "lower": 0.4, "upper": 1.0}
    assert marginal_curves(hypotheses)["x"] == {"value": [0.0, 0.4, 1.0], "probability": pytest.approx([0.1, 0.5, 0.4])}
    assert probability_above(hypotheses, "x", 0.4) == pytest.approx(0.4)
