"""The posterior of one template with peak time, stretch, magnitude and redshift continuous.

The paper's grid is right for an evidence but coarser than a good light curve's errors. Here each of its cells is a
box, and the heavy boxes are halved along every axis on which they are wider than the posterior, until none is.
"""

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.paper.boxes import halved, thinned, unresolved
from sntype.core.models.paper.columns import BOX, BOX_WIDTHS, CELL, REDSHIFT_NODE, TERM
from sntype.core.models.paper.grid import TemplateTable
from sntype.core.models.paper.kernel import HypothesisGrid
from sntype.core.models.paper.scan import Scan
from sntype.core.models.paper.space import PEAK_TIME_STEP

__all__ = ["Refinement"]

_ROUNDS = 16
_MOST_BOXES = 4000
_REDSHIFT_BLENDING = 0.4  # a box's sigma in redshift, over its width: enough for neighbours to blend in magnitude
# The log weight below the best at which a box is dropped. Being half a cell off the peak costs a share of the whole
# signal, so the margin grows with the misfit of no source.
_LEAST_MARGIN = 14.0
_MARGIN_PER_MISFIT = 5e-4


class Refinement:
    """With ``free_distance``, the amplitude has a flat prior in magnitude, whatever the redshift."""

    def __init__(self, scan: Scan, *, free_distance: bool = False) -> None:
        self._scan = scan
        self._magnitudes = scan.prior.unbounded_magnitudes if free_distance else scan.prior.continuous_magnitudes
        self._margin = _LEAST_MARGIN + _MARGIN_PER_MISFIT * scan.points.null_misfit
        redshifts = scan.redshift.coarse.value
        self._redshift_varies = len(redshifts) > 1
        if self._redshift_varies:
            fine, _ = scan.redshift.cumulative
            edges = np.concatenate([fine[:1], 0.5 * (redshifts[1:] + redshifts[:-1]), fine[-1:]])
            self._redshifts = 0.5 * (edges[1:] + edges[:-1])
            self._redshift_widths = np.diff(edges)
            self._nodes = self._redshift_nodes(self._redshifts, self._redshift_widths)
            self._table = scan.table(self._redshifts)
        else:
            self._redshifts = redshifts
            self._redshift_widths = np.zeros(1)
            self._nodes = scan.redshift.nodes
            self._table = scan.prior_table

    def boxes(self) -> Floats:
        """Rows of `BOX`."""
        boxes = thinned(self._coarse_boxes())
        if not len(boxes):
            return boxes
        for _ in range(_ROUNDS):
            axes, split = unresolved(boxes)
            if not split.any() or len(boxes) > _MOST_BOXES:
                break
            halves = self._weighed(halved(boxes[split], axes))
            if not len(halves):
                break
            boxes = np.concatenate([boxes[~split], halves])
        return boxes

    def log_density(self, boxes: Floats) -> Floats:
        """Per unit volume, by which boxes of different sizes compare."""
        widths = boxes[:, BOX_WIDTHS]
        volume = np.where(widths > 0.0, widths, 1.0).prod(axis=1)
        return boxes[:, BOX.log_weight] - boxes[:, BOX.log_multiplicity] - np.log(volume)

    def nodes_of(self, boxes: Floats) -> Floats:
        """A row of `REDSHIFT_NODE` for each box; a single one when they all share it."""
        if not self._redshift_varies:
            return self._nodes
        return self._redshift_nodes(boxes[:, BOX.redshift], boxes[:, BOX.redshift_width])

    def _redshift_nodes(self, centre: Floats, width: Floats) -> Floats:
        fine, mass_below = self._scan.redshift.cumulative
        mass = np.interp(centre + 0.5 * width, fine, mass_below) - np.interp(centre - 0.5 * width, fine, mass_below)
        return self._scan.redshift.rows(centre, np.log(np.maximum(mass, 1e-300)), _REDSHIFT_BLENDING * width)

    def _terms(self, cells: Floats, nodes: Floats, table: TemplateTable) -> Floats:
        grid = HypothesisGrid(cells, nodes, self._scan.log_dust, self._magnitudes)
        return self._scan.terms(grid, table, self._margin)

    def _coarse_boxes(self) -> Floats:
        prior = self._scan.prior
        cells = prior.centred_cells
        terms = self._terms(cells, self._nodes, self._table)
        cell = terms[:, TERM.cell].astype(np.int64)
        node = terms[:, TERM.redshift_node].astype(np.int64)
        # The prior of a box is its size times the density; the grid's own differs by a constant.
        log_constant = cells[0, CELL.log_prior] - prior.log_stretch_density(cells[0, CELL.stretch])

        boxes = np.zeros((len(terms), len(BOX)))
        boxes[:, BOX.peak_time] = cells[cell, CELL.peak_time]
        boxes[:, BOX.stretch] = cells[cell, CELL.stretch]
        boxes[:, BOX.redshift] = self._redshifts[node]
        boxes[:, BOX.peak_time_width] = PEAK_TIME_STEP
        boxes[:, BOX.stretch_width] = prior.stretch_step
        boxes[:, BOX.redshift_width] = self._redshift_widths[node]
        boxes[:, BOX.dust_case] = terms[:, TERM.dust_case]
        boxes[:, BOX.log_weight] = terms[:, TERM.log_weight] - log_constant
        boxes[:, BOX.amplitude] = terms[:, TERM.amplitude]
        boxes[:, BOX.amplitude_sigma] = terms[:, TERM.amplitude_sigma]
        return boxes

    def _weighed(self, boxes: Floats) -> Floats:
        """The boxes that are not negligible, with the weights and amplitudes at their centres."""
        prior = self._scan.prior
        stretch = boxes[:, BOX.stretch]
        size = boxes[:, BOX.peak_time_width]  # in cells of the paper's grid, which are a day wide
        if prior.stretch_step:
            size = size * (boxes[:, BOX.stretch_width] / prior.stretch_step)

        cells = np.zeros((len(boxes), len(CELL)))
        cells[:, CELL.peak_time] = boxes[:, BOX.peak_time]
        cells[:, CELL.stretch] = stretch
        cells[:, CELL.log_prior] = prior.log_stretch_density(stretch) + np.log(size) + boxes[:, BOX.log_multiplicity]
        cells[:, CELL.luminosity_factor] = prior.luminosity_factor(stretch)
        cells[:, CELL.dust_case] = boxes[:, BOX.dust_case]
        nodes = self._nodes
        table = self._table
        if self._redshift_varies:
            _, first_box, node = np.unique(boxes[:, BOX.redshift], return_index=True, return_inverse=True)
            cells[:, CELL.redshift_node] = node
            nodes = self.nodes_of(boxes[first_box])
            table = self._scan.table(nodes[:, REDSHIFT_NODE.redshift])

        terms = self._terms(cells, nodes, table)
        boxes = boxes[terms[:, TERM.cell].astype(np.int64)]
        boxes[:, BOX.log_weight] = terms[:, TERM.log_weight]
        boxes[:, BOX.amplitude] = terms[:, TERM.amplitude]
        boxes[:, BOX.amplitude_sigma] = terms[:, TERM.amplitude_sigma]
        return boxes
