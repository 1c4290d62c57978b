"""One parameter at a time, with the others summed out of a weighted mixture of normal distributions."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numba import njit

from sntype.core.arrays import Floats
from sntype.core.models.interface import Hypotheses

__all__ = ["estimates", "marginal_curves", "probability_above"]

_NEGLIGIBLE = 14.0  # in log weight, below the heaviest hypothesis
_REACH = 6.0  # sigmas
_PER_SIGMA = 64
_CDF = np.array([0.5 * math.erfc(-x / math.sqrt(2.0)) for x in np.arange(-_REACH, _REACH + 0.1, 1.0 / _PER_SIGMA)])
_CURVE_POINTS = 100


def estimates(hypotheses: Hypotheses) -> dict[str, dict[str, float]]:
    """Each parameter's 16% and 84% points, and as its ``value`` the mode of the marginal between them."""
    rows = _summaries(*_mixture(hypotheses, hypotheses.values)).tolist()
    return {
        name: {"value": mode, "lower": lower, "upper": upper}
        for name, (mode, lower, upper) in zip(hypotheses.values, rows, strict=True)
    }


def probability_above(hypotheses: Hypotheses, name: str, threshold: float) -> float:
    weight, means, widths = _mixture(hypotheses, [name])
    return min(max(1.0 - _cdf(threshold, weight, means[0], widths[0]), 0.0), 1.0)


def marginal_curves(hypotheses: Hypotheses) -> dict[str, dict[str, Any]]:
    """Per parameter, a ``density`` at each ``value``; or a ``probability`` at each, when the parameter is discrete."""
    weight, means, widths = _mixture(hypotheses, hypotheses.values)
    return {name: _curve(weight, means[row], widths[row]) for row, name in enumerate(hypotheses.values)}


def _mixture(hypotheses: Hypotheses, names: Collection[str]) -> tuple[Floats, Floats, Floats]:
    """Normalised weights, and the means and widths of ``names`` as rows, without the negligible hypotheses."""
    none = np.zeros(len(hypotheses.log_weight))
    rows = [*(hypotheses.values[name] for name in names), *(hypotheses.widths.get(name, none) for name in names)]
    return _significant(np.array([*rows, hypotheses.log_weight], dtype=float))


def _curve(weight: Floats, mean: Floats, width: Floats) -> dict[str, Any]:
    if not width.any():
        value, which = np.unique(mean, return_inverse=True)
        return {"value": value.tolist(), "probability": np.bincount(which, weight).tolist()}
    low, high = (_quantile(level, weight, mean, width) for level in (0.0005, 0.9995))
    edges = np.linspace(low, max(high, low + 1e-6), _CURVE_POINTS + 1)
    mass = np.maximum(np.diff([_cdf(edge, weight, mean, width) for edge in edges]), 0.0)
    return {"value": (0.5 * (edges[1:] + edges[:-1])).tolist(), "density": (mass / np.diff(edges)).tolist()}


