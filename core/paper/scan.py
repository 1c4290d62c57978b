"""One template set against one light curve."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.paper.grid import Photometer
from core.paper.kernel import weigh
from core.paper.points import Points
from core.paper.space import TypePrior

__all__ = ["Scan"]


@dataclass(frozen=True, eq=False)
class Scan:
    """``template`` indexes the photometer's templates."""

    points: Points
    photometer: Photometer
    template: int
    prior: TypePrior
    log_dust: Floats

    @property
    def peak_day(self) -> float:
        return self.photometer.templates[self.template].peak_day

    def table(self, redshift: Floats) -> Floats:
        return self.photometer.table(self.template, np.ascontiguousarray(redshift))

    def weigh(
        self,
        cells: Floats,
        nodes: Floats,
        table: Floats,
        ladder: tuple[Floats, tuple[float, float, float]],
        margin: float,
    ) -> Floats:
        """See `core.paper.kernel.weigh`."""
        points = self.points
        photometry = points.fluxes, points.limits, points.counts, points.blank
        return weigh(*photometry, table, self.peak_day, cells, nodes, self.log_dust, *ladder, margin)
