"""The posterior of one template with peak time, stretch, magnitude and redshift continuous.

The paper's grid is right for an evidence but coarser than a good light curve's errors. Here each of its cells is a
box, and the heavy boxes are halved along every axis on which they are wider than the posterior, until none is.
"""

import itertools
import math
from functools import cache

import numpy as np
from numba import njit

from sntype.core.arrays import Bools, Floats
from sntype.core.models.paper.scan import Scan

__all__ = ["AMPLITUDE", "AMPLITUDE_ERROR", "DUST", "LOG_WEIGHT", "REDSHIFT", "STRETCH", "TIME", "Refinement"]

# The columns of a table of boxes. Three centres are followed by their three full widths, zero where fixed.
TIME, STRETCH, REDSHIFT = 0, 1, 2
DUST, _LOG_SHARE, LOG_WEIGHT, AMPLITUDE, AMPLITUDE_ERROR = 6, 7, 8, 9, 10
_CENTRES, _WIDTHS = slice(0, 3), slice(3, 6)

_ROUNDS = 16
_MOST_BOXES = 4000
_MOST_SPLIT = 250
_ALWAYS_SPLIT = 10  # the heaviest, however light: a peak can hide in a box whose centre fits badly
_THINNED = 800
_OVERLAP = 0.4  # a box's sigma in redshift, as a share of its width: enough for neighbours to blend in magnitude


class Refinement:
    """With ``free``, the amplitude has a flat prior in magnitude, whatever the redshift."""

    def __init__(self, scan: Scan, *, free: bool = False) -> None:
        self._scan, self._redshift = scan, scan.redshift
        rungs, luminosity = scan.prior.ladder(continuous=True)
        self._ladder = rungs[:0] if free else rungs, luminosity
        # Half a cell off the peak costs a share of the whole signal, so a bright curve needs a wider margin.
        self._margin = 14.0 + 5e-4 * scan.points.blank
        coarse = scan.redshift.coarse
        self._summed = len(coarse.value) > 1
        if self._summed:
            self._fine, self._below = scan.redshift.cumulative
            edges = np.concatenate([self._fine[:1], 0.5 * (coarse.value[1:] + coarse.value[:-1]), self._fine[-1:]])
            self._centres, self._widths = 0.5 * (edges[1:] + edges[:-1]), np.diff(edges)
            self._nodes, self._table = self._rows(self._centres, self._widths), scan.table(self._centres)
        else:
            self._centres, self._widths = coarse.value, np.zeros(1)
            self._nodes, self._table = scan.redshift.nodes, scan.own_table

    def boxes(self) -> Floats:
        boxes = _thinned(self._coarse())
        for _ in range(_ROUNDS if len(boxes) else 0):
            axes, split = _unresolved(boxes)
            if not split.any() or len(boxes) > _MOST_BOXES:
                break
            children = self._weighed(_halved(boxes[split], _corners(*axes.tolist())))
            if not len(children):
                break
            boxes = np.concatenate([boxes[~split], children])
        return boxes

    def log_density(self, boxes: Floats) -> Floats:
        """Per unit volume, by which boxes of different sizes compare."""
        widths = boxes[:, _WIDTHS]
        return boxes[:, LOG_WEIGHT] - boxes[:, _LOG_SHARE] - np.log(np.where(widths > 0.0, widths, 1.0).prod(axis=1))

    def nodes_of(self, boxes: Floats) -> Floats:
        """The kernel's node for each box; a single one when they all share it."""
        return self._rows(boxes[:, REDSHIFT], boxes[:, REDSHIFT + 3]) if self._summed else self._nodes

    def _rows(self, centre: Floats, width: Floats) -> Floats:
        low, high = (np.interp(centre + side * width, self._fine, self._below) for side in (-0.5, 0.5))
        return self._redshift.rows(centre, np.log(np.maximum(high - low, 1e-300)), _OVERLAP * width)

    def _coarse(self) -> Floats:
        prior = self._scan.prior
        cells = prior.centred_cells
        found = self._scan.weigh(cells, self._nodes, self._table, self._ladder, self._margin)
        cell, node = found[:, 1].astype(np.int64), found[:, 2].astype(np.int64)
        boxes = np.zeros((len(found), 11))
        boxes[:, :2], boxes[:, REDSHIFT] = cells[cell, :2], self._centres[node]
        boxes[:, TIME + 3], boxes[:, STRETCH + 3], boxes[:, REDSHIFT + 3] = 1.0, prior.stretch_step, self._widths[node]
        boxes[:, DUST], boxes[:, AMPLITUDE:] = found[:, 3], found[:, 4:]
        # The prior of a box is its size times the density; the grid's own differs by a constant.
        unit = cells[0, 2] - prior.log_stretch_density(cells[0, 1])
        boxes[:, LOG_WEIGHT] = found[:, 0] - unit
        return boxes

    def _weighed(self, boxes: Floats) -> Floats:
        prior, stretch = self._scan.prior, boxes[:, STRETCH]
        cells, nodes, table = np.zeros((len(boxes), 6)), self._nodes, self._table
        size = boxes[:, TIME + 3] * (boxes[:, STRETCH + 3] / prior.stretch_step if prior.stretch_step else 1.0)
        cells[:, :2], cells[:, 3], cells[:, 5] = boxes[:, :2], prior.boost(stretch), boxes[:, DUST]
        cells[:, 2] = prior.log_stretch_density(stretch) + np.log(size) + boxes[:, _LOG_SHARE]
        if self._summed:
            _, first, cells[:, 4] = np.unique(boxes[:, REDSHIFT], return_index=True, return_inverse=True)
            nodes = self.nodes_of(boxes[first])
            table = self._scan.table(nodes[:, 0])
        found = self._scan.weigh(cells, nodes, table, self._ladder, self._margin)
        boxes = boxes[found[:, 1].astype(np.int64)]
        boxes[:, LOG_WEIGHT], boxes[:, AMPLITUDE:] = found[:, 0], found[:, 4:]
        return boxes


