"""One template set against one light curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.columns import TERM
from sntype.core.models.paper.grid import Photometer, TemplateTable
from sntype.core.models.paper.kernel import HypothesisGrid, bayes_terms
from sntype.core.models.paper.points import Points
from sntype.core.models.paper.space import RedshiftPrior, TypePrior

__all__ = ["Scan"]

_MARGIN = 20.0  # in log weight: all that lies further below the best hypothesis changes an evidence by under 1e-4
_BUDGET = 100_000_000  # visits to limits and counts: a few seconds


@dataclass(frozen=True, eq=False)
class Scan:
    """``template`` indexes the photometer's templates."""

    points: Points
    photometer: Photometer
    template: int
    prior: TypePrior
    log_dust: Floats
    redshift: RedshiftPrior

    @cached_property
    def prior_table(self) -> TemplateTable:
        """The template at the nodes of the redshift prior."""
        return self.table(self.redshift.coarse.value)

    def table(self, redshift: Floats) -> TemplateTable:
        flux = self.photometer.table(self.template, np.ascontiguousarray(redshift))
        return TemplateTable(flux, self.photometer.templates[self.template].peak_day)

    def evidence_terms(self) -> Floats:
        """The log weights on the paper's grid, without those that are negligible."""
        grid = HypothesisGrid(self.prior.cells, self.redshift.nodes, self.log_dust, self.prior.magnitudes)
        return self.terms(grid, self.prior_table, _MARGIN)[:, TERM.log_weight]

    def terms(self, grid: HypothesisGrid, table: TemplateTable, margin: float) -> Floats:
        """See `bayes_terms`. Raises `InvalidInputError` if the sum would take too long."""
        terms, finished = bayes_terms(self.points, table, grid, margin, _BUDGET)
        if not finished:
            message = "has too many limits or Poisson counts for the paper model: bin them, or give a tighter redshift"
            raise InvalidInputError(message, field="photometry", code="too_many_points")
        return terms
