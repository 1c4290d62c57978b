"""One parameter at a time, with the others summed out of a weighted mixture of normal distributions."""

import math
from collections.abc import Collection

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.compiling import leaf, leaf_kernel
from sntype.core.inference.answer import Estimate, Marginal
from sntype.core.models.interface import Hypotheses

__all__ = ["estimates", "marginal_curves", "probability_above"]

_NEGLIGIBLE = 14.0  # in log weight, below the heaviest hypothesis
_REACH = 6.0  # sigmas
_PER_SIGMA = 64
_CDF = np.array([0.5 * math.erfc(-x / math.sqrt(2.0)) for x in np.arange(-_REACH, _REACH + 0.1, 1.0 / _PER_SIGMA)])
_CURVE_POINTS = 100


def estimates(hypotheses: Hypotheses) -> dict[str, Estimate]:
    """Each parameter's 16% and 84% points, and as its ``value`` the mode of the marginal between them."""
    rows = _summaries(*_mixture(hypotheses, hypotheses.values)).tolist()
    return {
        name: Estimate(mode, lower, upper) for name, (mode, lower, upper) in zip(hypotheses.values, rows, strict=True)
    }


def probability_above(hypotheses: Hypotheses, name: str, threshold: float) -> float:
    weight, means, widths = _mixture(hypotheses, [name])
    return min(max(1.0 - _cdf(threshold, weight, means[0], widths[0]), 0.0), 1.0)


def marginal_curves(hypotheses: Hypotheses) -> dict[str, Marginal]:
    weight, means, widths = _mixture(hypotheses, hypotheses.values)
    return {name: _curve(weight, means[row], widths[row]) for row, name in enumerate(hypotheses.values)}


def _mixture(hypotheses: Hypotheses, names: Collection[str]) -> tuple[Floats, Floats, Floats]:
    """Normalised weights, and the means and widths of ``names`` as rows, without the negligible hypotheses."""
    none = np.zeros(len(hypotheses.log_weight))
    rows = [*(hypotheses.values[name] for name in names), *(hypotheses.widths.get(name, none) for name in names)]
    return _significant(np.array([*rows, hypotheses.log_weight], dtype=float))


def _curve(weight: Floats, mean: Floats, width: Floats) -> Marginal:
    if not width.any():
        value, which = np.unique(mean, return_inverse=True)
        return {"value": value.tolist(), "probability": np.bincount(which, weight).tolist()}
    low, high = (_quantile(level, weight, mean, width) for level in (0.0005, 0.9995))
    edges = np.linspace(low, max(high, low + 1e-6), _CURVE_POINTS + 1)
    mass = np.maximum(np.diff([_cdf(edge, weight, mean, width) for edge in edges]), 0.0)
    return {"value": (0.5 * (edges[1:] + edges[:-1])).tolist(), "density": (mass / np.diff(edges)).tolist()}


_MODE = 0  # the columns of `_summaries`
_LOWER = 1
_UPPER = 2
_LOWER_LEVEL = 0.16
_UPPER_LEVEL = 0.84
_BISECTIONS = 48
_BRACKET_MASS = 0.02  # of the smaller tail, at which bisection stops
_ZOOMS = 6
_CELLS = 10  # in each zoom
_FLAT_TOP = 0.1  # of the heaviest cell's mass: when both its neighbours are that close, a parabola will do


def _significant(rows: Floats) -> tuple[Floats, Floats, Floats]:
    """``rows`` are the means of each parameter, then the widths of each, and last the log weights."""
    buffer = np.empty(rows.size)
    size = _pack_significant(rows, buffer)
    kept = buffer[:size].reshape(len(rows), -1)
    parameters = len(rows) // 2
    return kept[-1], kept[:parameters], kept[parameters:-1]


def _summaries(weight: Floats, means: Floats, widths: Floats) -> Floats:
    """For each parameter, its `_MODE`, `_LOWER` and `_UPPER` points, to six decimals."""
    summaries = np.empty((len(means), 3))
    # Two kernels, so that a model with no discrete parameter does not wait for the second to compile.
    if not _summarise_continuous(weight, means, widths, summaries):
        _summarise_discrete(weight, means, widths, summaries)
    return summaries


@leaf_kernel
def _pack_significant(rows: Floats, buffer: Floats) -> int:
    """Copy the columns that matter to ``buffer``, row by row, with normalised weights. Returns the size used."""
    last = len(rows) - 1
    columns = rows.shape[1]
    heaviest = -math.inf
    for i in range(columns):
        if rows[last, i] > heaviest:
            heaviest = rows[last, i]
    size = 0
    row_start = 0
    for row in range(len(rows)):
        row_start = size
        for i in range(columns):
            buffer[size] = rows[row, i]  # overwritten by the next, if it is negligible
            size += rows[last, i] >= heaviest - _NEGLIGIBLE
    total = 0.0
    for i in range(row_start, size):
        buffer[i] = math.exp(buffer[i] - heaviest)
        total += buffer[i]
    for i in range(row_start, size):
        buffer[i] /= total
    return size


