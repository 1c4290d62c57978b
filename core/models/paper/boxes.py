"""Which boxes of a posterior are too wide, and how they are halved. Boxes are rows of `BOX`."""

import itertools
import math
from functools import cache

import numpy as np

from sntype.core.arrays import Bools, Floats
from sntype.core.models.paper.columns import BOX, BOX_CENTRES, BOX_WIDTHS
from sntype.core.models.paper.compiling import exact_kernel

__all__ = ["halved", "thinned", "unresolved"]

_CENTRE = (BOX.peak_time, BOX.stretch, BOX.redshift)  # the column for each axis
_WIDTH = (BOX.peak_time_width, BOX.stretch_width, BOX.redshift_width)
_AXES = len(_CENTRE)

_SPLIT_MARGIN = 8.0  # in log weight below the best box, within which a wide box is halved
_MOST_SPLIT = 250
_ALWAYS_SPLIT = 10  # the heaviest, however light: a peak can hide in a box whose centre fits badly
_SAMPLE_SIZE = 800
_ALWAYS_SAMPLED = 100  # the heaviest
_CONDITIONAL_SIGMAS = 1.5
_LEAST_BOXES = 1.15  # times 2 to the number of free axes: the least total weight, in units of the heaviest box's


def halved(boxes: Floats, axes: Bools) -> Floats:
    offsets = _offsets_of_halves(*axes.tolist())
    halves = boxes[:, None, :].repeat(len(offsets), axis=1)
    halves[..., BOX_CENTRES] += halves[..., BOX_WIDTHS] * offsets
    halves[..., BOX_WIDTHS] *= 1.0 - 2.0 * np.abs(offsets)
    return halves.reshape(-1, len(BOX))


@cache
def _offsets_of_halves(*axes: bool) -> Floats:
    """From the centre of a box, in units of its widths."""
    return np.array(list(itertools.product(*((-0.25, 0.25) if split else (0.0,) for split in axes))))


def thinned(boxes: Floats) -> Floats:
    """Of a vague posterior's many light boxes, keep an even sample that stands for them all."""
    if len(boxes) <= 2 * _SAMPLE_SIZE:
        return boxes
    log_weight = boxes[:, BOX.log_weight]
    weight = np.exp(log_weight - log_weight.max())
    chance = np.minimum(weight * (_SAMPLE_SIZE / weight.sum()), 1.0)
    chance[np.argpartition(log_weight, -_ALWAYS_SAMPLED)[-_ALWAYS_SAMPLED:]] = 1.0
    # Dust cases alternate down the table, and an even stride would keep landing on the same one.
    order = np.argsort(boxes[:, BOX.dust_case], kind="stable")
    sampled_so_far = np.floor(np.cumsum(chance[order]) + 0.5)
    kept = order[np.diff(sampled_so_far, prepend=0.0) > 0.0]
    boxes = boxes[kept]
    boxes[:, BOX.log_multiplicity] = -np.log(chance[kept])
    boxes[:, BOX.log_weight] += boxes[:, BOX.log_multiplicity]
    return boxes


def unresolved(boxes: Floats) -> tuple[Bools, Bools]:
    """The axes along which the boxes are too wide, and the boxes to halve."""
    axes, wide = _too_wide(boxes)
    if not wide.any():
        return axes, wide
    log_weight = boxes[:, BOX.log_weight]
    ranked = np.sort(log_weight[wide])
    lightest = min(log_weight.max() - _SPLIT_MARGIN, ranked[-min(_ALWAYS_SPLIT, len(ranked))])
    lightest = max(lightest, ranked[-min(_MOST_SPLIT, len(ranked))])
    return axes, wide & (log_weight >= lightest)


@exact_kernel
def _too_wide(boxes: Floats) -> tuple[Bools, Bools]:
    """A box may span one marginal sigma, and one and a half conditional sigmas. With C the posterior's covariance:

        widest_a = min(sqrt(C_aa), 1.5 / sqrt(inverse(C)_aa))

    C is taken within each dust case, whose peaks lie apart. When one box holds much of the whole weight, all are too
    wide on every axis, since two narrow peaks have the moments of a broad one.
    """
    best = cases = 0
    for i in range(len(boxes)):
        if boxes[i, BOX.log_weight] > boxes[best, BOX.log_weight]:
            best = i
        cases = max(cases, int(boxes[i, BOX.dust_case]) + 1)

    # Weighted sums about the best box. In the end, scatter is C times the total weight.
    mass = np.zeros(cases)
    offsets = np.zeros((cases, _AXES))
    scatter = np.zeros((_AXES, _AXES))
    widths = np.zeros(_AXES)
    for i in range(len(boxes)):
        weight = math.exp(boxes[i, BOX.log_weight] - boxes[best, BOX.log_weight])
        case = int(boxes[i, BOX.dust_case])
        mass[case] += weight
        for a in range(_AXES):
            weighted_offset = weight * (boxes[i, _CENTRE[a]] - boxes[best, _CENTRE[a]])
            offsets[case, a] += weighted_offset
            widths[a] += weight * boxes[i, _WIDTH[a]]
            for b in range(_AXES):
                scatter[a, b] += weighted_offset * (boxes[i, _CENTRE[b]] - boxes[best, _CENTRE[b]])
    total = mass.sum()
    free_axes = 0
    for a in range(_AXES):
        free_axes += widths[a] > 0.0
        scatter[a, a] += 1e-3 * widths[a] ** 2 / total if widths[a] > 0.0 else 1.0  # so that it has an inverse
        for b in range(_AXES):
            for case in range(cases):
                scatter[a, b] -= offsets[case, a] * offsets[case, b] / (mass[case] + 1e-300)
    spread_over_boxes = total > _LEAST_BOXES * 2.0**free_axes

    axes = np.zeros(_AXES, dtype=np.bool_)
    wide = np.zeros(len(boxes), dtype=np.bool_)
    for a in range(_AXES):
        b = (a + 1) % _AXES
        c = (a + 2) % _AXES
        explained = scatter[a, b] ** 2 * scatter[c, c] + scatter[a, c] ** 2 * scatter[b, b]
        explained -= 2.0 * scatter[a, b] * scatter[a, c] * scatter[b, c]
        conditional = scatter[a, a] - explained / (scatter[b, b] * scatter[c, c] - scatter[b, c] ** 2)
        variance = max(min(scatter[a, a], _CONDITIONAL_SIGMAS**2 * conditional), 0.0) / total
        widest = math.sqrt(variance) if spread_over_boxes else 0.0
        axes[a] = widths[a] / total > widest
        if axes[a]:
            for i in range(len(boxes)):
                wide[i] |= boxes[i, _WIDTH[a]] > widest
    return axes, wide
