"""One light curve fitted with the population model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Hypotheses
from sntype.core.models.population.kernels import posterior as quantities
from sntype.core.models.population.kernels.posterior import moments, refit, restore
from sntype.core.models.population.kernels.search import LocalFits
from sntype.core.models.population.match import PopulationMatch, build_match
from sntype.core.models.population.parameters import Parameters
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.notices import Notice

__all__ = ["PopulationFit", "Posterior"]

_NEGLIGIBLE = 6.0  # a hypothesis this far below its type's best, in ln(weight), moves no interval

# Each parameter's row in `moments`, and a factor on its error. Laplace's method linearises, and its errors come out a
# little small. The factors widen them to their measured coverage.
_PARAMETERS = {
    "peak_time": (quantities.PEAK_TIME, 1.23),
    "absolute_magnitude": (quantities.PEAK_MAGNITUDE, 1.03),
    "colour": (quantities.PEAK_COLOUR, 1.13),
    "stretch": (quantities.LOG_WIDTH_DAYS, 1.22),
    "rise_time": (quantities.LOG_RISE_DAYS, 1.13),
    "distance_modulus": (quantities.DISTANCE_MODULUS, 1.02),
    "redshift": (quantities.REDSHIFT, 1.0),
}
_WIDENING = np.array([[factor] for _, factor in sorted(_PARAMETERS.values())])


@dataclass(frozen=True)
class Posterior:
    """Local fits, with all that is needed to go back to them."""

    model: Parameters
    typical_log_widths: Floats
    event: Event
    distances: Distances
    fits: LocalFits
    redshift_fixed: bool

    def only(self, type: str) -> "Posterior":
        """The fits of one type that carry weight, with the components' shares counted in."""
        component = self.fits.component
        log_weight = self.fits.log_weight + self.model.log_share[component]
        of_type = self.model.type_index[component] == self.model.types.index(type)
        log_weight = np.where(of_type, log_weight, -np.inf)
        chosen = np.flatnonzero(log_weight > log_weight.max() - _NEGLIGIBLE)
        fits = self.fits._replace(log_weight=log_weight)
        return replace(self, fits=LocalFits._make([column[chosen] for column in fits]))

    def hypotheses(self) -> Hypotheses:
        """After `only`."""
        every_fit = np.arange(len(self.fits.component))
        mean, variance = moments(self.event, self.model.tables, self.distances, self.fits, every_fit)
        sigma = _WIDENING * np.sqrt(np.maximum(variance, 0.0))
        values = {name: mean[row] for name, (row, _) in _PARAMETERS.items()}
        errors = {name: sigma[row] for name, (row, _) in _PARAMETERS.items()}
        # These two were found as logarithms.
        values["stretch"] = np.exp(values["stretch"] - self.typical_log_width)
        values["rise_time"] = np.exp(values["rise_time"])
        errors["stretch"] *= values["stretch"]
        errors["rise_time"] *= values["rise_time"]
        if self.redshift_fixed:
            del values["redshift"]
            del errors["redshift"]
        return Hypotheses(self.fits.log_weight, values, errors)

    @property
    def typical_log_width(self) -> float:
        """After `only`."""
        type_index = self.model.type_index[self.fits.component[0]]
        return float(self.typical_log_widths[type_index])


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
        _, hypotheses = self._of(type)
        return hypotheses

    def best_match(self, type: str) -> PopulationMatch:
        posterior, hypotheses = self._of(type)
        best = int(np.argmax(hypotheses.log_weight))
        parameters = {name: float(values[best]) for name, values in hypotheses.values.items()}
        return build_match(
            restore(posterior.event, posterior.model.tables, posterior.distances, posterior.fits, best),
            bin_index=self.bin_index,
            start=posterior.event.start,
            redshift=float(posterior.distances.redshift[posterior.fits.node[best]]),
            width=parameters["stretch"] * float(np.exp(posterior.typical_log_width)),
            parameters=parameters,
        )

    def distance(self) -> Hypotheses:
        posterior, _ = self._of("Ia")
        free = posterior.distances.freed()
        fits = refit(posterior.event, posterior.model.tables, posterior.distances, free, posterior.fits)
        return replace(posterior, distances=free, fits=fits).hypotheses()

    def _of(self, type: str) -> tuple[Posterior, Hypotheses]:
        if type not in self._by_type:
            posterior = self.posterior.only(type)
            hypotheses = posterior.hypotheses()
            # Here the distance only restates the redshift. The one worth giving comes from `distance`.
            values = {name: column for name, column in hypotheses.values.items() if name != "distance_modulus"}
            self._by_type[type] = (posterior, replace(hypotheses, values=values))
        return self._by_type[type]