@cache
def _corners(*axes: bool) -> Floats:
    """Where the halves of a box lie, in units of its widths."""
    return np.array(list(itertools.product(*((-0.25, 0.25) if split else (0.0,) for split in axes))))


def _halved(boxes: Floats, corners: Floats) -> Floats:
    children = boxes[:, None, :].repeat(len(corners), axis=1)
    children[..., _CENTRES] += children[..., _WIDTHS] * corners
    children[..., _WIDTHS] *= 1.0 - 2.0 * np.abs(corners)
    return children.reshape(-1, boxes.shape[1])


def _thinned(boxes: Floats) -> Floats:
    """Of a vague posterior's many light boxes, keep an even sample that stands for them all."""
    if len(boxes) <= 2 * _THINNED:
        return boxes
    weight = np.exp(boxes[:, LOG_WEIGHT] - boxes[:, LOG_WEIGHT].max())
    chance = np.minimum(weight * (_THINNED / weight.sum()), 1.0)
    chance[np.argpartition(boxes[:, LOG_WEIGHT], -100)[-100:]] = 1.0
    # Dust cases alternate down the table, and an even stride would keep landing on the same one.
    order = np.argsort(boxes[:, DUST], kind="stable")
    kept = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0.0) > 0.0]
    boxes = boxes[kept]
    boxes[:, _LOG_SHARE] = -np.log(chance[kept])
    boxes[:, LOG_WEIGHT] += boxes[:, _LOG_SHARE]
    return boxes


def _unresolved(boxes: Floats) -> tuple[Bools, Bools]:
    """The axes along which the boxes are too wide, and the boxes to halve."""
    log_weight = boxes[:, LOG_WEIGHT]
    axes, wide = _too_wide(boxes)
    if not wide.any():
        return axes, wide
    ranked = np.sort(log_weight[wide])
    floor = min(log_weight.max() - 8.0, ranked[-min(_ALWAYS_SPLIT, len(ranked))])
    return axes, wide & (log_weight >= max(floor, ranked[-min(_MOST_SPLIT, len(ranked))]))


@njit(cache=True, nogil=True, error_model="numpy")
def _too_wide(boxes: Floats) -> tuple[Bools, Bools]:
    """A box may span one sigma of a marginal, and one and a half of a slice through the posterior.

    Moments are taken within each dust case, whose peaks lie apart. A box that holds much of the whole weight is too
    wide on every axis, since two narrow peaks have the moments of a broad one.
    """
    top, cases = 0, 0
    for i in range(len(boxes)):
        top, cases = i if boxes[i, LOG_WEIGHT] > boxes[top, LOG_WEIGHT] else top, max(cases, int(boxes[i, DUST]) + 1)
    mass, first, second, width = np.zeros(cases), np.zeros((cases, 3)), np.zeros((3, 3)), np.zeros(3)
    for i in range(len(boxes)):
        weight, case = math.exp(boxes[i, LOG_WEIGHT] - boxes[top, LOG_WEIGHT]), int(boxes[i, DUST])
        mass[case] += weight
        for a in range(3):
            first[case, a] += weight * (boxes[i, a] - boxes[top, a])
            width[a] += weight * boxes[i, a + 3]
            for b in range(3):
                second[a, b] += weight * (boxes[i, a] - boxes[top, a]) * (boxes[i, b] - boxes[top, b])
    total, dimensions = mass.sum(), 0
    for a in range(3):
        dimensions += width[a] > 0.0
        second[a, a] += 1e-3 * width[a] ** 2 / total if width[a] > 0.0 else 1.0
        for b in range(3):
            for case in range(cases):
                second[a, b] -= first[case, a] * first[case, b] / (mass[case] + 1e-300)
    axes, wide = np.zeros(3, dtype=np.bool_), np.zeros(len(boxes), dtype=np.bool_)
    for a in range(3):
        b, c = (a + 1) % 3, (a + 2) % 3
        explained = second[a, b] ** 2 * second[c, c] + second[a, c] ** 2 * second[b, b]
        explained -= 2.0 * second[a, b] * second[a, c] * second[b, c]
        sliced = second[a, a] - explained / (second[b, b] * second[c, c] - second[b, c] ** 2)
        limit = math.sqrt(max(min(second[a, a], 2.25 * sliced), 0.0) / total) if total > 1.15 * 2.0**dimensions else 0.0
        axes[a] = width[a] / total > limit
        for i in range(len(boxes) if axes[a] else 0):
            wide[i] |= boxes[i, a + 3] > limit
    return axes, wide
