"""One light curve weighed against the population model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, Ints
from core.model import Hypotheses
from core.notices import Notice
from core.population.distances import Distances
from core.population.event import Event
from core.population.match import PopulationMatch, build_match
from core.population.parameters import Parameters
from core.population.posterior import moments, restore
from core.population.search import Found

__all__ = ["PopulationFit"]

_NEGLIGIBLE = 7.0  # a hypothesis this far below its type's best, in ln(weight), moves no interval


@dataclass(frozen=True)
class PopulationFit:
    log_evidence: Mapping[str, float]
    raw_log_evidence: Mapping[str, float]
    notices: tuple[Notice, ...]
    model: Parameters
    typical_log_widths: Floats
    event: Event
    owner: Ints
    distances: Distances
    found: Found
    redshift_fixed: bool
    _described: dict[str, tuple[Hypotheses, int]] = field(default_factory=dict)

    def hypotheses(self, type: str) -> Hypotheses:
        return self._describe(type)[0]

    def best_match(self, type: str) -> PopulationMatch:
        hypotheses, index = self._describe(type)
        best = np.argmax(hypotheses.log_weight)
        parameters = {name: float(values[best]) for name, values in hypotheses.values.items()}
        problem = restore(self.event, self.model.tables, self.distances, self.found, index)
        redshift = float(self.distances.redshift[self.found.node[index]])
        width = parameters["stretch"] * float(np.exp(self.typical_log_widths[self.model.types.index(type)]))
        return build_match(problem, self.owner, self.event.start, redshift, width, parameters)

    def _describe(self, type: str) -> tuple[Hypotheses, int]:
        """A type's hypotheses, and where the best of them is among those found."""
        if type not in self._described:
            kind, component = self.model.types.index(type), self.found.component
            weight = np.where(self.model.kind[component] == kind, self.found.log_weight, -np.inf)
            weight += self.model.log_share[component]
            chosen = np.flatnonzero(weight > weight.max() - _NEGLIGIBLE)
            mean, variance = moments(self.event, self.model.tables, self.distances, self.found, chosen)
            sigma = np.sqrt(np.maximum(variance, 0.0))
            mean[3] -= self.typical_log_widths[kind]
            mean[3:5] = np.exp(mean[3:5])
            sigma[3:5] *= mean[3:5]
            names = ["peak_time", "absolute_magnitude", "colour", "stretch", "rise_time", "distance_modulus"]
            names += [] if self.redshift_fixed else ["redshift"]
            hypotheses = Hypotheses(weight[chosen], *(dict(zip(names, rows, strict=False)) for rows in (mean, sigma)))
            self._described[type] = hypotheses, int(np.argmax(weight))
        return self._described[type]
