"""One parameter at a time, with the others summed out of a weighted mixture of normal distributions."""

import math
from typing import Any

import numpy as np
from numba import njit

from core.arrays import Floats, Ints
from core.model import Hypotheses

__all__ = ["estimates", "marginal_curves", "probability_above"]

_NEGLIGIBLE = 14.0  # in log weight, below the heaviest hypothesis
_REACH = 6.0  # sigmas
_PER_SIGMA = 64
_CDF = np.array([0.5 * math.erfc(-x / math.sqrt(2.0)) for x in np.arange(-_REACH, _REACH + 0.1, 1.0 / _PER_SIGMA)])
_CURVE_POINTS = 100


def estimates(hypotheses: Hypotheses) -> dict[str, dict[str, float]]:
    """Each parameter's 16% and 84% points, and as its ``value`` the mode of the marginal between them."""
    kept, weight = _significant(hypotheses.log_weight)
    found = {}
    for name in hypotheses.values:
        mean, width = _components(hypotheses, name, kept)
        mode, lower, upper = _summary(weight, mean, width)
        found[name] = {"value": round(mode, 6), "lower": round(lower, 6), "upper": round(upper, 6)}
    return found


def probability_above(hypotheses: Hypotheses, name: str, threshold: float) -> float:
    kept, weight = _significant(hypotheses.log_weight)
    return min(max(1.0 - _cdf(threshold, weight, *_components(hypotheses, name, kept)), 0.0), 1.0)


def marginal_curves(hypotheses: Hypotheses) -> dict[str, dict[str, Any]]:
    """Per parameter, a ``density`` at each ``value``; or a ``probability`` at each, when the parameter is discrete."""
    kept, weight = _significant(hypotheses.log_weight)
    return {name: _curve(weight, *_components(hypotheses, name, kept)) for name in hypotheses.values}


def _components(hypotheses: Hypotheses, name: str, kept: Ints) -> tuple[Floats, Floats]:
    mean = np.asarray(hypotheses.values[name], dtype=float)[kept]
    width = hypotheses.widths.get(name)
    return mean, np.zeros(len(kept)) if width is None else np.asarray(width, dtype=float)[kept]


def _curve(weight: Floats, mean: Floats, width: Floats) -> dict[str, Any]:
    if not width.any():
        value, which = np.unique(mean, return_inverse=True)
        return {"value": value.tolist(), "probability": np.bincount(which, weight).tolist()}
    low, high = (_quantile(level, weight, mean, width) for level in (0.0005, 0.9995))
    edges = np.linspace(low, max(high, low + 1e-6), _CURVE_POINTS + 1)
    mass = np.maximum(np.diff([_cdf(edge, weight, mean, width) for edge in edges]), 0.0)
    return {"value": (0.5 * (edges[1:] + edges[:-1])).tolist(), "density": (mass / np.diff(edges)).tolist()}


@njit(cache=True, nogil=True)
def _significant(log_weight: Floats) -> tuple[Ints, Floats]:
    top = log_weight.max()
    kept = np.flatnonzero(log_weight >= top - _NEGLIGIBLE)
    weight = np.exp(log_weight[kept] - top)
    return kept, weight / weight.sum()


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
        if above - below < 0.1 * min(level, 1.0 - level):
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
    """Zoom in on the heaviest cell. Comparing masses, not densities, cannot step over a narrow peak."""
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
def _summary(weight: Floats, mean: Floats, width: Floats) -> tuple[float, float, float]:
    if not width.any():
        lower, upper = _discrete_quantile(0.16, weight, mean), _discrete_quantile(0.84, weight, mean)
        return _discrete_mode(weight, mean, lower, upper), lower, upper
    lower, upper = _quantile(0.16, weight, mean, width), _quantile(0.84, weight, mean, width)
    return _mode(lower, upper, weight, mean, width), lower, upper
