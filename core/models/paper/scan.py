"""One template set against one light curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.grid import Photometer
from sntype.core.models.paper.kernel import weigh
from sntype.core.models.paper.points import Points
from sntype.core.models.paper.space import RedshiftPrior, TypePrior

__all__ = ["Scan"]

_MARGIN = 20.0  # in log weight: all that lies further below the best hypothesis changes an evidence by under 1e-4
_BUDGET = 100_000_000  # a few seconds


@dataclass(frozen=True, eq=False)
class Scan:
    """``template`` indexes the photometer's templates."""

    points: Points
    photometer: Photometer
    template: int
    prior: TypePrior
    log_dust: Floats
    redshift: RedshiftPrior

    @property
    def peak_day(self) -> float:
        return self.photometer.templates[self.template].peak_day

    @cached_property
    def own_table(self) -> Floats:
        """At the nodes of the redshift prior."""
        return self.table(self.redshift.coarse.value)

    def evidence_terms(self) -> Floats:
        """The log weights on the paper's grid, without those that are negligible."""
        return self.weigh(self.prior.cells, self.redshift.nodes, self.own_table, self.prior.ladder(), _MARGIN)[:, 0]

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
        """See `sntype.core.models.paper.kernel.weigh`."""
        points = self.points
        photometry = points.fluxes, points.limits, points.counts, points.blank
        found, finished = weigh(
            *photometry, table, self.peak_day, cells, nodes, self.log_dust, *ladder, margin, _BUDGET
        )
        if not finished:
            message = "has too many limits or Poisson counts for the paper model: bin them, or give a tighter redshift"
            raise InvalidInputError(message, field="photometry", code="too_many_points")
        return found