@njit(cache=True, nogil=True)
def _significant(rows: Floats) -> tuple[Floats, Floats, Floats]:
    top, count, total = -np.inf, 0, 0.0
    for log_weight in rows[-1]:
        top = max(top, log_weight)
    for log_weight in rows[-1]:
        if log_weight >= top - _NEGLIGIBLE:
            count, total = count + 1, total + math.exp(log_weight - top)
    kept, column = np.empty((len(rows), count)), 0
    for i in range(rows.shape[1]):
        if rows[-1, i] >= top - _NEGLIGIBLE:
            for row in range(len(rows) - 1):
                kept[row, column] = rows[row, i]
            kept[-1, column] = math.exp(rows[-1, i] - top) / total
            column += 1
    return kept[-1], kept[: len(rows) // 2], kept[len(rows) // 2 : -1]


@njit(cache=True, nogil=True, error_model="numpy")
def _cdf(x: float, weight: Floats, mean: Floats, width: Floats) -> float:
    total = 0.0
    for i in range(len(weight)):
        offset, reach = x - mean[i], _REACH * width[i]
        if offset >= reach:
            total += weight[i]
        elif offset > -reach:
            position = (offset / width[i] + _REACH) * _PER_SIGMA
            below = int(position)
            total += weight[i] * (_CDF[below] + (position - below) * (_CDF[below + 1] - _CDF[below]))
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _quantile(level: float, weight: Floats, mean: Floats, width: Floats) -> float:
    """Bisection until the bracket holds little mass, which a far-off hypothesis cannot upset, and then a chord."""
    low, high, below, above = np.inf, -np.inf, 0.0, 1.0
    for i in range(len(weight)):
        low, high = min(low, mean[i] - _REACH * width[i]), max(high, mean[i] + _REACH * width[i])
    for _ in range(48):
        if above - below < 0.02 * min(level, 1.0 - level):
            break
        middle = 0.5 * (low + high)
        mass = _cdf(middle, weight, mean, width)
        if mass < level:
            low, below = middle, mass
        else:
            high, above = middle, mass
    return low + (high - low) * (level - below) / (above - below)


@njit(cache=True, nogil=True, error_model="numpy")
def _mode(low: float, high: float, weight: Floats, mean: Floats, width: Floats) -> float:
    """Zoom in on the heaviest cell. Comparing masses, not densities, cannot step over a narrow, heavy peak."""
    cells, peak = 10, low
    mass = np.empty(cells + 2)
    for _ in range(6):
        step = (high - low) / cells
        before = _cdf(low - step, weight, mean, width)
        for cell in range(cells + 2):
            after = _cdf(low + cell * step, weight, mean, width)
            mass[cell], before = after - before, after
        best = 1
        for cell in range(2, cells + 1):
            if mass[cell] > mass[best]:
                best = cell
        left, right = mass[best] - mass[best - 1], mass[best] - mass[best + 1]
        shift = 0.5 * (left - right) / (left + right) if left > 0.0 and right > 0.0 else 0.5 * np.sign(left - right)
        peak = low + (best - 0.5 + shift) * step
        if max(left, right) < 0.1 * mass[best]:
            break
        low, high = max(low, peak - 1.5 * step), min(high, peak + 1.5 * step)
    return peak


@njit(cache=True, nogil=True)
def _discrete_mode(weight: Floats, mean: Floats, low: float, high: float) -> float:
    """Passes over the distinct values in turn: there are few, and a sort takes numba seconds to compile."""
    best, heaviest, value = low, 0.0, low
    while value <= high:
        mass, following = 0.0, np.inf
        for i in range(len(mean)):
            if mean[i] == value:
                mass += weight[i]
            elif value < mean[i] < following:
                following = mean[i]
        if mass > heaviest:
            best, heaviest = value, mass
        value = following
    return best


@njit(cache=True, nogil=True)
def _discrete_quantile(level: float, weight: Floats, mean: Floats) -> float:
    value, total = -np.inf, 0.0
    while total < level:
        following, mass = np.inf, 0.0
        for i in range(len(mean)):
            if value < mean[i] < following:
                following, mass = mean[i], weight[i]
            elif mean[i] == following:
                mass += weight[i]
        if following == np.inf:
            break
        value, total = following, total + mass
    return value


@njit(cache=True, nogil=True)
def _summaries(weight: Floats, means: Floats, widths: Floats) -> Floats:
    """Rows of mode, lower and upper, to six decimals."""
    found = np.empty((len(means), 3))
    for row in range(len(means)):
        mean, width, widest = means[row], widths[row], 0.0
        for sigma in width:
            widest = max(widest, sigma)
        if widest > 0.0:
            lower, upper = _quantile(0.16, weight, mean, width), _quantile(0.84, weight, mean, width)
            mode = _mode(lower, upper, weight, mean, width)
        else:
            lower, upper = _discrete_quantile(0.16, weight, mean), _discrete_quantile(0.84, weight, mean)
            mode = _discrete_mode(weight, mean, lower, upper)
        for column, value in enumerate((min(max(mode, lower), upper), lower, upper)):
            found[row, column] = np.rint(value * 1e6) / 1e6
    return found
