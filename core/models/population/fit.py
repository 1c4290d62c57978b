"""One light curve weighed against the population model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Hypotheses
from sntype.core.models.population.kernels.posterior import moments, refit, restore
from sntype.core.models.population.kernels.search import LocalFits
from sntype.core.models.population.match import PopulationMatch, build_match
from sntype.core.models.population.parameters import Parameters
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.notices import Notice

__all__ = ["PopulationFit", "Posterior"]

_NEGLIGIBLE = 6.0  # a hypothesis this far below its type's best, in ln(weight), moves no interval
_NAMES = ("peak_time", "absolute_magnitude", "colour", "stretch", "rise_time", "distance_modulus", "redshift")
# Laplace's method linearises, and its errors come out a little small. These widen them to their measured coverage.
_WIDENING = np.array([1.23, 1.03, 1.13, 1.22, 1.13, 1.02, 1.0])[:, None]


@dataclass(frozen=True)
class Posterior:
    """Hypotheses, with all that is needed to go back to them."""

    model: Parameters
    typical_log_widths: Floats
    event: Event
    distances: Distances
    found: LocalFits
    redshift_fixed: bool

    def only(self, type: str) -> "Posterior":
        """Those of one type that carry weight, with the components' shares counted in."""
        component = self.found.component
        weight = self.found.log_weight + self.model.log_share[component]
        own = np.where(self.model.type_index[component] == self.model.types.index(type), weight, -np.inf)
        chosen = np.flatnonzero(own > own.max() - _NEGLIGIBLE)
        return replace(self, found=LocalFits._make(column[chosen] for column in self.found._replace(log_weight=weight)))

    def hypotheses(self) -> Hypotheses:
        """After `only`."""
        every = np.arange(len(self.found.component))
        mean, variance = moments(self.event, self.model.tables, self.distances, self.found, every)
        sigma = _WIDENING * np.sqrt(np.maximum(variance, 0.0))
        mean[3] -= self.typical_log_width
        mean[3:5] = np.exp(mean[3:5])
        sigma[3:5] *= mean[3:5]
        names = _NAMES[:-1] if self.redshift_fixed else _NAMES
        return Hypotheses(self.found.log_weight, *(dict(zip(names, rows, strict=False)) for rows in (mean, sigma)))

    @property
    def typical_log_width(self) -> float:
        return float(self.typical_log_widths[self.model.type_index[self.found.component[0]]])


@dataclass(frozen=True)
class PopulationFit:
    """See `sntype.core.models.interface.Fit`. ``bin_index`` maps the curve's points to the event's bins."""

    log_evidence: Mapping[str, float]
    raw_log_evidence: Mapping[str, float]
    notices: tuple[Notice, ...]
    features: Floats
    bin_index: Ints
    posterior: Posterior
    _by_type: dict[str, tuple[Posterior, Hypotheses]] = field(default_factory=dict)

    def hypotheses(self, type: str) -> Hypotheses:
        return self._of(type)[1]

    def best_match(self, type: str) -> PopulationMatch:
        own, hypotheses = self._of(type)
        best = int(np.argmax(hypotheses.log_weight))
        parameters = {name: float(values[best]) for name, values in hypotheses.values.items()}
        workspace = restore(own.event, own.model.tables, own.distances, own.found, best)
        redshift = float(own.distances.redshift[own.found.node[best]])
        width = parameters["stretch"] * float(np.exp(own.typical_log_width))
        return build_match(workspace, self.bin_index, own.event.start, redshift, width, parameters)

    def distance(self) -> Hypotheses:
        own = self._of("Ia")[0]
        found, free = LocalFits._make(column.copy() for column in own.found), own.distances.freed()
        refit(own.event, own.model.tables, own.distances, free, found)
        return replace(own, distances=free, found=found).hypotheses()

    def _of(self, type: str) -> tuple[Posterior, Hypotheses]:
        if type not in self._by_type:
            own = self.posterior.only(type)
            hypotheses = own.hypotheses()
            # Here the distance only restates the redshift. The one worth giving comes from `distance`.
            values = {name: column for name, column in hypotheses.values.items() if name != "distance_modulus"}
            self._by_type[type] = own, replace(hypotheses, values=values)
        return self._by_type[type]
