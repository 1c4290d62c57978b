"""What every model offers. Probabilities, intervals, anomaly tests and simulations are written on top of this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.notices import Notice
from sntype.core.photometry.bands import Bandpass
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors, require_known
from sntype.core.version import ModelVersion

__all__ = ["BestFit", "Fit", "Hypotheses", "Model", "ModelInfo", "Prediction", "Transient"]


@dataclass(frozen=True)
class ModelInfo:
    """``version`` changes whenever an answer could. ``rates`` holds each preset's weight per type, summing to one."""

    name: str
    version: str
    description: str
    types: tuple[str, ...]
    rates: Mapping[str, Mapping[str, float]]
    default_rates: str
    redshift_range: tuple[float, float]
    wavelength_range: tuple[float, float]  # rest frame, Angstrom
    citations: tuple[str, ...]

    @property
    def name_and_version(self) -> ModelVersion:
        return ModelVersion(name=self.name, version=self.version)

    def rates_name(self, priors: Priors) -> str:
        """The preset that `type_weights` uses, or "custom"."""
        if priors.rates is None:
            return self.default_rates
        return priors.rates if isinstance(priors.rates, str) else "custom"

    def type_weights(self, priors: Priors) -> dict[str, float]:
        """The prior probability of each type. One that the caller's weights leave out gets none.

        Raises `InvalidInputError` if ``priors`` names any type that the model lacks.
        """
        if isinstance(priors.luminosity_functions, Mapping):
            require_known(priors.luminosity_functions, self.types, "priors.luminosity_functions")
        if isinstance(priors.rates, Mapping):
            require_known(priors.rates, self.types, "priors.rates")
            total = sum(priors.rates.values())
            return {name: priors.rates.get(name, 0.0) / total for name in self.types}
        preset = self.rates_name(priors)
        require_known([preset], self.rates, "priors.rates")
        return dict(self.rates[preset])


@dataclass(frozen=True)
class Hypotheses:
    """One type's posterior as a weighted mixture.

    Within hypothesis ``i`` a parameter is normal, with mean ``values[name][i]`` and standard deviation
    ``widths[name][i]``. A parameter that is missing from ``widths`` is discrete. ``log_weight`` need not be normalised.
    Every model has ``peak_time`` (MJD of rest-frame B maximum) and ``absolute_magnitude`` (peak B, Vega), and
    ``redshift`` when that was not fixed.
    """

    log_weight: Floats
    values: Mapping[str, Floats]
    widths: Mapping[str, Floats]


@dataclass(frozen=True)
class Prediction:
    """Flux as it would be observed, on the light curve's zero point, with its 16% and 84% bounds."""

    flux: Floats
    lower: Floats
    upper: Floats


class BestFit(Protocol):
    """The most probable single hypothesis of one type."""

    @property
    def parameters(self) -> Mapping[str, float]: ...

    @property
    def chi2(self) -> float:
        """Over the points that were used, with any scatter that the model itself allows."""

    @property
    def dof(self) -> int: ...

    @property
    def set_aside(self) -> Ints:
        """Indices into the light curve of the points that were treated as unrelated or wrong."""

    @property
    def span(self) -> tuple[float, float]:
        """The MJDs between which the event is worth drawing."""

    def predict(self, time: Floats) -> Prediction:
        """Arrays of shape (band, time), for the light curve's bands in their order."""


class Fit(Protocol):
    """One light curve weighed against every type."""

    @property
    def log_evidence(self) -> Mapping[str, float]:
        """Natural log, finite. Probabilities are these times the rates, normalised."""

    @property
    def raw_log_evidence(self) -> Mapping[str, float]:
        """ln p(fluxes | type) before any calibration, as a density in units of each point's error."""

    @property
    def notices(self) -> tuple[Notice, ...]: ...

    def hypotheses(self, type: str) -> Hypotheses:
        """Fine enough that an interval drawn from them is not an artefact of a grid step."""

    def best_match(self, type: str) -> BestFit: ...

    def distance(self) -> Hypotheses:
        """The Ia hypotheses weighed anew, with ``distance_modulus`` free of any cosmology."""


class Transient(Protocol):
    """One event drawn from a model's priors."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The true values, under the names that `Hypotheses` uses."""

    def flux(self, time: Floats, band: Ints, bands: tuple[Bandpass, ...], mwebv: float) -> Floats:
        """The flux of each point before measurement noise, on the light curve's zero point."""


class Model(Protocol):
    """Immutable, and safe to share between threads."""

    @property
    def info(self) -> ModelInfo: ...

    def fit(self, curve: LightCurve, priors: Priors) -> Fit:
        """Raises `NoInformationError` if no point is usable, `InvalidInputError` for what the model cannot cover."""

    def distance(self, curve: LightCurve, priors: Priors) -> Hypotheses:
        """The type Ia posterior with ``distance_modulus`` free of any cosmology, beside ``redshift`` if not fixed."""

    def draw(self, type: str, redshift: float, peak_time: float, priors: Priors, rng: np.random.Generator) -> Transient:
        """An event from the priors that `fit` would use."""