@leaf_kernel
def _cdf(x: float, weight: Floats, mean: Floats, width: Floats) -> float:
    """F(x) = sum over i of weight_i Phi((x - mean_i) / width_i), with the normal's Phi interpolated in `_CDF`."""
    total = 0.0
    for i in range(len(weight)):
        offset = x - mean[i]
        reach = _REACH * width[i]
        if offset >= reach:
            total += weight[i]
        elif offset > -reach:
            position = (offset / width[i] + _REACH) * _PER_SIGMA
            below = math.trunc(position)
            total += weight[i] * (_CDF[below] + (position - below) * (_CDF[below + 1] - _CDF[below]))
    return total


@leaf_kernel
def _quantile(level: float, weight: Floats, mean: Floats, width: Floats) -> float:
    """The x at which F(x) = ``level``.

    Bisection until the bracket holds little mass, which a far-off hypothesis cannot upset, and then a chord.
    """
    low = math.inf
    high = -math.inf
    for i in range(len(weight)):
        low = min(low, mean[i] - _REACH * width[i])
        high = max(high, mean[i] + _REACH * width[i])
    cdf_low = 0.0
    cdf_high = 1.0
    for _ in range(_BISECTIONS):
        if cdf_high - cdf_low < _BRACKET_MASS * min(level, 1.0 - level):
            break
        middle = 0.5 * (low + high)
        cdf_middle = _cdf(middle, weight, mean, width)
        if cdf_middle < level:
            low = middle
            cdf_low = cdf_middle
        else:
            high = middle
            cdf_high = cdf_middle
    return low + (high - low) * (level - cdf_low) / (cdf_high - cdf_low)


@leaf
def _mode(low: float, high: float, weight: Floats, mean: Floats, width: Floats) -> float:
    """Zoom in on the heaviest cell. Comparing masses, not densities, cannot step over a narrow, heavy peak.

    If a cell's mass exceeds its neighbours' by ``left`` and ``right``, the parabola through the three peaks at

        shift = (left - right) / (2 (left + right))    cells from its centre.
    """
    peak = low
    for _ in range(_ZOOMS):
        step = (high - low) / _CELLS
        best_mass = -math.inf
        best_centre = left = right = 0.0
        cdf = mass = mass_before = 0.0
        # Edges run from a cell below ``low`` to a cell above ``high``. Each is the far edge of a cell's neighbour.
        for edge in range(-1, _CELLS + 2):
            next_cdf = _cdf(low + edge * step, weight, mean, width)
            mass_after = next_cdf - cdf
            if edge >= 2 and mass > best_mass:
                best_mass = mass
                best_centre = edge - 1.5
                left = mass - mass_before
                right = mass - mass_after
            mass_before = mass
            mass = mass_after
            cdf = next_cdf
        if left > 0.0 and right > 0.0:
            shift = 0.5 * (left - right) / (left + right)
        else:
            shift = 0.5 * ((left > right) - (left < right))
        peak = low + (best_centre + shift) * step
        if max(left, right) < _FLAT_TOP * best_mass:
            break
        low = max(low, peak - 1.5 * step)
        high = min(high, peak + 1.5 * step)
    return peak


@leaf_kernel
def _summarise_continuous(weight: Floats, means: Floats, widths: Floats, summaries: Floats) -> bool:
    """Fill in the rows of the parameters that have a width. True if that is all of them."""
    complete = True
    for row in range(len(means)):
        mean = means[row]
        width = widths[row]
        if _any_positive(width):
            lower = _quantile(_LOWER_LEVEL, weight, mean, width)
            upper = _quantile(_UPPER_LEVEL, weight, mean, width)
            _record(summaries, row, _mode(lower, upper, weight, mean, width), lower, upper)
        else:
            complete = False
    return complete


@leaf_kernel
def _summarise_discrete(weight: Floats, means: Floats, widths: Floats, summaries: Floats) -> None:
    """Fill in the rows of the parameters that have no width.

    It passes over the distinct values in turn: there are few, and a sort takes numba seconds to compile.
    """
    for row in range(len(means)):
        if _any_positive(widths[row]):
            continue
        value = mode = lower = -math.inf
        total = mode_mass = 0.0
        while total < _UPPER_LEVEL:
            following = math.inf
            mass = 0.0
            for i in range(len(weight)):
                if value < means[row, i] < following:
                    following = means[row, i]
                    mass = weight[i]
                elif means[row, i] == following:
                    mass += weight[i]
            if following == math.inf:
                break
            value = following
            if total < _LOWER_LEVEL:  # so far the lower point, and the mode is sought from there
                lower = value
                mode_mass = 0.0
            if mass > mode_mass:
                mode = value
                mode_mass = mass
            total += mass
        _record(summaries, row, mode, lower, value)


@leaf
def _any_positive(values: Floats) -> bool:
    i = 0
    while i < len(values) and values[i] <= 0.0:
        i += 1
    return i < len(values)


@leaf
def _record(summaries: Floats, row: int, mode: float, lower: float, upper: float) -> None:
    summaries[row, _MODE] = np.rint(min(max(mode, lower), upper) * 1e6) / 1e6
    summaries[row, _LOWER] = np.rint(lower * 1e6) / 1e6
    summaries[row, _UPPER] = np.rint(upper * 1e6) / 1e6
